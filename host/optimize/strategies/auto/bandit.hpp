#pragma once

#include "host/optimize/strategies/auto/features.hpp"

namespace bogeo::strategy::automatic {

/// Rewards the arms of the results that are new, and notes how the descent has fared. A gain is a
/// fall of the incumbent's loss.
void reward_arms(const Step& step, const Landscape& landscape, State& state);

/// Each arm's weight for such a run, times what it has earned.
ForEachArm arm_chances(const Features& run, const ForEachArm& rewards);

/// In proportion to the chances. If none is left it is `explore`, which never passes.
Arm draw_arm(ForEachArm chances, runtime::Random& random);

}  // namespace bogeo::strategy::automatic
