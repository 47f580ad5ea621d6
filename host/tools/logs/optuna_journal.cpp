// The file of Optuna's JournalStorage: one operation on each line, to be replayed. Operations that
// Optuna refused are in it too, and have no effect.

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/optuna_storage.hpp"
#include "host/tools/tables/json_table.hpp"

namespace bogeo::io {
namespace {

enum class Operation {
  create_study,
  delete_study,
  set_study_user_attribute,
  set_study_system_attribute,
  create_trial,
  set_parameter,
  set_state_and_values,
  set_intermediate_value,
  set_user_attribute,
  set_system_attribute,
  discard_trials,
};

class Replay {
 public:
  explicit Replay(const std::string& source) : source_(source) {}

  void apply(const nlohmann::json& log, Index line) {
    line_ = line;
    const Index code = integer_in(log.at("op_code"));
    require(code >= 0 && code <= static_cast<Index>(Operation::discard_trials),
            "{}, line {}: the operation {} is of a later Optuna; export the trials as CSV", source_,
            line, code);
    const auto operation = static_cast<Operation>(code);
    if (operation == Operation::create_study) return create_study(log);
    if (operation <= Operation::create_trial) return change_study(operation, log);
    if (operation != Operation::discard_trials) change_trial(operation, log);
  }

  OptunaStudies studies;

 private:
  static Index integer_in(const nlohmann::json& value) {
    return value.is_number_integer() ? value.get<Index>() : -1;
  }

  /// NaN and the infinities come as text.
  static double real_in(const nlohmann::json& value) {
    if (!value.is_string()) return value.is_null() ? NAN : value.get<double>();
    return read_number(value.get<std::string>()).with_point.value_or(NAN);
  }

  static std::string state_in(const nlohmann::json& log) {
    constexpr std::array states{"RUNNING", "COMPLETE", "PRUNED", "FAIL", "WAITING"};
    const Index state = log.contains("state") ? integer_in(log["state"]) : 0;
    return state >= 0 && state < std::ssize(states) ? states[state] : "UNKNOWN";
  }

  static const nlohmann::json::object_t& members_of(const nlohmann::json& log, const char* key) {
    static const nlohmann::json::object_t none;
    return log.contains(key) ? log[key].get_ref<const nlohmann::json::object_t&>() : none;
  }

  /// A new trial has several attributes of each kind, and a change has one.
  static void take_results(const nlohmann::json& log, OptunaTrial& trial) {
    if (log.contains("value") && !log["value"].is_null()) trial.values[0] = real_in(log["value"]);
    Index objective = 0;
    for (const nlohmann::json& value : log.value("values", nlohmann::json()))
      trial.values[objective++] = real_in(value);
    for (const char* kind : {"user_attrs", "user_attr", "system_attrs", "system_attr"}) {
      for (const auto& [key, value] : members_of(log, kind))
        trial.set_attribute(kind[0] == 'u', key, value);
    }
  }

  const nlohmann::json& distribution_in(const nlohmann::json& text) {
    const auto [known, fresh] = distributions_.try_emplace(text.get<std::string>());
    if (fresh) known->second = parse_python_json(known->first, source_, line_);
    return known->second;
  }

  void create_study(const nlohmann::json& log) {
    const std::string name = log.at("study_name");
    if (!names_.insert(name).second) return;
    OptunaStudy& study = studies[next_study_++];
    study.name = name;
    for (const nlohmann::json& direction : log.at("directions"))
      study.maximize.push_back(direction == 2);
  }

  void change_study(Operation operation, const nlohmann::json& log) {
    const auto found = studies.find(integer_in(log.at("study_id")));
    if (found == studies.end()) return;
    OptunaStudy& study = found->second;
    if (operation == Operation::delete_study) {
      names_.erase(study.name);
      studies.erase(found);
    } else if (operation == Operation::set_study_system_attribute) {
      study.metric_names = log.at("system_attr").value("study:metric_names", study.metric_names);
    } else if (operation == Operation::create_trial) {
      study.trials.push_back({std::ssize(study.trials), state_in(log)});
      OptunaTrial& trial = study.trials.back();
      trials_.emplace_back(found->first, trial.number);
      take_results(log, trial);
      for (const auto& [name, value] : members_of(log, "params"))
        study.set_parameter(trial, name, real_in(value),
                            distribution_in(log.at("distributions").at(name)));
    }
  }

  void change_trial(Operation operation, const nlohmann::json& log) {
    const Index id = integer_in(log.at("trial_id"));
    if (id < 0 || id >= std::ssize(trials_) || !studies.contains(trials_[id].first)) return;
    OptunaStudy& study = studies[trials_[id].first];
    OptunaTrial& trial = study.trials[trials_[id].second];
    if (!matches(trial.state, "RUNNING|WAITING")) return;
    if (operation == Operation::set_parameter)
      study.set_parameter(trial, log.at("param_name"), real_in(log.at("param_value_internal")),
                          distribution_in(log.at("distribution")));
    if (operation == Operation::set_state_and_values) trial.state = state_in(log);
    take_results(log, trial);
  }

  const std::string& source_;
  Index line_ = 0;
  Index next_study_ = 0;
  std::set<std::string> names_;
  std::vector<std::pair<Index, Index>> trials_;  // the study, and the place in it
  std::map<std::string, nlohmann::json> distributions_;
};

}  // namespace

bool looks_like_optuna_journal(std::string_view text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  return line.starts_with('{') && line.find("\"op_code\"") != std::string_view::npos &&
         line.find("\"worker_id\"") != std::string_view::npos;
}

OptunaStudies parse_optuna_journal(std::string_view text, const std::string& source,
                                   std::vector<std::string>& warnings) {
  Replay replay(source);
  for (Index line = 1; !text.empty(); ++line) {
    const std::string_view entry = text.substr(0, text.find('\n'));
    const bool ended = entry.size() < text.size();
    text.remove_prefix(entry.size() + (ended ? 1 : 0));
    if (trimmed(entry).empty()) continue;
    try {
      replay.apply(parse_python_json(entry, source, line), line);
    } catch (const nlohmann::json::exception& failure) {
      reject("{}, line {}: this is not as Optuna writes it: {}", source, line,
             json_complaint(failure));
    } catch (const InvalidArgument&) {
      if (ended) throw;  // Otherwise a worker is writing it now, or was killed.
      warnings.push_back(fmt::format("{}, line {}: it is cut short, and left out", source, line));
    }
  }
  return std::move(replay.studies);
}

}  // namespace bogeo::io
