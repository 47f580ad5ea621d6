#include "host/tools/study/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/optimize/optimizer/options.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/study/key_text.hpp"

namespace bogeo::studies {
namespace {

bool only_evaluates(std::string_view name) {
  return std::any_of(keys().begin(), keys().end(), [&](const Key& key) {
    return key.name == name && key.role == Key::Role::evaluation;
  });
}

OptionValue option_value(const Setting& setting) {
  if (const double* number = std::get_if<double>(&setting)) return *number;
  return std::get<std::string>(setting);
}

/// The type that a study reads a field of the optimizer's options as.
template <class T>
T read_as(std::optional<T> OptimizerOptions::*);
template <class T>
T read_as(T OptimizerOptions::*);

std::vector<Key> with_optimizer_keys(std::vector<Key> own) {
  for (const optimizer::Option& option : optimizer::option_table()) {
    const auto same = [&](const Key& key) { return key.name == option.name; };
    if ((option.omitted & option.from_studies) != 0 || std::any_of(own.begin(), own.end(), same))
      continue;
    const Key::Kind kind = std::visit(
        [](auto field) {
          using T = decltype(read_as(field));
          return std::is_same_v<T, bool>          ? Key::Kind::flag
                 : std::is_same_v<T, double>      ? Key::Kind::number
                 : std::is_integral_v<T>          ? Key::Kind::count
                 : std::is_same_v<T, std::string> ? Key::Kind::text
                 : std::is_same_v<T, OptionValue> ? Key::Kind::number_or_text
                                                  : Key::Kind::numbers;
        },
        option.field);
    own.push_back(
        {option.name, kind, Key::Role::strategy, Task::optimize,
         kind == Key::Kind::number_or_text || kind == Key::Kind::numbers ? -HUGE_VAL : 0});
  }
  return own;
}

}  // namespace

bool Key::belongs(std::optional<Role> owner, Task task) const {
  if (only_for.value_or(task) != task) return false;
  if (name == "strategy" || role == Role::problem) return owner == role;
  return role == Role::strategy || owner != Role::strategy;
}

std::string Key::broken_rule(double value) const {
  constexpr double max_count = 1e6;
  if (!std::isfinite(value)) return "finite";
  if (value < minimum)
    return minimum > 0 && minimum < 1 ? "above 0" : fmt::format("at least {}", minimum);
  return kind == Kind::count && value > max_count ? fmt::format("at most {}", max_count) : "";
}

std::span<const Key> keys() {
  using Kind = Key::Kind;
  using enum Key::Role;
  using enum Task;
  static const std::vector<Key> all = with_optimizer_keys({
      {"function", Kind::text, problem},
      {"table", Kind::text, problem, optimize},
      {"sheet", Kind::text, problem},
      {"encoding", Kind::text, problem},
      {"delimiter", Kind::text, problem},
      {"header_row", Kind::count, problem, {}, 1},
      {"objective", Kind::text, problem, optimize},
      {"objectives", Kind::names, problem, optimize},
      {"directions", Kind::names, problem, optimize},
      {"reference", Kind::numbers, problem, optimize, -HUGE_VAL},
      {"parameters", Kind::names, problem, optimize},
      {"ignore", Kind::names, problem, optimize},
      {"maximize", Kind::flag, problem, optimize},
      {"minimize", Kind::flag, problem, optimize},
      {"emulate", Kind::flag, problem, optimize},
      {"noise", Kind::number, problem, optimize},
      {"raster", Kind::text, problem, estimate},

      {"strategy", Kind::text, strategy},
      {"budget", Kind::count, strategy, {}, 2},
      {"batch", Kind::count, strategy, optimize, 1},
      {"observation", Kind::text, strategy, estimate},
      {"widths", Kind::numbers, strategy, estimate},
      {"mesh", Kind::count, strategy, estimate},
      {"draws", Kind::count, strategy, estimate},
      {"exponent", Kind::number, strategy, estimate},

      {"seeds", Kind::count, evaluation, {}, 1},
      {"sum_from", Kind::count, evaluation, optimize, 1},
      {"baseline", Kind::number, evaluation, optimize, 1e-300},
      {"penalty", Kind::number, evaluation, optimize, -HUGE_VAL},
      {"optimal_value", Kind::number, evaluation, optimize, -HUGE_VAL},
      {"radius", Kind::number, evaluation, optimize},
      {"mean_radius", Kind::number, evaluation, optimize, 1e-300},
      {"k", Kind::count, evaluation, optimize, 1},
  });
  return all;
}

Settings Settings::overridden_by(const Settings& other) const {
  Settings result = other;
  result.values_.insert(values_.begin(), values_.end());
  return result;
}

Settings Settings::without_versions() const {
  Settings result = *this;
  for (const std::string_view name : {function_version, acquisition_version})
    result.values_.erase(std::string(name));
  return result;
}

std::string Settings::definition(std::string_view data) const {
  Json members = Json::object();
  for (const auto& [name, value] : values_) {
    // A definition minimizes unless it says otherwise, lists the parameters that are not ignored,
    // and has the checksum of the decoded text.
    if (only_evaluates(name) || name == "minimize" || name == "ignore" || name == "encoding")
      continue;
    const bool is_path = name == "table" || name == "raster";
    members[name] =
        is_path ? Json(data) : std::visit([](const auto& item) { return Json(item); }, value);
  }
  return key_text(members);
}

OptimizerOptions Settings::optimizer_options(std::uint64_t seed) const {
  OptimizerOptions options{.seed = seed};
  for (const optimizer::Option& option : optimizer::option_table()) {
    const std::string name(option.name);
    if (!has(name)) continue;
    std::visit(
        [&](auto field) {
          using T = decltype(read_as(field));
          if constexpr (std::is_same_v<T, OptionValue>) {
            options.*field = option_value(values_.at(name));
          } else {
            options.*field = find<T>(name).value_or(T());
          }
        },
        option.field);
  }
  for (const auto& [name, value] : values_) {
    if (name.starts_with(option_prefix))
      options.strategy_options[name.substr(option_prefix.size())] = option_value(value);
  }
  return options;
}

EstimatorOptions Settings::estimator_options(std::uint64_t seed) const {
  EstimatorOptions options{
      .policy = parse_policy(text("strategy")), .draws = find<Index>("draws"), .seed = seed};
  if (has("observation")) options.observation = parse_observation(text("observation"));
  if (const auto widths = find<std::vector<double>>("widths")) options.widths = *widths;
  if (const auto mesh = find<Index>("mesh")) options.mesh = {*mesh};
  if (const auto exponent = find<double>("exponent")) options.exponent = *exponent;
  return options;
}

std::string text_of(const Setting& setting) {
  if (const auto* text = std::get_if<std::string>(&setting)) return *text;
  if (const auto* on = std::get_if<bool>(&setting)) return *on ? "true" : "false";
  if (const auto* number = std::get_if<double>(&setting)) return fmt::format("{}", *number);
  std::vector<std::string> items;
  for (const double item : std::get<std::vector<double>>(setting)) items.push_back(text_of(item));
  return "[" + io::join(items, ", ") + "]";
}

}  // namespace bogeo::studies
