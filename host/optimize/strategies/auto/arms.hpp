#pragma once

#include <algorithm>

#include "host/optimize/strategies/auto/landscape.hpp"

// The arms of `auto`. Each reads every result, whichever arm proposed it, and gives nothing if it
// has nothing worth trying.
namespace bogeo::strategy::automatic {

/// What an arm is given.
struct Turn {
  Step& step;
  const Landscape& landscape;
  State& state;
  double funnel;
};

// These need an incumbent that has axes.
std::optional<Choice> local_process_arm(const Turn& turn);
std::optional<Choice> quadratic_arm(const Turn& turn);

std::optional<Choice> trust_region_arm(const Turn& turn);
std::optional<Choice> evolution_arm(const Turn& turn);
std::optional<Choice> global_arm(const Turn& turn);
std::optional<Choice> exploring_arm(const Turn& turn);

/// `auto` where there is no basin to descend, as on a pool or a small finite space.
Choice choose_globally(Step& step);

inline Index arm_of(const Trial& trial) {
  return std::ranges::find(arm_names, trial.rationale.arm) - arm_names.begin();
}

}  // namespace bogeo::strategy::automatic
