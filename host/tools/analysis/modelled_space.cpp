#include <algorithm>
#include <cmath>
#include <set>

#include "host/run/space/mixtures.hpp"
#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

constexpr std::size_t max_branch_values = 64;

/// The values of `parent` at which `child` is active, if they alone decide that. Else empty.
std::set<double> deciding_values(const std::vector<Trial>& trials, Index parent, Index child) {
  std::set<double> active;
  std::set<double> inactive;
  for (const Trial& trial : trials) {
    const bool on = !std::isnan(trial.params[child]);
    const double value = trial.params[parent];
    if (std::isnan(value) && on) return {};
    if (std::isnan(value)) continue;
    (on ? active : inactive).insert(value);
    if ((on ? inactive : active).contains(value)) return {};
    if (active.size() + inactive.size() > max_branch_values) return {};
  }
  // This also rules out a circle, since a parent is then active in more trials than its child.
  return inactive.empty() ? inactive : active;
}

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

// A blank that no parameter explains stays a missing value, which the model takes for the middle of
// the range.
void infer_conditions(const std::vector<Trial>& trials, std::vector<Parameter>& parameters) {
  for (Index child = 0; child < std::ssize(parameters); ++child) {
    const auto blank = [&](const Trial& trial) { return std::isnan(trial.params[child]); };
    if (!parameters[child].when.empty() || std::ranges::none_of(trials, blank)) continue;
    std::optional<Index> found;
    std::set<double> values;
    for (Index parent = 0; parent < std::ssize(parameters); ++parent) {
      if (parent == child || parameters[parent].type == Parameter::Type::real) continue;
      std::set<double> own = deciding_values(trials, parent, child);
      if (own.empty() || (found && own.size() >= values.size())) continue;
      found = parent;
      values = std::move(own);
    }
    if (!found) continue;
    for (const double value : values)
      parameters[child].when[parameters[*found].name].push_back(parameters[*found].text(value));
  }
}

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
  infer_conditions(trials, parameters);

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
