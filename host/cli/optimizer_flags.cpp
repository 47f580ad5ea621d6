#include "host/cli/optimizer_flags.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/cli/output.hpp"
#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/options.hpp"

namespace bogeo::cli {
namespace {

OptionValue number_or_word(const std::string& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc{} && end == text.data() + text.size()) return number;
  return text;
}

std::vector<std::string> items_of(const std::string& list) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start <= list.size(); start += items.back().size() + 1)
    items.push_back(list.substr(start, list.find(',', start) - start));
  return items;
}

template <class T>
Flag flag_for(const std::string& name, const std::string& help, T& field) {
  return {name, help, &field};
}

Flag flag_for(const std::string& name, const std::string& help, OptionValue& field) {
  return {name, help, [&field](const std::string& text) { field = number_or_word(text); }};
}

Flag flag_for(const std::string& name, const std::string& help, std::optional<bool>& field) {
  const auto read = [&field, name](const std::string& text) {
    require(text.empty() || text == "on" || text == "off", "{} takes on or off, not {}", name,
            io::quote(text));
    if (!text.empty()) field = text == "on";
  };
  return {name, help + ": on or off", read};
}

Flag flag_for(const std::string& name, const std::string& help, std::vector<double>& field) {
  return {name, help + ", such as 10,0.5", numbers_reader(name, field)};
}

bool has_whole_values(const Parameter& parameter) {
  const auto whole = [](double value) {
    return value == std::round(value) && std::abs(value) < 1e15;
  };
  return parameter.type != Parameter::Type::real &&
         std::all_of(parameter.values.begin(), parameter.values.end(), whole);
}

std::string strategy_help() {
  std::string text = "One of these, with its --option names:";
  for (const StrategyInfo& strategy : strategies()) {
    std::vector<std::string> names;
    names.reserve(strategy.options.size());
    for (const StrategyOption& option : strategy.options) names.push_back(option.name);
    text += fmt::format("\n  {:<13}{}", strategy.name, strategy.summary);
    if (!names.empty()) text += fmt::format("\n  {:<13}({})", "", io::listed(names));
  }
  return text;
}

}  // namespace

Flag::Reader numbers_reader(const std::string& flag, std::vector<double>& numbers) {
  return [&numbers, flag](const std::string& list) {
    numbers.clear();
    if (list.empty()) return;
    for (const std::string& item : items_of(list)) {
      const OptionValue value = number_or_word(std::string(io::trimmed(item)));
      require(std::holds_alternative<double>(value), "{} takes a list of numbers, not {}", flag,
              io::quote(list));
      numbers.push_back(std::get<double>(value));
    }
  };
}

Flag confirm_flag(std::vector<Index>& rows) {
  const auto read = [&rows](const std::string& list) {
    for (const std::string& item : items_of(list)) {
      const auto [end, error] =
          std::from_chars(item.data(), item.data() + item.size(), rows.emplace_back());
      require(error == std::errc{} && end == item.data() + item.size(),
              "--confirm takes the numbers of rows, such as 37,52, not {}", io::quote(list));
    }
  };
  return {"--confirm", "Rows whose results are right though they look mistyped, as 37,52", read};
}

std::vector<bool> DirectionFlags::each(Index objectives) const {
  require(!minimize || !maximize, "give --minimize or --maximize, not both");
  require(list.empty() || !(minimize || maximize), "give {} or --directions, not both",
          minimize ? "--minimize" : "--maximize");
  if (list.empty()) return std::vector<bool>(minimize || maximize ? objectives : 0, maximize);
  std::vector<bool> result;
  for (const std::string& word : items_of(list)) {
    require(word == "min" || word == "max", "--directions takes a list such as min,max, not {}",
            io::quote(list));
    result.push_back(word == "max");
  }
  require(std::ssize(result) == objectives, "--directions has {}, but there are {}",
          io::counted(std::ssize(result), "entry", "entries"),
          io::counted(objectives, "objective"));
  return result;
}

std::vector<Flag> OptimizerFlags::flags() {
  std::vector<Flag> flags = {
      {"--maximize", "Look for the highest value", &directions_.maximize},
      {"--minimize", "Look for the lowest value", &directions_.minimize},
      {"--directions", "For several objectives, a list such as min,max", &directions_.list},
      {"--option", "NAME=VALUE: a constant of the strategy; may be repeated", &constants_}};
  for (const optimizer::Option& option : optimizer::option_table()) {
    if ((option.omitted & option.from_flags) != 0) continue;
    std::string name = fmt::format("--{}", option.name);
    std::replace(name.begin(), name.end(), '_', '-');
    const std::string help = option.name == "strategy" ? strategy_help() : option.help();
    flags.push_back(
        std::visit([&](auto field) { return flag_for(name, help, plain_.*field); }, option.field));
  }
  return flags;
}

OptimizerOptions OptimizerFlags::options(Index objectives) const {
  OptimizerOptions options = plain_;
  for (const std::string& constant : constants_) {
    const std::size_t sign = constant.find('=');
    require(sign != std::string::npos, "--option takes NAME=VALUE, not {}", io::quote(constant));
    options.strategy_options[constant.substr(0, sign)] = number_or_word(constant.substr(sign + 1));
  }

  // One entry for each objective lets the optimizer refuse a strategy before anything is evaluated.
  options.maximize_each = directions_.each(objectives);
  options.maximize_each.resize(objectives);
  options.warn = [](const std::string& message) { warn(message); };
  return options;
}

std::vector<std::string> parameter_names(const Space& space) {
  std::vector<std::string> names;
  for (const Parameter& parameter : space.parameters()) names.push_back(parameter.name);
  return names;
}

std::vector<io::Cell> parameter_cells(const Space& space, const Point& params) {
  std::vector<io::Cell> cells;
  for (Index j = 0; j < space.dimensions(); ++j) {
    const Parameter& parameter = space.parameters()[j];
    const bool active = !std::isnan(params[j]);
    if (active && !parameter.choices.empty()) {
      cells.emplace_back(parameter.text(params[j]));
    } else if (active && has_whole_values(parameter)) {
      cells.emplace_back(static_cast<Index>(params[j]));
    } else {
      cells.emplace_back(params[j]);
    }
  }
  return cells;
}

}  // namespace bogeo::cli
