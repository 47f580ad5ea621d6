#pragma once

#include <map>
#include <optional>
#include <vector>

#include "bogeo/view.hpp"
#include "host/run/trials/running_median.hpp"

namespace bogeo::trials {

/// Asynchronous successive halving: Li et al. (2020), "A system for massively parallel
/// hyperparameter tuning", in the form that stops trials and does not pause them. The rungs are at
/// the steps first, first × factor, first × factor², ... A trial goes on past one only if it is
/// among the best 1 / factor of those that have reached it so far, or is the best.
class Rungs {
 public:
  Rungs(Index first, Index factor) : first_(first), factor_(factor) {}

  [[nodiscard]] bool should_stop(Index id, Index step, double loss) const;

  /// A trial that goes back to an earlier step has started again, and loses its later entries.
  void enter(Index id, Index step, double loss);

  /// How much worse a running trial was than the median of the trials that ran to their end, at the
  /// rung where it was stopped. Nothing if that step was no rung, or none of those has reached it.
  [[nodiscard]] std::optional<double> lag(Index id, Index stopped_at) const;

  /// Whether a trial that was advised to stop at `stopped_at`, and ends with `loss`, has a full
  /// result all the same: it did not take the advice, or had no steps left.
  [[nodiscard]] bool ran_to_end(Index id, Index stopped_at, double loss) const;

  /// Whether a running trial has reported its way to the step at which the longest full one ended.
  [[nodiscard]] bool is_at_last_step(Index id) const;

  /// A trial that was never advised to stop ends with `loss`, and so shows how long a full one is.
  void note_full_length(Index id, double loss);

  /// The trial will report no more.
  void finish(Index id, bool ran_to_end);

 private:
  struct Entry {
    Index step;
    Index rung;
    double loss;
  };

  struct Progress {
    Index step;
    double loss;
    double min_loss;
    bool follows_another;

    /// Whether a final loss is only one that was reported.
    [[nodiscard]] bool repeats(double told) const { return told == loss || told == min_loss; }
  };

  /// The highest rung up to `step`, unless the trial reached it at an earlier step.
  [[nodiscard]] std::optional<Index> new_rung(Index id, Index step) const;

  Index first_;
  Index factor_;
  std::map<Index, std::vector<double>> losses_;  // by rung, ascending
  std::map<Index, RunningMedian> finishers_;     // by rung
  std::multimap<Index, Entry> running_;          // by trial
  std::map<Index, Progress> progress_;           // by trial, while it runs
  Index furthest_ = 0;                           // the highest step of any trial
  std::optional<Index> shortest_;                // the lowest last step of a full trial
  std::optional<Index> longest_;                 // and the highest
  std::optional<Index> last_step_;  // the highest one whose report was a full trial's result
};

}  // namespace bogeo::trials
