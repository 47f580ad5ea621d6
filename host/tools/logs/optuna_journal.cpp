// The file of Optuna's JournalStorage: one operation on each line, to be replayed. Operations that
// Optuna refused are in it too, and have no effect.

#include "host/tools/logs/optuna_storage.hpp"

namespace bogeo::io {
namespace {

/// Optuna's JournalOperation. Those between the last two change a trial.
enum class Operation : Index {
  create_study = 0,
  delete_study = 1,
  set_study_system_attribute = 3,
  create_trial = 4,
  discard_trials = 10,
};

Index integer_in(const JsonValue& log, const char* key) {
  return log.at(key).is_number_integer() ? log[key].get<Index>() : -1;
}

/// A new trial has all of its parameters and attributes, and a change has one.
void apply_to_trial(const JsonValue& log, OptunaStudy& study, OptunaTrial& trial) {
  const auto members = [&](const char* key) { return log.value(key, JsonValue::object_t()); };
  for (const auto& [name, value] : members("params"))
    study.set_parameter(trial, name, optuna_real(value), log.at("distributions").at(name));
  if (log.contains("param_name"))
    study.set_parameter(trial, log["param_name"], optuna_real(log.at("param_value_internal")),
                        log.at("distribution"));
  constexpr std::array states{"RUNNING", "COMPLETE", "PRUNED", "FAIL", "WAITING", "UNKNOWN"};
  if (log.contains("state"))
    trial.state = states[std::min<std::size_t>(integer_in(log, "state"), states.size() - 1)];
  if (log.contains("value") && !log["value"].is_null()) trial.values[0] = optuna_real(log["value"]);
  for (Index objective = 0; const JsonValue& value : log.value("values", JsonValue()))
    trial.values[objective++] = optuna_real(value);
  for (const char* kind : {"user_attrs", "user_attr", "system_attrs", "system_attr"}) {
    for (const auto& [key, value] : members(kind)) trial.set_attribute(kind[0] == 'u', key, value);
  }
}

struct Replay {
  const std::string& source;
  OptunaStudies studies{};
  Index next_study = 0;
  std::set<std::string> names{};
  std::vector<std::pair<Index, Index>> trials{};  ///< The study, and the place in it.

  void apply(Operation operation, const JsonValue& log) {
    if (operation == Operation::create_study) {
      const std::string name = log.at("study_name");
      if (!names.insert(name).second) return;
      OptunaStudy& study = studies[next_study++] = {source, name};
      for (const JsonValue& direction : log.at("directions"))
        study.maximize.push_back(direction == 2);
    } else if (operation <= Operation::create_trial) {
      const Index id = integer_in(log, "study_id");
      if (studies.contains(id)) change_study(operation, log, id);
    } else if (operation != Operation::discard_trials) {
      const Index id = integer_in(log, "trial_id");
      if (id < 0 || id >= std::ssize(trials) || !studies.contains(trials[id].first)) return;
      OptunaStudy& study = studies[trials[id].first];
      OptunaTrial& trial = study.trials[trials[id].second];
      if (matches(trial.state, "RUNNING|WAITING")) apply_to_trial(log, study, trial);
    }
  }

  void change_study(Operation operation, const JsonValue& log, Index id) {
    OptunaStudy& study = studies[id];
    if (operation == Operation::delete_study) {
      names.erase(study.name);
      studies.erase(id);
    } else if (operation == Operation::set_study_system_attribute) {
      study.metric_names = log.at("system_attr").value("study:metric_names", study.metric_names);
    } else if (operation == Operation::create_trial) {
      trials.emplace_back(id, std::ssize(study.trials));
      study.trials.push_back({trials.back().second, "RUNNING"});
      apply_to_trial(log, study, study.trials.back());
    }
  }
};

}  // namespace

std::vector<Trace> optuna_journal_traces(std::string_view text, const std::string& source,
                                         const TraceOptions& options) {
  Replay replay{source};
  const auto torn = for_each_json(text, source, [&](const JsonValue& log, Index line) {
    const std::string where = fmt::format("{}, line {}", source, line);
    as_written_by("Optuna", where, [&] {
      const Index code = integer_in(log, "op_code");
      require(code >= 0 && Operation{code} <= Operation::discard_trials,
              "{}: the operation {} is of a later Optuna; export the trials as CSV", where, code);
      replay.apply(Operation{code}, log);
    });
  });
  std::vector<Trace> traces = traces_of(replay.studies, source, options);
  if (torn) traces[0].warnings.push_back(*torn);
  return traces;
}

}  // namespace bogeo::io
