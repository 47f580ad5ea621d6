#include "host/run/trials/run_state.hpp"

#include <algorithm>

namespace bogeo::trials {

void RunState::begin_try(Index id) {
  if (ledger.pending_trial(id).stopped_at) changes.push_back(id);
  ledger.set_stopped(id, std::nullopt);
  ++tries[id];
}

void RunState::give_back(Index id) {
  const auto found = tries.find(id);
  if (found != tries.end() && --found->second == 0) tries.erase(found);
}

void RunState::report(Index id, Index step, double value, bool stop) {
  const std::optional<Index> before = ledger.pending_trial(id).stopped_at;
  const std::optional<Index> after =
      stop ? std::optional(std::min(before.value_or(step), step)) : std::nullopt;
  rungs.enter(id, step, ledger.loss_of(value));
  ledger.set_stopped(id, after);
  if (after != before) changes.push_back(id);
}

void RunState::finish(Trial trial) {
  const Index id = trial.id;
  cut_off.erase(id);
  tries.erase(id);
  changes.push_back(id);
  const double lag = rungs.lag(id, trial.stopped_at.value_or(0)).value_or(HUGE_VAL);
  const bool full = trial.status == Status::complete && !trial.stopped_at;
  if (full && !ledger.trials()[id].stopped_at)
    rungs.note_full_length(id, ledger.loss_of(trial.value));
  rungs.finish(id, full);
  ledger.finish(std::move(trial), lag);
}

void RunState::retry(std::span<const Index> ids) {
  ledger.reopen(ids);
  cut_off.insert(ids.begin(), ids.end());
  changes.insert(changes.end(), ids.begin(), ids.end());
  saved = {};  // a strategy has counted those failures
  ++revision;
}

}  // namespace bogeo::trials
