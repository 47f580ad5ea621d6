#include "host/tools/problems/command_line.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::problems {
namespace {

constexpr std::string_view trial_placeholder = "{trial}";

std::string placeholder(const Parameter& parameter) {
  return "{" + parameter.name + "}";
}

/// Every {word} that is made of letters, digits and underscores.
std::vector<std::string> braced_words(std::string_view text) {
  std::vector<std::string> found;
  for (std::size_t open = text.find('{'); open != text.npos; open = text.find('{', open + 1)) {
    std::size_t end = open + 1;
    while (end < text.size() &&
           (std::isalnum(static_cast<unsigned char>(text[end])) != 0 || text[end] == '_'))
      ++end;
    if (end > open + 1 && text.substr(end).starts_with('}'))
      found.emplace_back(text.substr(open, end + 1 - open));
  }
  return found;
}

/// A program may print any bytes, but a note must be text.
std::string quote_output(std::string_view line) {
  std::string text(line.substr(0, 200));
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c >= 0x80; }, '?');
  return io::quote(text);
}

/// Nothing, if a word is no number.
std::optional<std::vector<double>> numbers_in(std::string_view line) {
  constexpr std::string_view separators = " \t,";
  std::vector<double> numbers;
  for (std::size_t start = 0; (start = line.find_first_not_of(separators, start)) != line.npos;) {
    const std::string word(line.substr(start, line.find_first_of(separators, start) - start));
    char* end = nullptr;
    numbers.push_back(std::strtod(word.c_str(), &end));
    if (end != word.c_str() + word.size()) return std::nullopt;
    start += word.size();
  }
  return numbers;
}

}  // namespace

CommandLine::CommandLine(std::vector<std::string> words, Space space)
    : words_(std::move(words)), space_(std::move(space)) {
  const std::vector<std::string> missing = unused();
  if (missing.empty()) return;
  const std::vector<Parameter>& parameters = space_.parameters();
  for (const std::string& word : words_) {
    for (const std::string& braced : braced_words(word)) {
      const auto named = [&](const Parameter& parameter) {
        return placeholder(parameter) == braced;
      };
      require(
          braced == trial_placeholder || std::any_of(parameters.begin(), parameters.end(), named),
          "the command has {}, which is no parameter, and never uses {}", braced,
          io::listed(missing));
    }
  }
}

std::vector<std::string> CommandLine::unused() const {
  std::vector<std::string> names;
  for (const Parameter& parameter : space_.parameters()) {
    const auto uses = [&](const std::string& word) {
      return word.find(placeholder(parameter)) != std::string::npos;
    };
    if (std::none_of(words_.begin(), words_.end(), uses)) names.push_back(placeholder(parameter));
  }
  return names;
}

std::vector<std::string> CommandLine::filled(const Trial& trial) const {
  std::vector<std::string> words;
  words.reserve(words_.size());
  for (const std::string& word : words_) {
    if (words.empty() || !sets_inactive(word, trial)) words.push_back(fill(word, trial));
  }
  return words;
}

bool CommandLine::sets_inactive(std::string_view word, const Trial& trial) const {
  const std::size_t sign = word.find_first_of("= ");
  for (Index j = 0; sign != word.npos && j < space_.dimensions(); ++j) {
    if (std::isnan(trial.params[j]) &&
        word.substr(sign) == '=' + placeholder(space_.parameters()[j]))
      return true;
  }
  return false;
}

std::string CommandLine::fill(std::string_view word, const Trial& trial) const {
  std::string result;
  const auto replace = [&](std::string_view pattern, const std::string& value) {
    if (!word.starts_with(pattern)) return false;
    result += value;
    word.remove_prefix(pattern.size());
    return true;
  };
  while (!word.empty()) {
    bool replaced = false;
    for (Index j = 0; !replaced && word.starts_with('{') && j < space_.dimensions(); ++j) {
      const Parameter& parameter = space_.parameters()[j];
      replaced = replace(placeholder(parameter), parameter.text(trial.params[j]));
    }
    if (!replaced && !replace(trial_placeholder, std::to_string(trial.id)))
      replace(word.substr(0, 1), {word.front()});
  }
  return result;
}

Outcome parse_outcome(std::string_view line, Index objectives, Index constraints,
                      Index standard_errors) {
  if (line.empty()) return {.note = "it printed nothing"};
  const Index count = objectives + constraints + standard_errors;
  const std::vector<double> numbers = numbers_in(line).value_or(std::vector<double>());
  if (std::ssize(numbers) != count ||
      !std::all_of(numbers.begin(), numbers.end(), [](double x) { return std::isfinite(x); })) {
    return {.note = fmt::format("its last line, {}, is not {}", quote_output(line),
                                io::counted(count, "finite number"))};
  }
  const auto errors = numbers.end() - standard_errors;
  if (std::any_of(errors, numbers.end(), [](double error) { return error < 0; }))
    return {.note = fmt::format("its last line, {}, has a negative standard error",
                                quote_output(line))};
  return {.values = {numbers.begin(), numbers.begin() + objectives},
          .constraints = {numbers.begin() + objectives, errors},
          .standard_errors = {errors, numbers.end()}};
}

std::optional<Report> parse_report(std::string_view line) {
  constexpr std::string_view keyword = "report";
  if (!line.starts_with(keyword)) return std::nullopt;
  const auto numbers = numbers_in(line.substr(keyword.size()));
  if (!numbers || numbers->size() != 2) return std::nullopt;
  const double step = numbers->front();
  if (!(step >= 0 && step < 1e18 && step == std::floor(step))) return std::nullopt;
  return Report{static_cast<Index>(step), numbers->back()};
}

}  // namespace bogeo::problems
