#include "host/optimize/optimizer/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/core/runtime/check.hpp"
#include "host/optimize/strategies/definition.hpp"

namespace bogeo::optimizer {
namespace {

template <class Named>
std::vector<std::string_view> names_of(const std::vector<Named>& items) {
  std::vector<std::string_view> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

template <class T>
Json setting_json(const T& value) {
  if constexpr (std::is_same_v<T, OptionValue>) {
    return std::visit([](const auto& either) { return Json(either); }, value);
  } else if constexpr (requires { value.has_value(); }) {
    return value ? Json(*value) : Json();
  } else {
    return value;
  }
}

}  // namespace

// Words that stand for an enumeration are in its order.
const std::vector<Option>& option_table() {
  using O = OptimizerOptions;
  // clang-format off
  static const std::vector<Option> table = {
      {"strategy", &O::strategy, "What decides on the next trial",
       names_of(strategy::definitions())},
      {"budget", &O::budget, "How many trials are planned, for strategies with a schedule", {},
       Option::from_flags},
      {"seed", &O::seed, "The seed of all random choices (default: 0)", {}, Option::from_studies},
      {"initial_design", &O::initial_design, "The first trials",
       {"sobol", "random", "lhs", "grid", "diagonal"}},
      {"initial_size", &O::initial_size, "Trials, added ones too, before the model takes over"},
      {"batch_method", &O::batch_method, "How proposals keep away from pending trials",
       {"prediction", "constant-liar", "pure-exploration", "local-penalization", "random"}},
      {"lie", &O::lie, "What constant-liar assumes of a pending trial", {"best", "mean", "worst"}},
      {"search", &O::search, "The inner search", {"auto", "lbfgs", "focus", "ea", "cmaes"}},
      {"surrogate", &O::surrogate, "The model", names_of(fitting::families())},
      {"kernel", &O::kernel,
       "The covariance: matern52 (the default), matern12, matern32, rbf or rational-quadratic"},
      {"noise_variance", &O::noise_variance, "If you know it; 0 for exact values (default: fitted)"},
      {"warp", &O::warp, "Whether skewed values may be modelled by their logarithm"},
      {"repeats", &O::repeats, "Allow a finished point to be proposed again"},
      {"global_measures", &O::global_measures,
       "Also record SER and SED against all steps' candidates", {}, Option::from_journal},
      {"target", &O::target, "Get close to this value, in place of minimizing", {},
       Option::from_studies | Option::from_journal},
      {"reference", &O::reference, "With several objectives, the worst acceptable value of each",
       {}, Option::from_journal},
      {"shared", &O::shared, "Let several processes ask and tell on one journal", {},
       Option::from_studies | Option::from_journal},
      {"first_rung", &O::first_rung, "The first step at which a trial may be stopped (default: 1)",
       {}, Option::from_studies | Option::from_journal},
      {"reduction_factor", &O::reduction_factor,
       "At each rung one trial in so many goes on (default: 3)", {},
       Option::from_studies | Option::from_journal},
      {"objective_name", &O::objective_name, "A journal kept under another name is refused", {},
       Option::from_flags | Option::from_studies | Option::from_journal},
      {"crash_limit", &O::crash_limit,
       "A trial has failed after so many crashes or kills of its worker (default: 3)", {},
       Option::from_flags | Option::from_studies | Option::from_journal},
      {"retry_failed", &O::retry_failed, "Evaluate the journal's failed trials again", {},
       Option::from_flags | Option::from_studies | Option::from_journal},
  };
  // clang-format on
  return table;
}

std::string Option::help() const {
  std::string text(purpose);
  std::vector<std::string_view> all = words;
  if (std::holds_alternative<Field<OptionValue>>(field)) all.emplace_back("a value");
  for (std::size_t i = 0; i < all.size(); ++i) {
    text.append(i == 0 ? ": " : i + 1 < all.size() ? ", " : " or ").append(all[i]);
    if (i == 0) text += " (the default)";
  }
  return text;
}

std::string shown(const OptionValue& value) {
  const double* number = std::get_if<double>(&value);
  return number != nullptr ? fmt::format("{}", *number) : "'" + std::get<std::string>(value) + "'";
}

Index place_of(std::string_view option, const OptionValue& value,
               std::span<const std::string_view> words) {
  const auto* word = std::get_if<std::string>(&value);
  const auto found = word != nullptr ? std::find(words.begin(), words.end(), *word) : words.end();
  require(found != words.end(), "{} = {} is not one of: {}", option, shown(value),
          fmt::join(words, ", "));
  return found - words.begin();
}

Json journal_settings(const OptimizerOptions& options) {
  Json settings = {{"strategy", nullptr}, {"strategy_options", Json::object()}};
  for (const auto& [name, value] : options.strategy_options)
    settings["strategy_options"][name] = setting_json(value);
  for (const Option& option : option_table()) {
    if ((option.omitted & Option::from_journal) != 0) continue;
    settings[std::string(option.name)] =
        std::visit([&](auto field) { return setting_json(options.*field); }, option.field);
  }
  if (options.acquisition) settings["strategy"] = strategy::custom_definition().name;
  return settings;
}

}  // namespace bogeo::optimizer
