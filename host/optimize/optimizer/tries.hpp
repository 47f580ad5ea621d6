#pragma once

#include <set>

#include "bogeo/optimizer.hpp"
#include "host/run/trials/records.hpp"

namespace bogeo::optimizer {

/// The trials that one worker has handed out, and what becomes of those whose workers crashed: they
/// are tried again, up to the crash limit. A crash counts against all of a worker's trials, so a
/// worker holds at most one trial that is on its last try.
class Tries {
 public:
  /// Both must outlive it.
  Tries(trials::RunState& run, const OptimizerOptions& options);

  /// Offers older pending trials to `claim` until it has accepted `count`, and fails those that
  /// have reached the limit. For `Optimizer::claim`, set `alone`: a last try then goes only to a
  /// worker that has no other trial. `records` is null without a journal.
  void take_over(Index count, bool alone, trials::Records* records,
                 const std::function<bool(Index)>& claim);

  void begin(Index id);

  /// False if this worker had not handed the trial out.
  bool end(Index id) { return handed_out_.erase(id) > 0; }

  /// Those that have begun and not ended.
  [[nodiscard]] std::vector<Index> handed_out() const {
    return {handed_out_.begin(), handed_out_.end()};
  }
  [[nodiscard]] bool holds_last_try() const { return last_try_ && holds(*last_try_); }

  /// Makes the failed trials pending again.
  void retry_failed(trials::Records& records);

 private:
  [[nodiscard]] Index crashes_of(Index id) const;
  [[nodiscard]] bool is_last_try(Index id) const;
  [[nodiscard]] bool holds(Index id) const;
  void give_up(Index id, trials::Records& records);

  trials::RunState& run_;
  const OptimizerOptions& options_;
  Index crash_limit_;
  std::set<Index> handed_out_;
  std::optional<Index> last_try_;
};

}  // namespace bogeo::optimizer
