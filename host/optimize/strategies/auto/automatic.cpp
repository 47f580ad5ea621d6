#include <algorithm>

#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/auto/bandit.hpp"
#include "host/optimize/strategies/nehvi.hpp"

// A portfolio in the manner of SETUP-BO (see portfolio.cpp), whose arms earn their turns by what
// they gain. When the local arms have nothing left to learn, their ball is closed, and they descend
// from another result.
namespace bogeo::strategy::automatic {
namespace {

/// In the order of `Arm`.
constexpr std::array arms = {local_process_arm, secant_arm, quadratic_arm, trust_region_arm,
                             evolution_arm,     global_arm, mutation_arm,  exploring_arm};

Choices play_arms(Step& step, State& state, Index count) {
  Landscape landscape(step, state.closed);
  reward_arms(step, landscape, state);
  if (follows(step, Rule::restart) &&
      static_cast<double>(state.descent.stagnation) >= landscape.patience()) {
    landscape.close();
    state.descent = {};
  }
  if (state.descent.axes != landscape.axes()) {
    state.descent = {};
    state.descent.axes = landscape.axes();
  }
  const std::optional<Index> incumbent = landscape.incumbent();
  state.incumbent_loss = incumbent ? step.ledger.loss(*incumbent) : -HUGE_VAL;

  const Features features = features_of(step, landscape, state);
  Choices batch = features.can_descend && follows(step, Rule::trend)
                      ? follow_trend({step, landscape, state, count})
                      : Choices();
  ForEachArm chances = arm_chances(features, state.rewards);
  // An arm is drawn for each place, and fills all its places at once. If it cannot, it is out.
  while (std::ssize(batch) < count) {
    const bool last_resort = !(std::ranges::max(chances) > 0);
    std::array<Index, arms.size()> places{};
    for (Index place = std::ssize(batch); place < count; ++place)
      ++places[draw_arm(chances, step.random)];
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      if (places[arm] == 0) continue;
      Choices choices = arms[arm]({step, landscape, state, places[arm]});
      // That was a turn without a gain too, unless other trials were in the way.
      if (choices.empty() && arm == Arm::local && !step.in_company()) ++state.descent.stagnation;
      if (std::ssize(choices) < places[arm]) chances[arm] = 0;
      for (Choice& choice : choices) {
        choice.rationale.arm = arm_names[arm];
        batch.push_back(std::move(choice));
      }
    }
    if (last_resort) break;
  }
  return batch;
}

Choices propose_automatically(Step& step, Index count) {
  if (step.ledger.objectives() > 1) return {improve_objectives(step)};
  // The other arms bring Gaussian processes of their own, and a forest was asked for.
  const bool prescribed = !step.settings.fitting.family->has_kernel;
  if (prescribed || (step.region.listed() && follows(step, Rule::listed))) {
    Choice choice = maximize_improvement(step, step.region);
    choice.rationale.arm = arm_names[Arm::global];
    return {choice};
  }

  State state;
  state.exchange({step.state, trials::Archive::load});
  Choices choices = play_arms(step, state, count);
  state.exchange({step.state, trials::Archive::save});
  return choices;
}

}  // namespace
}  // namespace bogeo::strategy::automatic

namespace bogeo::strategy {

std::vector<Definition> automatic_strategies() {
  std::vector<Constant> switches;
  switches.reserve(automatic::rule_options.size());
  for (const char* name : automatic::rule_options)
    switches.push_back({name, "0 switches the rule off", 1, 0, 1, true, {}, true});
  return {in_batches(
      "auto", "a portfolio of global, local and evolutionary arms that watches its own geometry",
      automatic::propose_automatically, std::move(switches),
      {.objectives = Needs::Objectives::any,
       .adaptive_model = true,
       .centre = true,
       .reference = true})};
}

}  // namespace bogeo::strategy
