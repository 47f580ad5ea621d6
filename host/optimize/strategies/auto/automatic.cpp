#include <numeric>

#include "host/models/acquisition/hedge.hpp"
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

/// Among the arms that have not passed. The exploring one never does.
Index draw_among(ForEachArm chances, runtime::Random& random) {
  const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
  if (!(total > 0)) return Arm::explore;
  for (double& chance : chances) chance /= total;
  return acquisition::draw_arm(chances, random);
}

bool has_stagnated(const Step& step, const Landscape& landscape, const Descent& descent) {
  const double patience = 6 + 2 * static_cast<double>(landscape.axes().size());
  const double extra = follows(step, Rule::patience) && landscape.thorough() ? 0.1 * static_cast<double>(step.id) : 0;
  return descent.stagnation >= patience + extra || (follows(step, Rule::hope) && descent.since_gain >= 10 * patience);
}

Choice play_arms(Step& step, State& state) {
  Landscape landscape(step, state);
  const double funnel = landscape.funnel();
  reward_arms(step, landscape, state);
  if (has_stagnated(step, landscape, state.descent)) {
    landscape.close();
    state.descent = {};
  } else if (landscape.reopen_best()) {
    state.descent = {};
  }
  const std::optional<Index> incumbent = landscape.incumbent();
  state.incumbent_loss = incumbent ? step.ledger.loss(*incumbent) : -HUGE_VAL;

  ForEachArm chances = arm_chances(step, features_of(step, landscape, state, funnel), state.rewards);
  while (true) {
    const Index arm = draw_among(chances, step.random);
    if (std::optional<Choice> choice = arms[arm]({step, landscape, state, funnel})) {
      choice->rationale.arm = arm_names[arm];
      return *choice;
    }
    if (arm == Arm::global && follows(step, Rule::gift)) chances[Arm::explore] += chances[Arm::global];
    if (arm == Arm::local && step.pending.empty() && follows(step, Rule::refusals)) state.descent.stagnation += 2;
    chances[arm] = 0;
  }
}

Choice propose_automatically(Step& step) {
  if (step.ledger.objectives() > 1) return improve_objectives(step);
  // The other arms bring Gaussian processes of their own, and a forest was asked for.
  const bool prescribed = !step.settings.fitting.family->has_kernel;
  if (prescribed || (step.region.listed() && follows(step, Rule::listed)))
    return choose_globally(step);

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
