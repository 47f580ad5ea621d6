#include "host/optimize/optimizer/checks.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/options.hpp"

namespace bogeo::optimizer {
namespace {

using strategy::BatchMethod;
using strategy::Constant;
using strategy::Needs;
using strategy::Settings;

/// The place of the option's value among its words in the table.
template <class Enumeration = Index>
Enumeration parse_word(std::string_view name, const OptionValue& value) {
  const auto option = std::find_if(option_table().begin(), option_table().end(),
                                   [&](const Option& row) { return row.name == name; });
  return static_cast<Enumeration>(place_of(name, value, option->words));
}

const strategy::Definition& find_definition(const OptimizerOptions& options) {
  if (!options.acquisition)
    return strategy::definitions()[parse_word("strategy", options.strategy)];
  require(options.strategy == "auto",
          "a custom acquisition takes the place of a strategy, so it cannot go with strategy '{}'",
          options.strategy);
  return strategy::custom_definition();
}

void check_constant(const Constant& constant, const OptionValue& value) {
  if (!constant.words.empty()) {
    place_of(constant.name, value, constant.words);
    return;
  }
  const double* number = std::get_if<double>(&value);
  require(number != nullptr && *number >= constant.low && *number <= constant.high &&
              (!constant.whole || *number == std::round(*number)),
          "{} = {}, but it must be a {}number {} and at most {:g}", constant.name, shown(value),
          constant.whole ? "whole " : "",
          constant.low == strategy::above_zero ? "above 0"
                                               : fmt::format("of at least {:g}", constant.low),
          constant.high);
}

void check_values(const OptimizerOptions& options) {
  require(options.budget.value_or(1) >= 1, "budget = {}, but it must be at least 1",
          options.budget.value_or(1));
  const Index size = options.initial_size.value_or(0);
  require(size >= 0 && size <= space::Grid::max_points,
          "initial_size = {}, but it must be from 0 to {}", size, space::Grid::max_points);
  const double noise = options.noise_variance.value_or(0);
  require(noise >= 0 && std::isfinite(noise),
          "noise_variance = {}, but it must be finite and not negative", noise);
  require(noise == 0 || !options.warp.value_or(false),
          "warp cannot go with a noise_variance above 0, which holds only for unwarped values");
  require(!options.maximize || options.maximize_each.empty(),
          "set maximize or maximize_each, not both");
  require(std::isfinite(options.target.value_or(0)), "target = {}, but it must be finite",
          options.target.value_or(0));
  const std::vector<bool>& each = options.maximize_each;
  require(!options.target || !(options.maximize || std::count(each.begin(), each.end(), true) > 0),
          "target cannot go with maximize: the aim is to get close to it");
  for (const double worst : options.reference)
    require(std::isfinite(worst), "reference holds {}, but its values must be finite", worst);
  require(options.reference.size() != 1, "reference is for several objectives, but has one value");
  require(!options.shared || !options.journal.empty(), "shared needs a journal to share");
  require(options.first_rung.value_or(1) >= 1, "first_rung = {}, but it must be at least 1",
          options.first_rung.value_or(1));
  require(options.reduction_factor.value_or(2) >= 2,
          "reduction_factor = {}, but it must be at least 2", options.reduction_factor.value_or(2));
  if (const double* lie = std::get_if<double>(&options.lie)) {
    require(std::isfinite(*lie), "lie = {}, but it must be finite", *lie);
  } else {
    parse_word("lie", options.lie);
  }
  require(options.lie == OptionValue("best") || options.batch_method == "constant-liar",
          "lie = {} needs batch_method 'constant-liar', not '{}'", shown(options.lie),
          options.batch_method);
}

void check_combination(const Settings& settings, const space::Encoding& encoding) {
  const OptimizerOptions& options = settings.options;
  const Needs& needs = settings.definition.needs;
  const auto refuse = [&](bool clash, std::string_view what, std::string_view why) {
    require(!clash, "strategy '{}' cannot go with {}: {}", settings.definition.name, what, why);
  };
  const std::string batch_method = fmt::format("batch_method '{}'", options.batch_method);
  const std::string search = fmt::format("search '{}'", options.search);
  const std::string surrogate = fmt::format("surrogate '{}'", options.surrogate);
  const fitting::Family& family = *settings.fitting.family;
  const bool penalizes = settings.batch_method == BatchMethod::local_penalization;
  const bool searches = settings.search != propose::Method::automatic;
  const bool descends = settings.search == propose::Method::lbfgs;

  if (needs.model == Needs::Model::none) {
    refuse(settings.batch_method != BatchMethod::prediction, batch_method, "it uses no model");
    refuse(&family != &fitting::families().front(), surrogate, "it uses no model");
  }
  refuse(needs.model == Needs::Model::joint_draws && !family.offers.draws, surrogate,
         "it needs joint draws");
  refuse(needs.length_scales && !family.offers.length_scales, surrogate, "it needs length scales");
  refuse(searches && needs.search == Needs::Search::none, search, "it has no inner search");
  refuse(descends && needs.search == Needs::Search::rough, search, "its score has no gradient");
  refuse(penalizes && !needs.penalizable, batch_method, "it has no single score to penalize");
  refuse(needs.budget && !options.budget, "a missing budget", "its schedule runs over the budget");
  refuse(needs.numeric && encoding.has_categories(), "a categorical parameter",
         "it needs directions, and choices have none");
  refuse(needs.one_dimension &&
             (encoding.dimensions() > 1 || !encoding.sites().empty() || encoding.levels(0) != 0),
         "this space", "it needs a single real parameter and no pool");
  refuse(needs.numeric && encoding.has_conditions(), "a conditional parameter",
         "it needs directions, and there are none between branches");
  refuse(needs.one_dimension && !encoding.space().constraints().empty(), "a linear constraint",
         "narrow the parameter's range instead");
  refuse(!options.reference.empty() && !needs.reference, "reference", "use 'auto' or 'nehvi'");
  refuse(options.acquisition && settings.fitting.warp, "warp",
         "it is given predictions in your units");

  require(!searches || encoding.space().pool().empty(),
          "{} cannot go with a pool, of which every point is scored", search);
  require(family.offers.gradients || !(descends || penalizes),
          "{} cannot go with {}: a {} has no gradient", surrogate, descends ? search : batch_method,
          family.name);
  require(family.has_kernel || !(options.noise_variance || settings.fitting.warp ||
                                 settings.fitting.kernel != Kernel::matern52),
          "{} cannot go with kernel, noise_variance or warp, which are for 'gp'", surrogate);
}

/// Does not depend on the budget, so that extending a run is the same as planning a longer one.
Index default_initial_size(const Settings& settings, const space::Encoding& encoding) {
  if (settings.design == space::Design::diagonal) return 3;
  if (settings.definition.needs.model == Needs::Model::none &&
      settings.design == space::Design::sobol)
    return 0;
  Index size = encoding.dimensions() + 3;
  // A model that pools its length scales can start early.
  if (settings.fitting.pool_length_scales && encoding.dimensions() > 12) size = 10;
  // A model cannot predict a choice that it has not seen, so the design must cover the choices.
  for (const Parameter& parameter : encoding.space().parameters())
    size = std::max(size, std::ssize(parameter.choices) + 2);
  return std::clamp<Index>(size, 5, 20);
}

}  // namespace

Settings checked_settings(const OptimizerOptions& options, const space::Encoding& encoding) {
  const strategy::Definition& definition = find_definition(options);
  const fitting::Family& family = fitting::families()[parse_word("surrogate", options.surrogate)];
  const bool adaptive = definition.needs.adaptive_model;
  const bool warp = options.warp.value_or(adaptive && family.has_kernel &&
                                          options.noise_variance.value_or(0) == 0);
  Settings settings{options,
                    definition,
                    {&family, parse_kernel(options.kernel), options.noise_variance, warp, adaptive},
                    parse_word<space::Design>("initial_design", options.initial_design),
                    parse_word<BatchMethod>("batch_method", options.batch_method),
                    parse_word<propose::Method>("search", options.search)};
  if (adaptive) {
    settings.fitting.robust = true;
    settings.fitting.row_limits = fitting::quick_row_limits;
    if (encoding.dimensions() > 12) settings.fitting.refit_growth = 0.1;
  }
  settings.initial_size = options.initial_size.value_or(default_initial_size(settings, encoding));
  check_values(options);
  for (const auto& [name, value] : options.strategy_options)
    check_constant(find_constant(definition, name), value);
  check_combination(settings, encoding);
  if (!options.maximize_each.empty()) check_objectives(settings, std::ssize(options.maximize_each));
  return settings;
}

void check_objectives(const Settings& settings, Index count) {
  const strategy::Definition& definition = settings.definition;
  const Needs::Objectives handled = definition.needs.objectives;
  require(count <= 1 || handled != Needs::Objectives::one,
          "strategy '{}' takes one objective, not {}; use 'auto', 'nehvi' or 'dib'",
          definition.name, count);
  require(count != 1 || handled != Needs::Objectives::several,
          "strategy '{}' needs several objectives, but there is only one", definition.name);
  require(count <= 1 || settings.batch_method != BatchMethod::local_penalization,
          "batch_method 'local-penalization' takes one objective, not {}", count);
  const std::vector<double>& reference = settings.options.reference;
  require(count == 0 || reference.empty() || std::ssize(reference) == count,
          "reference has {} values, but the number of objectives is {}", reference.size(), count);
  require(count <= 1 || !settings.options.target,
          "target cannot go with several objectives, and there are {}", count);
}

void check_result(const Settings& settings, const Trial& trial) {
  check_objectives(settings, std::ssize(trial.values));
  require(trial.standard_errors.empty() || settings.fitting.family->has_kernel,
          "surrogate '{}' cannot go with standard_error, which is for 'gp'",
          settings.fitting.family->name);
  require(trial.standard_errors.empty() || !settings.options.warp.value_or(false),
          "warp cannot go with standard_error, which holds only for unwarped values");
}

}  // namespace bogeo::optimizer
