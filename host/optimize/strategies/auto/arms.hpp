#pragma once

#include "host/optimize/strategies/auto/landscape.hpp"

// The arms of `auto`. Each reads every result, whichever arm proposed it, and gives nothing if it
// has nothing worth trying.
namespace bogeo::strategy::automatic {

/// What an arm is given.
struct Turn {
  Step& step;
  const Landscape& landscape;
  State& state;
};

// These need an incumbent that has axes.
std::optional<Choice> local_process_arm(const Turn& turn);
std::optional<Choice> quadratic_arm(const Turn& turn);

std::optional<Choice> trust_region_arm(const Turn& turn);
std::optional<Choice> evolution_arm(const Turn& turn);
std::optional<Choice> global_arm(const Turn& turn);
std::optional<Choice> exploring_arm(const Turn& turn);

/// The point of `region` with the greatest expected improvement.
Choice maximize_improvement(Step& step, const space::Region& region);

}  // namespace bogeo::strategy::automatic
