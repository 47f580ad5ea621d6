#include "host/run/trials/records.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "host/core/runtime/check.hpp"
#include "host/run/journal/parse.hpp"
#include "host/run/trials/history.hpp"
#include "host/run/trials/record_fields.hpp"

namespace bogeo::trials {
namespace {

constexpr std::string_view journal_kind = "optimizer";

/// The changes other than the budget, as in `seed from 1 to 2`. A setting that one side lacks
/// belongs to another release, and is no change.
std::string describe_changes(const Json& before, const Json& after) {
  std::string text;
  for (const auto& [name, value] : after.items()) {
    if (name == "budget" || !before.contains(name) || before.at(name) == value) continue;
    text += fmt::format("{}{} from {} to {}", text.empty() ? "" : ", ", name,
                        before.at(name).dump(), value.dump());
  }
  return text;
}

/// Whether `each` gives every objective the one direction of `all`.
bool spells_out(const std::vector<bool>& each, const std::vector<bool>& all) {
  return all.size() == 1 && !each.empty() && each == std::vector<bool>(each.size(), all[0]);
}

ObjectiveIdentity objective_in(const Json& record) {
  return {record.at("objective_name"), record.value("objective_source", ""),
          record.value("objective_version", "")};
}

void put_objective(const ObjectiveIdentity& objective, Json& record) {
  record["objective_name"] = objective.name;
  if (!objective.source.empty()) record["objective_source"] = objective.source;
  if (!objective.version.empty()) record["objective_version"] = objective.version;
}

std::vector<Index> ids_from(const Json& list) {
  std::vector<Index> ids;
  for (const Json& id : list) ids.push_back(count_from_json(id));
  return ids;
}

/// What a journal's first line says.
struct Header {
  Space space;
  std::vector<bool> maximize;
  std::optional<double> target{};

  explicit Header(const Json& record)
      : space(space_from_json(record.at("space"))),
        maximize(record.at("maximize").get<std::vector<bool>>()) {
    if (record.contains("target")) target = record.at("target").get<double>();
  }
};

std::string describe_difference(const Space& kept, const Space& given) {
  if (kept.dimensions() != given.dimensions())
    return fmt::format("it has {} parameters, not {}", kept.dimensions(), given.dimensions());
  Json old = space_to_json(kept);
  Json now = space_to_json(given);
  for (Index j = 0; j < kept.dimensions(); ++j) {
    if (kept.parameters()[j] == given.parameters()[j]) continue;
    for (Json* json : {&old, &now}) (*json)["parameters"][j].erase("descriptors");
    if (old["parameters"][j] == now["parameters"][j])
      return fmt::format("its descriptors of {} are not these",
                         old["parameters"][j]["name"].dump());
    return fmt::format("it has {} in place of {}", old["parameters"][j].dump(),
                       now["parameters"][j].dump());
  }
  if (kept.constraints() != given.constraints()) {
    return fmt::format("its constraints are {}, not {}",
                       old.value("constraints", Json::array()).dump(),
                       now.value("constraints", Json::array()).dump());
  }
  if (!kept.allowed() != !given.allowed())
    return kept.allowed() ? "it has a rule `allowed`, and this has none"
                          : "it has no rule `allowed`";
  return fmt::format("its pool of {} points is not this one of {}", kept.pool().size(),
                     given.pool().size());
}

void require_same_problem(const Header& kept, const Ledger& given, const JournalRequest& request) {
  const Space& space = given.encoding().space();
  if (kept.space != space)
    reject("the journal is of a different space: {}", describe_difference(kept.space, space));
  require(kept.maximize == given.maximize() || spells_out(given.maximize(), kept.maximize) ||
              (request.one_direction && spells_out(kept.maximize, given.maximize())),
          "the journal was kept with maximize = {}, not {}", Json(kept.maximize).dump(),
          Json(given.maximize()).dump());
  const auto shown = [](std::optional<double> target) {
    return target ? fmt::format("target = {}", *target) : "no target";
  };
  require(kept.target == given.target(), "the journal was kept with {}, but this run has {}",
          shown(kept.target), shown(given.target()));
}

void require_same_objective(const ObjectiveIdentity& kept, const JournalRequest& request) {
  const std::string& given = request.objective.key();
  require(kept.key().empty() || given.empty() || kept.key() == given,
          "the journal {} is of the objective '{}', not '{}'. Use another journal; or, to go on "
          "with this one all the same, give that first name as objective_name (--objective-name)",
          request.path, kept.key(), given);
}

}  // namespace

/// Applies the records that follow the header to a run.
class Replay {
 public:
  Replay(RunState& run, const Json& header) : objective(objective_in(header)), run_(&run) {
    change_settings(header.at("settings"));
  }

  ObjectiveIdentity objective;

  /// For when the run has been moved.
  void move_to(RunState& run) { run_ = &run; }

  [[nodiscard]] const Json& settings() const { return settings_; }

  /// What a strategy remembers means nothing under other settings.
  void change_settings(const Json& changed) {
    require(changed.at("strategy").is_string(), "the settings name no strategy");
    if (!describe_changes(settings_, changed).empty()) run_->saved = {};
    settings_ = changed;
  }

  void read(const Json& record) {
    const Json& event = record.at("event");
    if (event == "ask") {
      std::vector<Index> ids = ids_from(record.value("again", Json::array()));
      for (const Json& trial : record.at("trials"))
        ids.push_back(open(trial, rationale_from_json(trial.at("rationale"))));
      for (const Index id : ids) {
        run_->begin_try(id);
        run_->cut_off.insert(id);
      }
      for (const auto& [name, values] : record.at("state").items()) run_->saved.set(name, values);
    } else if (event == "tell") {
      finish(count_from_json(record.at("id")), record);
    } else if (event == "add") {
      const Index id = open(record, {.origin = "added"});
      if (record.at("status") != "pending") finish(id, record);
    } else if (event == "report") {
      run_->report(count_from_json(record.at("id")), count_from_json(record.at("step")),
                   number_from_json(record.at("value")), record.at("stop"));
    } else if (event == "hold" || event == "interrupt") {
      for (const Index id : ids_from(record.at("ids"))) {
        run_->give_back(id);
        if (event == "hold") run_->cut_off.erase(id);
      }
    } else if (event == "retry") {
      run_->retry(ids_from(record.at("ids")));
    } else if (event == "objective") {
      objective = objective_in(record);
    } else if (event == "settings") {
      change_settings(record.at("settings"));
    } else {
      reject("the journal has the unknown event {}", event.dump());
    }
  }

 private:
  Index open(const Json& trial, Rationale rationale) {
    Ledger& ledger = run_->ledger;
    require(count_from_json(trial.at("id")) == ledger.size(),
            "expected trial {}, but found trial {}", ledger.size(), trial.at("id").dump());
    return ledger
        .open(params_from_json(ledger.encoding().space(), trial.at("params")), std::move(rationale))
        .id;
  }

  void finish(Index id, const Json& record) {
    run_->finish(run_->ledger.concluded(id, outcome_from_json(record)));
  }

  RunState* run_;
  Json settings_;
};

Records::Records(JournalRequest request, const Json& settings, RunState& run)
    : request_(std::move(request)), run_(run), blank_(run) {
  Json header = {{"space", space_to_json(run.ledger.encoding().space())}};
  put_objective(request_.objective, header);
  header["maximize"] = run.ledger.maximize();
  header["settings"] = settings;
  if (const std::optional<double> target = run.ledger.target()) header["target"] = *target;
  const auto accept = [&] {
    if (replay_) require_same_objective(replay_->objective, request_);
  };
  file_ = std::make_unique<journal::File>(
      request_.path, journal_kind, header, reader_into(run, replay_), request_.warn,
      journal::FileOptions{request_.shared, request_.checkpoint, accept});
  if (!replay_) replay_ = std::make_unique<Replay>(run, header);

  const journal::Turn turn = take_turn();
  record_objective();
  record_settings(settings);
}

Records::~Records() = default;

journal::Reader Records::reader_into(RunState& run, std::unique_ptr<Replay>& replay) const {
  return [this, &run, &replay](const Json& record) {
    if (replay) {
      replay->read(record);
      return request_.check_objectives(run.ledger.objectives());
    }
    const Header kept(record);
    require_same_problem(kept, run.ledger, request_);
    if (kept.maximize.size() > run.ledger.maximize().size())
      run.ledger = Ledger(run.ledger.encoding().space(), kept.maximize, kept.target);
    replay = std::make_unique<Replay>(run, record);
  };
}

void Records::record_objective() {
  const ObjectiveIdentity& given = request_.objective;
  require_same_objective(replay_->objective, request_);  // another worker may have come first
  ObjectiveIdentity next = replay_->objective;
  if (next.key().empty()) next = {given.name, given.source, next.version};
  if (!given.version.empty() && given.version != next.version) {
    if (!next.version.empty()) {
      journal::warn_through(
          request_.warn, fmt::format("{}: the objective has changed, as when its code is edited; "
                                     "the earlier results are used with the new ones",
                                     request_.path));
    }
    next.version = given.version;
  }
  if (next == replay_->objective) return;
  Json record = {{"event", "objective"}};
  put_objective(next, record);
  file_->append(record);
  replay_->objective = next;
}

void Records::record_settings(const Json& settings) {
  if (replay_->settings() == settings) return;
  const std::string changes = describe_changes(replay_->settings(), settings);
  if (!changes.empty()) {
    journal::warn_through(request_.warn, fmt::format("{}: the run goes on with other settings: {}",
                                                     request_.path, changes));
  }
  file_->append({{"event", "settings"}, {"settings", settings}});
  replay_->change_settings(settings);
}

journal::Turn Records::take_turn() {
  try {
    return file_->take_turn([this](const Json& record) { replay_->read(record); });
  } catch (const journal::Edited&) {
    return take_up_edit();
  }
}

journal::Turn Records::take_up_edit() {
  RunState edited = blank_;
  std::unique_ptr<Replay> replay;
  return file_->read_anew(reader_into(edited, replay), [&] {
    require_same_objective(replay->objective, request_);
    const std::vector<Trial>& now = edited.ledger.trials();
    edited.changes = run_.changes;
    for (const Trial& trial : run_.ledger.trials()) {
      const bool kept =
          trial.id < std::ssize(now) && space::same_point(now[trial.id].params, trial.params);
      require(kept && (trial.status == Status::pending || now[trial.id].status != Status::pending),
              "the journal {} was edited while it was open, and trial {} has lost its point or its "
              "result; undo that, or open the journal again",
              request_.path, trial.id);
      edited.changes.push_back(trial.id);
    }
    edited.revision = run_.revision + 1;
    run_ = std::move(edited);
    replay_ = std::move(replay);
    replay_->move_to(run_);
  });
}

void Records::asked(std::span<const Trial> trials, std::span<const Index> again,
                    const SavedState::Entries& changes) {
  Json record = {{"event", "ask"}, {"trials", Json::array()}};
  if (!again.empty()) record["again"] = std::vector(again.begin(), again.end());
  for (const Trial& trial : trials) {
    record["trials"].push_back(
        {{"id", trial.id},
         {"params", params_to_json(run_.ledger.encoding().space(), trial.params)},
         {"rationale", rationale_to_json(trial.rationale)}});
  }
  record["state"] = changes;
  file_->append(record);
}

void Records::reported(Index id, Index step, double value, bool stop) {
  file_->append(
      {{"event", "report"}, {"id", id}, {"step", step}, {"value", value}, {"stop", stop}});
}

void Records::told(const Trial& trial) {
  Json record = {{"event", "tell"}, {"id", trial.id}};
  put_outcome(trial, record);
  file_->append(record);
}

void Records::added(const Trial& trial) {
  Json record = {{"event", "add"},
                 {"id", trial.id},
                 {"params", params_to_json(run_.ledger.encoding().space(), trial.params)}};
  put_outcome(trial, record);
  file_->append(record);
}

void Records::held(const std::vector<Index>& ids) {
  file_->append({{"event", "hold"}, {"ids", ids}});
}

void Records::interrupted(const std::vector<Index>& ids) {
  file_->append({{"event", "interrupt"}, {"ids", ids}});
}

void Records::retried(const std::vector<Index>& ids) {
  file_->append({{"event", "retry"}, {"ids", ids}});
}

History read_history(const std::string& path, const journal::Warn& warn) {
  std::unique_ptr<RunState> run;
  std::unique_ptr<Replay> replay;
  const auto reader = [&](const Json& record) {
    if (replay) return replay->read(record);
    const Header header(record);
    run = std::make_unique<RunState>(RunState{{header.space, header.maximize, header.target}});
    replay = std::make_unique<Replay>(*run, record);
  };
  journal::read(path, journal_kind, reader, warn);
  const Ledger& ledger = run->ledger;
  return {ledger.encoding().space(),         ledger.maximize(), replay->objective.name,
          replay->settings().at("strategy"), ledger.trials(),   ledger.target()};
}

std::optional<History> read_start(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  std::string line;
  std::getline(file, line);
  try {
    const Json record = journal::parse_record(line);
    const Header header(record);
    return History{header.space, header.maximize, objective_in(record).name, "", {}, header.target};
  } catch (const Json::exception&) {
    return std::nullopt;
  } catch (const InvalidArgument&) {
    return std::nullopt;
  }
}

}  // namespace bogeo::trials
