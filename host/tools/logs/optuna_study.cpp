#include "host/run/space/parameter.hpp"
#include "host/tools/logs/optuna_space.hpp"
#include "host/tools/logs/optuna_storage.hpp"

namespace bogeo::io {

double optuna_real(const JsonValue& value) {
  if (!value.is_string()) return value.is_null() ? NAN : value.get<double>();
  return read_number(value.get<std::string>()).with_point.value_or(NAN);
}

void OptunaTrial::set_attribute(bool users, const std::string& key, const JsonValue& value) {
  if (users && value.is_number()) attributes[key] = value.get<double>();
  if (users || !matches(key, "constraints|constraints:*")) return;
  std::vector<double>& numbers = constraints[key] = {};
  for (const JsonValue& item : value) numbers.push_back(optuna_real(item));
}

void OptunaStudy::set_parameter(OptunaTrial& trial, const std::string& parameter, double value,
                                const std::string& distribution) {
  const auto [entry, fresh] = distributions.try_emplace({parameter, distribution});
  Parameter& own = entry->second;
  if (fresh) own = optuna_parameter(parameter, parse_python_json(distribution, source));
  const auto [place, first] = places.try_emplace(own.name, std::ssize(parameters));
  if (first) parameters.emplace_back(own).choices.clear();
  Parameter& known = parameters[place->second];
  // Optuna refuses a change of kind, but its journal keeps the attempt.
  const bool categorical = own.type == Parameter::Type::categorical;
  if (categorical != (known.type == Parameter::Type::categorical)) return;
  if (fresh) widen_parameter(known, own);
  if (categorical ? !(value >= 0 && value < std::ssize(own.choices))
                  : std::isinf(value) || (own.log && value <= 0))
    return;
  trial.params[place->second] =
      categorical ? known.find_choice(own.choices[static_cast<Index>(value)]).value_or(NAN) : value;
}

Trace OptunaStudy::trace(TraceOptions options) const {
  constexpr Index max_objectives = 100;
  const Index count = std::ssize(maximize);
  require(count > 0 && count <= max_objectives, "{}: the study {} has {}", source, quote(name),
          counted(count, "direction"));
  Trace all;
  std::tie(all.source, all.layout, all.order) = std::tuple(source, "Optuna storage", "by 'number'");
  all.maximize_each = maximize;
  // A study that has not begun has no parameters yet.
  all.parameters = parameters.empty() && options.space ? options.space->parameters() : parameters;
  Places varied;
  for (Index j = 0; j < std::ssize(all.parameters); ++j) {
    Parameter& parameter = all.parameters[j];
    const bool varies = can_vary(parameter);
    all.left_out.push_back({parameter.name, varies ? "not asked for" : "constant"});
    try {
      if (varies) parameter = space::checked(all.parameters[varied.emplace_back(j)]);
    } catch (const InvalidArgument& error) {
      reject("{}, study {}: {}", source, quote(name), printable(error.what()));
    }
  }
  // The results are named as the columns of `trials_dataframe` are.
  for (Index k = 0; k < count; ++k) {
    const std::string end = std::ssize(metric_names) == count ? "_" + metric_names[k] : "";
    all.objectives.push_back(count == 1 ? "value" + end
                                        : "values" + (end.empty() ? fmt::format("_{}", k) : end));
  }
  std::map<std::string, Index> attributes;
  for (const OptunaTrial& trial : trials) {
    for (const auto& [key, value] : trial.attributes) {
      if (attributes.try_emplace(key, std::ssize(all.objectives)).second)
        all.objectives.push_back("user_attrs_" + key);
    }
  }
  for (const std::string& result : all.objectives)
    all.left_out.push_back({result, "another result"});
  require_within_limits(source, std::ssize(trials), std::ssize(all.left_out), 0);
  for (const OptunaTrial& stored : trials) {
    Trial& trial = all.trials.emplace_back(trial_with_status(stored.state));
    trial.id = stored.number;
    trial.params.assign(all.parameters.size(), NAN);
    trial.values.assign(all.objectives.size(), NAN);
    for (const auto& [place, value] : stored.params) trial.params[place] = value;
    for (Index k = 0; k < count; ++k)
      trial.values[k] = stored.values.contains(k) ? stored.values.at(k) : NAN;
    for (const auto& [key, value] : stored.attributes) trial.values[attributes[key]] = value;
    for (const auto& [key, numbers] : stored.constraints)
      trial.constraints.insert(trial.constraints.end(), numbers.begin(), numbers.end());
  }
  options.every_objective = false;
  Trace trace = narrow_run(std::move(all), varied, options);
  std::erase_if(trace.left_out, [&](const LeftOutColumn& one) {
    return one.name == trace.objective ||
           std::ranges::count(trace.parameters, one.name, &Parameter::name) > 0;
  });
  return trace;
}

std::vector<Trace> traces_of(const OptunaStudies& studies, const std::string& source,
                             TraceOptions options) {
  require(!studies.empty(), "{} holds no study", source);
  Names names(studies.size());
  std::ranges::transform(studies, names.begin(), [](auto& one) { return one.second.name; });
  if (!options.study.empty() || studies.size() == 1) {
    const std::optional<Index> found = options.study.empty() ? 0 : find_name(names, options.study);
    if (!found)
      reject("{} has no study {}; it has {}", source, quote(options.study), listed(names));
    return {std::next(studies.begin(), *found)->second.trace(options)};
  }
  require(!options.one_run && std::ssize(studies) <= max_runs, "{} holds {}; name one with {}: {}",
          source, counted(std::ssize(studies), "study", "studies"), options.argument("study"),
          listed(names));

  // One study that does not fit the options need not keep the others from being read.
  options.objective_may_be_absent = true;
  std::vector<Trace> traces;
  Names complaints;
  for (const auto& [id, study] : studies) {
    try {
      Trace trace = study.trace(options);
      require(!trace.parameters.empty(), "{} has no parameter that varies", source);
      traces.emplace_back(std::move(trace)).part = printable(study.name);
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
