#pragma once

#include "host/optimize/strategies/auto/arms.hpp"

namespace bogeo::strategy {

/// What the arms of `auto` have gained lately, and whether the descent from the anchor has stalled.
/// It lives in the step's state.
class Scoreboard {
 public:
  /// Rewards the arms of the results that are new. A gain is a fall of the anchor's loss.
  Scoreboard(Step& step, const Landscape& landscape);

  /// A fading mean, from 0 to 1.
  [[nodiscard]] double reward(Index arm) const { return rewards_[arm]; }

  /// How many results there have been since the last real gain.
  [[nodiscard]] double drought() const { return drought_; }

  /// Whether nothing is left to learn around the anchor.
  [[nodiscard]] bool stalled() const;

  /// The local process has found nothing worth trying.
  void note_refusal() { strikes_ += 2; }

  /// Forgets the descent, for one from a new anchor.
  void start_over();

  void remember() const;

 private:
  void settle(Index id, double gain, bool piled_up);

  Step& step_;
  const Landscape& landscape_;
  std::vector<double> rewards_;
  double usual_gain_;
  double strikes_;  // turns since the last real gain in which a descending arm learned nothing
  double drought_;
};

}  // namespace bogeo::strategy
