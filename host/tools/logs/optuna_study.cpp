#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/optuna_space.hpp"
#include "host/tools/logs/optuna_storage.hpp"
#include "host/tools/logs/trace_steps.hpp"

namespace bogeo::io {
namespace {

constexpr Index max_optuna_objectives = 100;

}  // namespace

void OptunaTrial::set_attribute(bool users, const std::string& key, const nlohmann::json& value) {
  if (users && value.is_number()) cells["user_attrs_" + key] = value.get<double>();
  if (users || !matches(key, "constraints|constraints:*") || value.is_null()) return;
  std::string text = value.dump();
  std::erase(text, '"');  // around "Infinity"
  cells["system_attrs_" + key] = text;
}

void OptunaStudy::set_parameter(OptunaTrial& trial, const std::string& parameter, double value,
                                const nlohmann::json& distribution) {
  const Parameter own = optuna_parameter(parameter, distribution);
  const bool categorical = own.type == Parameter::Type::categorical;
  if (categorical && !(value >= 0 && value < std::ssize(own.choices))) return;
  const auto [place, fresh] = places.try_emplace(own.name, std::ssize(parameters));
  if (fresh) parameters.emplace_back(own).choices.clear();
  Parameter& known = parameters[place->second];
  // Optuna refuses such a change, but its journal keeps the attempt.
  if (categorical != (known.type == Parameter::Type::categorical)) return;
  widen_parameter(known, own);
  trial.cells["params_" + own.name] =
      categorical ? Cell(own.choices[static_cast<std::size_t>(value)]) : Cell(value);
}

Trace OptunaStudy::trace(const std::string& source, TraceOptions options) const {
  require(!maximize.empty() && std::ssize(maximize) <= max_optuna_objectives,
          "{}: the study {} has {}", source, quote(name),
          counted(std::ssize(maximize), "direction"));
  std::vector<std::string> names{"number", "state"};
  const bool named = metric_names.size() == maximize.size();
  for (std::size_t i = 0; i < maximize.size(); ++i) {
    names.push_back(maximize.size() > 1 ? "values_" + (named ? metric_names[i] : std::to_string(i))
                    : named             ? "value_" + metric_names[i]
                                        : "value");
  }
  const std::size_t first_cell = names.size();

  std::vector<Parameter> varied;
  std::vector<LeftOutColumn> constants;
  const auto is_wanted = [&](const Parameter& parameter) {
    if (!options.space || options.match_by_position) return false;
    const std::vector<Parameter>& wanted = options.space->parameters();
    return std::any_of(wanted.begin(), wanted.end(),
                       [&](const Parameter& other) { return other.name == parameter.name; });
  };
  for (const Parameter& parameter : parameters) {
    const bool varies = can_vary(parameter);
    if (varies) varied.push_back(parameter);
    if (varies || is_wanted(parameter)) {
      names.push_back("params_" + parameter.name);
    } else {
      constants.push_back({parameter.name, "constant"});
    }
  }
  std::set<std::string> attributes;
  for (const OptunaTrial& trial : trials) {
    for (const auto& cell : trial.cells) {
      if (!cell.first.starts_with("params_")) attributes.insert(cell.first);
    }
  }
  names.insert(names.end(), attributes.begin(), attributes.end());
  // A study that has not begun has no parameters yet.
  if (parameters.empty() && options.space) {
    for (const Parameter& parameter : options.space->parameters())
      names.push_back("params_" + parameter.name);
  }

  require_within_limits(source, std::ssize(trials), std::ssize(names), 0);
  Table table(source, names, ',', "trial");
  for (const OptunaTrial& trial : trials) {
    table.add_cell(std::to_string(trial.number));
    table.add_cell(trial.state);
    for (Index objective = 0; objective < std::ssize(maximize); ++objective)
      table.add_number(trial.values.contains(objective) ? trial.values.at(objective) : NAN);
    for (const std::string& column : std::span(names).subspan(first_cell)) {
      const Cell cell = trial.cells.contains(column) ? trial.cells.at(column) : Cell(double{NAN});
      const auto* text = std::get_if<std::string>(&cell);
      text != nullptr ? table.add_cell(*text) : table.add_number(std::get<double>(cell));
    }
    table.end_row(trial.number);
  }

  if (!options.space && !varied.empty()) {
    try {
      options.space = Space(varied);
    } catch (const InvalidArgument& error) {
      reject("{}, study {}: {}", source, quote(name), printable(error.what()));
    }
  }
  options.recorded_maximize = maximize;
  Trace trace;
  if (options.space) {
    trace = trace_of(std::move(table), options);
  } else {
    trace.source = source;
    trace.objective = names[2];
  }
  trace.layout = "Optuna storage";
  trace.left_out.insert(trace.left_out.end(), constants.begin(), constants.end());
  return trace;
}

std::vector<Trace> traces_of(const OptunaStudies& studies, const std::string& source,
                             const TraceOptions& options) {
  require(!studies.empty(), "{} holds no study", source);
  std::vector<std::string> names;
  names.reserve(studies.size());
  for (const auto& [id, study] : studies) names.push_back(study.name);
  if (!options.study.empty()) {
    const std::optional<Index> found = find_name(names, options.study);
    if (!found)
      reject("{} has no study {}; it has {}", source, quote(options.study), listed(names));
    return {std::next(studies.begin(), *found)->second.trace(source, options)};
  }
  if (studies.size() == 1) return {studies.begin()->second.trace(source, options)};
  require(!options.one_run && std::ssize(studies) <= max_runs, "{} holds {}; name one with {}: {}",
          source, counted(std::ssize(studies), "study", "studies"), options.argument("study"),
          listed(names));

  // One study that does not fit the options need not keep the others from being read.
  TraceOptions each = options;
  each.objective_may_be_absent = true;
  std::vector<Trace> traces;
  std::vector<std::string> complaints;
  for (const auto& [id, study] : studies) {
    try {
      Trace trace = study.trace(source, each);
      require(!trace.parameters.empty(), "{} has no parameter that varies", source);
      trace.part = printable(study.name);
      traces.push_back(std::move(trace));
    } catch (const InvalidArgument& error) {
      complaints.push_back(
          fmt::format("the study {} is left out: {}", quote(study.name), error.what()));
    }
  }
  if (traces.empty()) reject("{}", complaints.front());
  traces[0].warnings.insert(traces[0].warnings.end(), complaints.begin(), complaints.end());
  return traces;
}

}  // namespace bogeo::io
