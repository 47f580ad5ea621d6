// Runs whose tools record their spaces, directions and types.

#include "host/run/trials/history.hpp"
#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// A value of the recorded parameter as one of the parameter that the user declared.
double redeclared(double value, const Parameter& old, const Parameter& declared,
                  const std::string& source) {
  if (std::isnan(value)) return value;
  const std::string text = old.text(value);
  std::optional<double> result = old.choices.empty() ? value : read_number(text).with_point;
  if (!declared.choices.empty()) result = choice_of(declared, text, result);
  if (!result || std::isinf(*result) || (declared.log && *result <= 0))
    reject("{}: {} is no value of the space's parameter {}", source, quote(text),
           quote(declared.name));
  return *result;
}

/// Gives the place of the first objective among the results, and keeps the others only if all are
/// wanted.
Index choose_result(const TraceOptions& options, Trace& trace) {
  const Names names = trace.objectives;
  const std::vector<bool> maximize = trace.maximize_each;
  const bool named = !options.objective.empty(), single = maximize.size() == 1;
  const bool all = !single && !named && options.every_objective;
  const auto found = named ? find_prefixed(names, options.objective, "") : std::nullopt;
  const bool usual = !named || options.objective == "value" || options.objective_may_be_absent;
  require(found || all || (single && usual), "{}: name its objective with {}: {}", trace.source,
          options.argument("objective"), listed(names));
  const Index place = found.value_or(0);
  trace.objective = names[place];
  if (place < std::ssize(maximize)) trace.recorded_maximize = maximize[place];
  set_direction("as recorded", options, trace);
  trace.objectives.resize(all ? names.size() : 0);
  if (!all || options.maximize) trace.maximize_each.assign(trace.objectives.size(), trace.maximize);
  return place;
}

}  // namespace

Trace narrow_run(Trace trace, const Places& usual, const TraceOptions& options) {
  trace.declared = true;
  const Index objective = choose_result(options, trace);
  const std::vector<Parameter> own = std::exchange(trace.parameters, {});
  Names names(own.size());
  std::ranges::transform(own, names.begin(), &Parameter::name);
  for (const std::string& list : options.ignore) {
    if (!options.objective_may_be_absent)
      find_names(names, list, trace.source + " has no parameter");
  }
  const Places places = choose_parameters(trace.source, names, usual, options, trace.parameters);
  for (std::size_t j = 0; !options.space && j < places.size(); ++j)
    trace.parameters[j] = own[places[j]];

  for (Trial& trial : trace.trials) {
    const Point params = std::exchange(trial.params, {});
    for (std::size_t j = 0; j < places.size(); ++j) {
      const double value = params[places[j]];
      trial.params.push_back(
          options.space ? redeclared(value, own[places[j]], trace.parameters[j], trace.source)
                        : value);
    }
    if (!trial.standard_errors.empty() && trace.objectives.empty())
      trial.standard_errors = {trial.standard_errors[objective]};
    if (trial.status != Status::complete) continue;
    // In bogeo's journal, an objective that was not measured may still come.
    const std::vector<double> values = trial.values;
    take_value(values.at(objective), trace.space ? Status::pending : Status::failed, trial);
    if (!trace.objectives.empty()) trial.values = values;
  }
  mask_inactive(options, trace);
  return trace;
}

Trace trace_of(const trials::History& history, std::string source, const TraceOptions& options) {
  Trace trace;
  trace.source = std::move(source);
  trace.layout = "bogeo journal";
  trace.order = "as they were asked for";
  trace.target = history.target;
  trace.space = history.space;
  trace.had_allowed = history.space.allowed() != nullptr;
  trace.parameters = history.space.parameters();
  std::size_t count = 1;
  for (const Trial& recorded : history.trials) {
    Trial& trial = trace.trials.emplace_back(recorded);
    count = std::max(count, trial.values.size());
    if (trial.status != Status::complete) trial.note = status_name(trial.status);
    if (trial.rationale.origin == "initial") trace.initial_size = std::ssize(trace.trials);
  }
  for (std::size_t i = 0; i < count; ++i) trace.objectives.push_back(fmt::format("value_{}", i));
  if (count == 1)
    trace.objectives = {history.objective_name.empty() ? "value" : history.objective_name};
  trace.maximize_each = history.maximize;
  trace.maximize_each.resize(count, !history.maximize.empty() && history.maximize.front());
  return narrow_run(std::move(trace), all_places(history.space.dimensions()), options);
}

}  // namespace bogeo::io
