#include "host/run/space/parameter.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/run/space/descriptors.hpp"

namespace bogeo {
namespace {

/// Beyond this, neighbouring integers would blur on their way through the unit cube.
constexpr double largest_integer = 1e14;

void settle_choices(Parameter& parameter) {
  require(!parameter.choices.empty(), "parameter '{}' has no choices", parameter.name);
  require(!parameter.log, "parameter '{}' is {}, so it cannot be logarithmic", parameter.name,
          parameter.type == Parameter::Type::categorical ? "categorical" : "not a number");
  std::set<std::string_view> seen;
  for (const std::string& choice : parameter.choices) {
    require(seen.insert(choice).second, "parameter '{}' has the choice '{}' twice", parameter.name,
            choice);
  }
  parameter.low = 0;
  parameter.high = static_cast<double>(parameter.choices.size() - 1);
}

void settle_values(Parameter& parameter) {
  std::vector<double>& values = parameter.values;
  for (const double value : values)
    require(std::isfinite(value), "parameter '{}' has the value {}", parameter.name, value);
  std::sort(values.begin(), values.end());
  const auto twice = std::adjacent_find(values.begin(), values.end());
  if (twice != values.end())
    reject("parameter '{}' has the value {} twice", parameter.name, *twice);
  parameter.low = values.front();
  parameter.high = values.back();
}

void check_range(const Parameter& parameter) {
  const auto& [name, type, low, high, log, choices, step, values, when, descriptors] = parameter;
  require(choices.empty(), "parameter '{}' has choices, but is not categorical", name);
  require(std::isfinite(high - low), "parameter '{}': the range from {} to {} is not finite", name,
          low, high);
  require(low <= high, "parameter '{}': low = {} is above high = {}", name, low, high);
  require(!log || low > 0, "parameter '{}' is logarithmic, so low must be above 0, not {}", name,
          low);
  const double finest = std::max(std::abs(low), std::abs(high)) / largest_integer;
  require(step == 0 || (step >= finest && std::isfinite(high - low + step)),
          "parameter '{}': step = {}, but it must be finite and at least {:g}", name, step, finest);
  if (type != Parameter::Type::integer) return;
  for (const double end : {low, high}) {
    require(end == std::round(end) && std::abs(end) <= largest_integer,
            "parameter '{}' is an integer, so its ends must be whole and within ±{:g}, not {}",
            name, largest_integer, end);
  }
  require(step == std::round(step), "parameter '{}' is an integer, so its step cannot be {}", name,
          step);
}

}  // namespace

Parameter space::checked(Parameter parameter) {
  using enum Parameter::Type;
  const bool is_range = parameter.type == real || parameter.type == integer;
  require(is_range || parameter.step == 0, "parameter '{}' is no range, so it cannot have a step",
          parameter.name);
  require(parameter.values.empty() || parameter.type == ordinal,
          "parameter '{}' has values, but is not ordinal", parameter.name);
  if (parameter.type == integer && parameter.step == 1) parameter.step = 0;
  if (!parameter.values.empty()) settle_values(parameter);
  if (is_range || !parameter.values.empty()) {
    check_range(parameter);
  } else {
    settle_choices(parameter);
  }
  if (!parameter.descriptors.empty()) settle_descriptors(parameter);
  return parameter;
}

Parameter Parameter::real(std::string name, double low, double high, bool log) {
  return {std::move(name), Type::real, low, high, log};
}

Parameter Parameter::integer(std::string name, Index low, Index high, bool log) {
  return {std::move(name), Type::integer, static_cast<double>(low), static_cast<double>(high), log};
}

Parameter Parameter::categorical(std::string name, std::vector<std::string> choices) {
  return {.name = std::move(name), .type = Type::categorical, .choices = std::move(choices)};
}

Parameter Parameter::categorical(std::string name, std::vector<std::string> choices,
                                 std::vector<std::vector<double>> descriptors) {
  Parameter parameter = categorical(std::move(name), std::move(choices));
  parameter.descriptors = std::move(descriptors);
  return parameter;
}

Parameter Parameter::ordinal(std::string name, std::vector<double> values, bool log) {
  return {.name = std::move(name), .type = Type::ordinal, .log = log, .values = std::move(values)};
}

Parameter Parameter::ordinal(std::string name, std::vector<std::string> choices) {
  return {.name = std::move(name), .type = Type::ordinal, .choices = std::move(choices)};
}

Parameter Parameter::ordinal(std::string name, std::initializer_list<const char*> choices) {
  return ordinal(std::move(name), std::vector<std::string>(choices.begin(), choices.end()));
}

Parameter Parameter::with_step(double size) const {
  require(size > 0, "parameter '{}': step = {}, but it must be above 0", name, size);
  Parameter copy = *this;
  copy.step = size;
  return copy;
}

Parameter Parameter::only_when(const std::string& parent, std::vector<std::string> texts) const {
  Parameter copy = *this;
  copy.when[parent] = std::move(texts);
  return copy;
}

std::string Parameter::text(double value) const {
  if (std::isnan(value) && !when.empty()) return {};
  if (type != Type::categorical && choices.empty()) return fmt::format("{}", value);
  require(value >= 0 && value < static_cast<double>(choices.size()),
          "parameter '{}' has no choice number {}", name, value);
  return choices[static_cast<std::size_t>(value)];
}

std::optional<double> Parameter::find_choice(std::string_view choice) const {
  const auto found = std::find(choices.begin(), choices.end(), choice);
  if (found == choices.end()) return std::nullopt;
  return static_cast<double>(found - choices.begin());
}

}  // namespace bogeo
