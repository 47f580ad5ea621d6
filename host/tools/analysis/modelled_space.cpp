#include <algorithm>
#include <cmath>

#include "host/run/space/inferred_conditions.hpp"
#include "host/run/space/mixtures.hpp"
#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

/// Trials outside the declared bounds count too.
void widen_to(const std::vector<Trial>& trials, Index place, Parameter& parameter) {
  if (!parameter.choices.empty()) return;
  for (const Trial& trial : trials) {
    const double value = trial.params[place];
    if (!(value < parameter.low || value > parameter.high)) continue;
    parameter.low = std::min(parameter.low, value);
    parameter.high = std::max(parameter.high, value);
    parameter.step = 0;
    if (!parameter.values.empty()) parameter.values.push_back(value);
    if (parameter.type == Parameter::Type::integer && value != std::round(value))
      parameter.type = Parameter::Type::real;
  }
}

}  // namespace

Space modelled_space(const AnalysisOptions& options, const Run& run, std::span<const Index> steps) {
  std::vector<Trial> trials;
  for (const Index step : steps)
    trials.push_back({.params = run.trial(step).params, .status = Status::complete});
  std::vector<Parameter> parameters = run.trace.parameters;
  const auto absent = [&](const auto& entry) {
    return std::ranges::count(parameters, entry.first, &Parameter::name) == 0;
  };
  for (Index place = 0; place < std::ssize(parameters); ++place) {
    widen_to(trials, place, parameters[place]);
    std::erase_if(parameters[place].when, absent);
  }
  space::infer_conditions(trials, parameters);

  const std::optional<Space>& declared = options.space ? options.space : run.trace.space;
  if (declared && declared->parameters() == parameters) return *declared;
  const Space space(parameters);
  std::vector<Linear> constraints =
      declared ? declared->constraints() : space::undeclared_mixtures(space, trials);
  std::erase_if(constraints,
                [&](const Linear& one) { return std::ranges::any_of(one.weights, absent); });
  try {
    return constraints.empty() ? space : space.with_constraints(constraints);
  } catch (const InvalidArgument&) {
    return Space(parameters);  // a sum that only nearly holds may lie between whole numbers
  }
}

}  // namespace bogeo::analysis
