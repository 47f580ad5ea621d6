#pragma once

#include <algorithm>
#include <array>

#include "host/optimize/strategies/auto/landscape.hpp"

// The arms of `auto`. Each reads every result, whichever arm proposed it, and gives nothing if it
// has nothing worth trying. The first three need an anchor.
namespace bogeo::strategy {

std::optional<Choice> local_process_arm(Step& step, Landscape& landscape);
std::optional<Choice> quadratic_arm(Step& step, Landscape& landscape);
std::optional<Choice> trust_region_arm(Step& step, Landscape& landscape);
std::optional<Choice> evolution_arm(Step& step, Landscape& landscape);
std::optional<Choice> global_arm(Step& step, Landscape& landscape);
std::optional<Choice> exploring_arm(Step& step, Landscape& landscape);

/// From 0 to 1, by how much of its results' variation the last local process took for noise.
double roughness(const Step& step);

struct Arm {
  enum Place : Index { local, quadratic, trust, evolution, global, explore };

  std::string_view name;
  std::optional<Choice> (*propose)(Step&, Landscape&);
  bool descends;
};

/// In the order of `Arm::Place`.
inline constexpr std::array auto_arms = {Arm{"local", local_process_arm, true},
                                         Arm{"quadratic", quadratic_arm, true},
                                         Arm{"trust-region", trust_region_arm, true},
                                         Arm{"cmaes", evolution_arm, false},
                                         Arm{"global", global_arm, false},
                                         Arm{"explore", exploring_arm, false}};

/// The arm that proposed a trial, or null.
inline const Arm* arm_of(const Trial& trial) {
  const auto* const arm = std::ranges::find(auto_arms, trial.rationale.arm, &Arm::name);
  return arm == auto_arms.end() ? nullptr : arm;
}

/// `auto` where there is no basin to descend, as on a pool or a small finite space.
Choice choose_globally(Step& step);

/// `auto` with several objectives.
Choice improve_objectives(Step& step);

}  // namespace bogeo::strategy
