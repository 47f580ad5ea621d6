#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/auto/bandit.hpp"
#include "host/optimize/strategies/nehvi.hpp"

// A portfolio in the manner of SETUP-BO (see portfolio.cpp), whose arms earn their turns by what
// they gain. When the local arms have nothing left to learn, their ball is closed, and they descend
// from another result.
namespace bogeo::strategy::automatic {
namespace {

/// In the order of `Arm`.
constexpr std::array arms = {local_process_arm, quadratic_arm, trust_region_arm,
                             evolution_arm,     global_arm,    exploring_arm};

Choice play_arms(Step& step, State& state) {
  Landscape landscape(step, state.closed);
  reward_arms(step, landscape, state);
  if (follows(step, Rule::restart) &&
      static_cast<double>(state.descent.stagnation) >= landscape.patience()) {
    landscape.close();
    state.descent = {};
  }
  const std::optional<Index> incumbent = landscape.incumbent();
  state.incumbent_loss = incumbent ? step.ledger.loss(*incumbent) : -HUGE_VAL;

  ForEachArm chances = arm_chances(features_of(step, landscape, state), state.rewards);
  while (true) {
    const Arm arm = draw_arm(chances, step.random);
    if (std::optional<Choice> choice = arms[arm]({step, landscape, state})) {
      choice->rationale.arm = arm_names[arm];
      return *choice;
    }
    // That was a turn without a gain too, unless pending trials were in the way.
    if (arm == Arm::local && step.pending.empty()) ++state.descent.stagnation;
    chances[arm] = 0;
  }
}

Choice propose_automatically(Step& step) {
  if (step.ledger.objectives() > 1) return improve_objectives(step);
  // The other arms bring Gaussian processes of their own, and a forest was asked for.
  const bool prescribed = !step.settings.fitting.family->has_kernel;
  if (prescribed || (step.region.listed() && follows(step, Rule::listed))) {
    Choice choice = maximize_improvement(step, step.region);
    choice.rationale.arm = arm_names[Arm::global];
    return choice;
  }

  State state;
  state.exchange({step.state, trials::Archive::load});
  Choice choice = play_arms(step, state);
  state.exchange({step.state, trials::Archive::save});
  return choice;
}

}  // namespace
}  // namespace bogeo::strategy::automatic

namespace bogeo::strategy {

std::vector<Definition> automatic_strategies() {
  std::vector<Constant> switches;
  switches.reserve(automatic::rule_options.size());
  for (const char* name : automatic::rule_options)
    switches.push_back({name, "0 switches the rule off", 1, 0, 1, true, {}, true});
  return {{"auto",
           "a portfolio of global, local and evolutionary arms that watches its own geometry",
           automatic::propose_automatically,
           std::move(switches),
           {.objectives = Needs::Objectives::any,
            .adaptive_model = true,
            .centre = true,
            .reference = true}}};
}

}  // namespace bogeo::strategy
