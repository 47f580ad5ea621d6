#include "host/optimize/optimizer/tries.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"

namespace bogeo::optimizer {

Tries::Tries(trials::RunState& run, const OptimizerOptions& options)
    : run_(run), options_(options), crash_limit_(options.crash_limit.value_or(3)) {
  require(crash_limit_ >= 1, "crash_limit = {}, but it must be at least 1", crash_limit_);
  require(!options.retry_failed || !options.journal.empty(), "retry_failed needs a journal");
}

void Tries::take_over(Index count, bool alone, trials::Records* records,
                      const std::function<bool(Index)>& claim) {
  bool may_be_last = alone ? std::ranges::none_of(handed_out_, [&](Index id) { return holds(id); })
                           : !holds_last_try();
  std::vector<Index> spent;  // failed after the loop, since that changes the lists of ids
  const auto offer = [&](const auto& ids) {
    for (const Index id : ids) {
      if (handed_out_.contains(id)) continue;
      if (crashes_of(id) >= crash_limit_) {
        if (!records->claim(id)) continue;  // a living worker is at its last try
        records->release(id);
        spent.push_back(id);
      } else if ((may_be_last || !is_last_try(id)) && claim(id)) {
        if (--count == 0 || (alone && is_last_try(id))) break;
        may_be_last = may_be_last && !alone && !is_last_try(id);
      }
    }
  };
  // Without other workers, nobody else could finish the trials that were left under way.
  if (alone && !options_.shared) {
    offer(run_.ledger.with_status(Status::pending));
  } else {
    offer(run_.cut_off);
  }
  for (const Index id : spent) give_up(id, *records);
}

void Tries::begin(Index id) {
  if (is_last_try(id)) last_try_ = id;
  run_.cut_off.erase(id);
  run_.begin_try(id);
  handed_out_.insert(id);
}

void Tries::retry_failed(trials::Records& records) {
  const std::span<const Index> failed = run_.ledger.with_status(Status::failed);
  const std::vector<Index> ids(failed.begin(), failed.end());
  if (ids.empty()) return;
  records.retried(ids);
  run_.retry(ids);
}

Index Tries::crashes_of(Index id) const {
  const auto found = run_.tries.find(id);
  return found == run_.tries.end() ? 0 : found->second;
}

bool Tries::is_last_try(Index id) const {
  return crashes_of(id) > 0 && crashes_of(id) == crash_limit_ - 1;
}

bool Tries::holds(Index id) const {
  return handed_out_.contains(id) && run_.ledger.trials()[id].status == Status::pending;
}

void Tries::give_up(Index id, trials::Records& records) {
  std::string note = "its worker crashed or was killed";
  if (crashes_of(id) > 1) note += fmt::format(" in each of {} tries", crashes_of(id));
  Trial trial = run_.ledger.concluded(id, {.note = note});
  records.told(trial);
  run_.finish(std::move(trial));
  journal::warn_through(options_.warn, fmt::format("trial {} failed: {}", id, note));
}

}  // namespace bogeo::optimizer
