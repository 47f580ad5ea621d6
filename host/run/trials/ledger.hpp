#pragma once

#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "bogeo/trial.hpp"
#include "host/run/space/point_set.hpp"
#include "host/run/trials/running_median.hpp"

namespace bogeo::trials {

/// Orders complete trials.
struct Standing {
  /// The sum of the constraints' positive parts. It is just above 0 for a feasible trial that was
  /// stopped or lacks an objective, so that it is never the best.
  double violation;
  double loss;
  Index id;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 of the comparison for a pointer
  auto operator<=>(const Standing&) const = default;
};

/// The trials of a run, and the rules that keep them consistent. Its indexes grow with it, so that
/// no proposal has to walk through a long run.
class BOGEO_INTERNAL Ledger {
 public:
  /// `maximize` has one entry for all objectives, or one for each.
  Ledger(Space space, std::vector<bool> maximize, std::optional<double> target = {});

  [[nodiscard]] const space::Encoding& encoding() const { return points_.encoding(); }
  [[nodiscard]] const space::PointSet& points() const { return points_; }
  [[nodiscard]] const std::vector<bool>& maximize() const { return maximize_; }
  [[nodiscard]] std::optional<double> target() const { return target_; }
  [[nodiscard]] const std::vector<Trial>& trials() const { return trials_; }
  [[nodiscard]] Index size() const { return std::ssize(trials_); }

  /// Each trial's point in the unit cube.
  [[nodiscard]] MatrixView<const double> units() const { return points_.units(); }

  /// The ids of the trials that are complete or failed, in the order in which they became so.
  [[nodiscard]] const std::vector<Index>& finished() const { return finished_; }

  /// Ascending, from the id `first` on. The next change of the ledger ends the span's life.
  [[nodiscard]] std::span<const Index> with_status(Status status, Index first = 0) const;

  /// 0 until a trial is complete.
  [[nodiscard]] Index objectives() const { return objectives_; }
  [[nodiscard]] Index constraints() const { return constraints_; }

  /// What turns an objective's values into losses, which are minimized, and back.
  [[nodiscard]] double sign(Index objective) const;

  /// With a target, the distance from it. A value that is not finite has an infinite loss.
  [[nodiscard]] double loss_of(double value, Index objective = 0) const;

  /// Of a complete trial, and always finite. For an objective that it lacks, this is the median of
  /// the earlier trials that ran to their end; for a stopped trial, it is no better than that.
  [[nodiscard]] double loss(Index id, Index objective = 0) const;
  [[nodiscard]] bool measured(Index id, Index objective) const;

  /// Whether every objective has been measured in some trial.
  [[nodiscard]] bool all_measured() const { return objectives_ > 0 && unmeasured_.empty(); }

  /// Every complete trial, best first: the feasible ones by their first loss, then the others.
  [[nodiscard]] const std::set<Standing>& ranking() const { return ranking_; }
  [[nodiscard]] Standing standing(Index id) const;

  /// The feasible trial of least loss in the first objective, the earliest among equals.
  [[nodiscard]] std::optional<Index> best() const;
  [[nodiscard]] std::vector<Index> pareto_set() const;

  /// Appends a pending trial. Throws InvalidArgument if the point is not of the space.
  const Trial& open(Point params, Rationale rationale);

  /// Forgets the trials from `size` on, which must be pending.
  void truncate(Index size);

  /// Throws InvalidArgument unless there is such a trial and it is pending.
  [[nodiscard]] const Trial& pending_trial(Index id) const;

  /// Notes where a pending trial was told to stop.
  void set_stopped(Index id, std::optional<Index> step) { trials_[id].stopped_at = step; }

  /// The trial as the outcome would leave it. Throws InvalidArgument unless it is pending and the
  /// outcome is shaped like the earlier ones.
  [[nodiscard]] Trial concluded(Index id, const Outcome& outcome) const;

  /// Takes what `concluded` returned. A stopped trial is assumed to have ended at most `lag` behind
  /// the median, since much of its last loss is what every trial still has at that step.
  void finish(Trial trial, double lag = HUGE_VAL);

  /// Makes failed trials pending again. Throws InvalidArgument for any other.
  void reopen(std::span<const Index> ids);

 private:
  [[nodiscard]] std::vector<Index>& ids_of(Status status) {
    return by_status_[static_cast<std::size_t>(status)];
  }
  [[nodiscard]] bool dominates(Index first, Index second) const;
  void settle_losses(const Trial& trial, double lag);

  space::PointSet points_;
  std::vector<bool> maximize_;
  std::optional<double> target_;
  std::vector<Trial> trials_;
  std::vector<Index> finished_;
  std::array<std::vector<Index>, 3> by_status_;
  std::set<Standing> ranking_;
  std::vector<Index> front_;  // the Pareto set of several objectives, ascending
  std::vector<RunningMedian> medians_;
  std::map<std::pair<Index, Index>, double> assumed_losses_;  // by trial and objective
  std::set<Index> unmeasured_;
  Index objectives_ = 0;
  Index constraints_ = 0;
};

}  // namespace bogeo::trials
