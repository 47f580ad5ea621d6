#include "host/optimize/strategies/auto/bandit.hpp"

#include <algorithm>
#include <numeric>

#include "host/models/acquisition/hedge.hpp"

namespace bogeo::strategy::automatic {
namespace {

/// Scales the chances so that they add up to `total`.
void scale_to(double total, ForEachArm& chances) {
  const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
  for (double& chance : chances) chance *= total / sum;
}

}  // namespace

void reward_arms(const Step& step, const Landscape& landscape, State& state) {
  const trials::Ledger& ledger = step.ledger;
  const std::vector<Index>& finished = ledger.finished();
  const Index seen = std::exchange(state.rewarded, std::ssize(finished));
  if (seen == 0 || seen >= std::ssize(finished)) return;
  std::vector<Index> fresh(finished.begin() + seen, finished.end());
  std::sort(fresh.begin(), fresh.end());  // whichever job of a batch ended first

  // Once a batch has moved the incumbent, all its results that beat the last one have gained.
  const std::optional<Index> incumbent = landscape.incumbent();
  const bool moved = incumbent && std::ranges::binary_search(fresh, *incumbent);
  const auto gain_of = [&](Index id) {
    return moved && ledger.trials()[id].feasible() && ledger.loss(id) >= ledger.loss(*incumbent)
               ? state.incumbent_loss - ledger.loss(id)
               : 0;
  };

  Descent& descent = state.descent;
  ForEachArm totals{};
  ForEachArm turns{};
  for (const Index id : fresh) {
    const double gain = gain_of(id);
    double reward = 0;
    if (gain > 0 &&
        gain > tuned::min_catching_up * (ledger.loss(id) - ledger.loss(landscape.ids().front()))) {
      double& scale = descent.gain_scale;
      reward = 1 / (1 + scale / gain);
      const double rate = gain > scale ? tuned::gain_scale_rise : tuned::gain_scale_fall;
      scale = scale > 0 ? scale * std::pow(gain / scale, rate) : gain;
      descent.stagnation = 0;
    }
    const auto arm =
        std::ranges::find(arm_names, ledger.trials()[id].rationale.arm) - arm_names.begin();
    if (arm == std::ssize(arm_names)) continue;
    totals[arm] += reward;
    ++turns[arm];
    if (arm <= Arm::trust && reward == 0) ++descent.stagnation;
    if (arm > Arm::quadratic) continue;
    const double change = gain > 0 ? tuned::reach_growth : tuned::reach_decay;
    descent.reach[arm] =
        std::clamp(descent.reach[arm] * change, tuned::min_reach, tuned::max_reach);
  }
  // The turns of one batch are not independent, so they count as their square root.
  for (std::size_t arm = 0; arm < turns.size(); ++arm) {
    if (turns[arm] == 0) continue;
    const double kept = std::pow(1 - tuned::reward_rate, std::sqrt(turns[arm]));
    state.rewards[arm] = std::lerp(totals[arm] / turns[arm], state.rewards[arm], kept);
  }
}

ForEachArm arm_chances(const Features& run, const ForEachArm& rewards) {
  const double min_reward =
      tuned::min_reward + tuned::spare_reward * fading(run.dimensions, tuned::spare_parameters);
  ForEachArm chances{};
  const Arm end = run.has_choices ? Arm::explore : Arm::mutation;
  for (Index arm = run.can_descend ? Arm::local : Arm::trust; arm < end; ++arm) {
    const tuned::Weights& weights = tuned::arm_weights[arm];
    chances[arm] = std::lerp(weights.later, weights.early, run.early) *
                   std::lerp(1.0, weights.factor_for_many, run.many) *
                   (min_reward + std::abs(rewards[arm]));
  }

  // A better basin shows no gain until it is found, so the rewards would never give it a turn.
  const double by_model =
      run.searchable * (run.settled ? tuned::later_exploration : tuned::first_exploration);
  const double blind = run.searchable * tuned::blind_exploration * run.exhausted;
  scale_to(1 - by_model - blind, chances);
  chances[Arm::global] += by_model;
  chances[Arm::explore] = blind;

  // Among many small minima a descent makes small lucky gains, while CMA-ES averages over them and
  // shows its gain only later.
  const double evolving =
      std::max(tuned::rough_share * run.roughness, tuned::funnel_share * run.funnel);
  for (double& chance : chances) chance *= 1 - evolving;
  chances[Arm::evolution] += evolving;
  return chances;
}

Arm draw_arm(ForEachArm chances, runtime::Random& random) {
  if (!(std::ranges::max(chances) > 0)) return Arm::explore;
  scale_to(1, chances);
  return static_cast<Arm>(acquisition::draw_arm(chances, random));
}

}  // namespace bogeo::strategy::automatic
