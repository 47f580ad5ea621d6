#pragma once

#include "host/optimize/strategies/auto/landscape.hpp"

// The arms of `auto`. Each reads every result, whichever arm proposed it, and gives fewer points
// than it was asked for if no more are worth trying.
namespace bogeo::strategy::automatic {

/// What an arm is given.
struct Turn {
  Step& step;
  const Landscape& landscape;
  State& state;
  Index count;
};

// These need an incumbent that has axes.
Choices local_process_arm(const Turn& turn);
Choices secant_arm(const Turn& turn);
Choices quadratic_arm(const Turn& turn);

/// Now and then fits a quadratic to all the results, which shapes the metric and leads some steps.
Choices follow_trend(const Turn& turn);

Choices mutation_arm(const Turn& turn);
Choices trust_region_arm(const Turn& turn);
Choices evolution_arm(const Turn& turn);
Choices global_arm(const Turn& turn);
Choices exploring_arm(const Turn& turn);

/// The point of `region` with the greatest expected improvement.
Choice maximize_improvement(Step& step, const space::Region& region);

}  // namespace bogeo::strategy::automatic
