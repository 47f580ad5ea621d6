#pragma once

#include "host/optimize/strategies/auto/arms.hpp"

namespace bogeo::strategy::automatic {

/// What the bandit knows of a run. All but the first two lie between 0 and 1.
struct Features {
  double size;     ///< The number of parameters that seem to matter.
  double results;
  double early;    ///< 1 while there are too few results for a local model.
  double high_dimensional;
  double descending;  ///< 0 if no descent is possible, or it has long brought nothing.
  double roughness;   ///< By how much of the values' variation the local process takes for noise.
  double funnel;
  bool at_best;
  bool settled;
};

Features features_of(const Step& step, const Landscape& landscape, const State& state, double funnel);

/// Rewards the arms of the results that are new. A gain is a fall of the incumbent's loss.
void reward_arms(const Step& step, const Landscape& landscape, State& state);

/// Each arm's weight for such a run, times what it has earned.
ForEachArm arm_chances(const Step& step, const Features& run, const ForEachArm& rewards);

}  // namespace bogeo::strategy::automatic
