#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/runtime/check.hpp"
#include "host/run/trials/history.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"

namespace bogeo::io {
namespace {

/// Several objectives are called value_0, value_1, ...
Index choose_journal_objective(const trials::History& history, const TraceOptions& options,
                               Trace& trace) {
  std::size_t count = 1;
  for (const Trial& trial : history.trials) count = std::max(count, trial.values.size());
  std::vector<std::string> names;
  for (std::size_t i = 0; i < count; ++i) names.push_back(fmt::format("value_{}", i));
  if (count == 1) names = {history.objective_name.empty() ? "value" : history.objective_name};

  const std::optional<Index> found = find_name(names, options.objective);
  const bool default_will_do =
      count == 1 && (options.objective.empty() || options.objective == "value" ||
                     options.objective_may_be_absent);
  if (count > 1 && options.every_objective && options.objective.empty()) {
    trace.objectives = names;
    trace.maximize_each = history.maximize;
    trace.maximize_each.resize(count, !history.maximize.empty() && history.maximize.front());
    if (options.maximize) trace.maximize_each.assign(count, *options.maximize);
  }
  require(found || default_will_do || !trace.objectives.empty(),
          "{}: name its objective with {}: {}", trace.source, options.argument("objective"),
          listed(names));
  trace.objective = names[found.value_or(0)];
  return found.value_or(0);
}

/// A value of the journal's parameter as one of the parameter that the user declared.
double redeclared(double value, const Parameter& old, const Parameter& declared,
                  const std::string& source) {
  if (std::isnan(value)) return value;
  const bool categorical = !declared.choices.empty();
  const std::optional<double> result = categorical           ? declared.find_choice(old.text(value))
                                       : old.choices.empty() ? std::optional(value)
                                                             : std::nullopt;
  if (!result || (declared.log && *result <= 0))
    reject("{}: {} is no value of the space's parameter {}", source, quote(old.text(value)),
           quote(declared.name));
  return *result;
}

}  // namespace

Trace trace_of(const trials::History& history, std::string source, const TraceOptions& options) {
  Trace trace;
  trace.source = std::move(source);
  trace.layout = "bogeo journal";
  trace.order = "as they were asked for";
  trace.declared = true;
  trace.target = history.target;
  trace.space = history.space;
  trace.had_allowed = history.space.allowed() != nullptr;
  const Index objective = choose_journal_objective(history, options, trace);
  trace.recorded_maximize = !history.maximize.empty() &&
                            history.maximize[std::min(objective, std::ssize(history.maximize) - 1)];
  set_direction(trace.recorded_maximize, "as recorded", options, trace);

  const std::vector<Parameter>& own = history.space.parameters();
  std::vector<std::string> names;
  names.reserve(own.size());
  for (const Parameter& parameter : own) names.push_back(parameter.name);
  for (const std::string& list : options.ignore) {
    if (!options.objective_may_be_absent)
      find_names(names, list, trace.source + " has no parameter");
  }
  std::vector<Index> places(own.size());
  std::iota(places.begin(), places.end(), 0);
  places = choose_parameters(trace.source, names, places, options, trace.parameters);
  for (std::size_t j = 0; !options.space && j < places.size(); ++j)
    trace.parameters[j] = own[places[j]];

  for (const Trial& recorded : history.trials) {
    Trial& trial = trace.trials.emplace_back(recorded);
    trial.params.clear();
    for (std::size_t j = 0; j < places.size(); ++j) {
      const double value = recorded.params[places[j]];
      trial.params.push_back(
          options.space ? redeclared(value, own[places[j]], trace.parameters[j], trace.source)
                        : value);
    }
    if (trial.status == Status::complete) trial.value = trial.values.at(objective);
    if (trial.status != Status::complete) trial.note = status_name(trial.status);
    if (!trial.standard_errors.empty() && trace.objectives.empty())
      trial.standard_errors = {trial.standard_errors[objective]};
    if (trial.status == Status::complete && std::isnan(trial.value)) {
      trial.status = Status::pending;
      trial.note = "without this objective";
    }
    if (trial.rationale.origin == "initial") trace.initial_size = std::ssize(trace.trials);
  }
  mask_inactive(options, trace);
  return trace;
}

Trace read_journal_trace(const std::string& path, const TraceOptions& options) {
  std::vector<std::string> warnings;
  const auto warn = [&](const std::string& warning) { warnings.push_back(printable(warning)); };
  try {
    Trace trace = trace_of(trials::read_history(path, warn), printable(path), options);
    trace.warnings.insert(trace.warnings.end(), warnings.begin(), warnings.end());
    return trace;
  } catch (const InvalidArgument& error) {  // It quotes the journal, control characters included.
    throw InvalidArgument(printable(error.what()));
  }
}

}  // namespace bogeo::io
