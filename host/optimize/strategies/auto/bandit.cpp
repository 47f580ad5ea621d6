#include "host/optimize/strategies/auto/bandit.hpp"

#include <algorithm>

namespace bogeo::strategy::automatic {
namespace {

/// How much is left of something as `amount` passes `half`: from 1 to 0.
double fading(double amount, double half) {
  return 1 / (1 + amount * amount / (half * half));
}

}  // namespace

Features features_of(const Step& step, const Landscape& landscape, const State& state, double funnel) {
  const auto dimensions = static_cast<double>(step.encoding.dimensions());
  Features run{};
  run.size = dimensions > 12 && follows(step, Rule::effective) ? std::min(dimensions, 2 * state.effective_dimensions) : dimensions;
  run.results = static_cast<double>(step.ledger.finished().size());
  if (follows(step, Rule::youth)) run.early = 1 / (1 + std::pow(run.results / (20 + dimensions), 3));
  if (follows(step, Rule::breadth)) run.high_dimensional = 1 - fading(run.size, 25);
  if (landscape.incumbent() && !landscape.axes().empty())
    run.descending = follows(step, Rule::hope) ? fading(state.descent.since_gain, 10 + 10 * run.size) : 1;
  const double noise = std::abs(state.descent.noise_variance);
  if (follows(step, Rule::roughness) && state.descent.fits > 0) run.roughness = noise / (noise + 0.02);
  if (follows(step, Rule::funnel)) run.funnel = funnel;
  run.at_best = landscape.incumbent_is_best() || !follows(step, Rule::at_best);
  run.settled = !run.at_best || landscape.ball_count(10 * tuned::near_copy) > 2;
  return run;
}

void reward_arms(const Step& step, const Landscape& landscape, State& state) {
  const trials::Ledger& ledger = step.ledger;
  const std::vector<Index>& finished = ledger.finished();
  const Index seen = std::exchange(state.rewarded, std::ssize(finished));
  if (seen == 0 || seen >= std::ssize(finished)) return;
  std::vector<Index> fresh(finished.begin() + seen, finished.end());
  std::sort(fresh.begin(), fresh.end());  // whichever job of a batch ended first

  Descent& descent = state.descent;
  const bool piled_up = follows(step, Rule::piling) && landscape.ball_count(tuned::near_copy) > 1;
  for (const Index id : fresh) {
    const double gain =
        id == landscape.incumbent() ? std::max(state.incumbent_loss - ledger.loss(id), 0.0) : 0;
    const bool counts = gain > 0 && gain > tuned::min_catching_up *
                                               (ledger.loss(id) - ledger.loss(landscape.ids()[0]));
    const double reward = counts ? 1 / (1 + descent.gain_scale / gain) : 0;
    descent.since_gain = counts ? 0 : descent.since_gain + 1;
    if (counts) {
      descent.stagnation = 0;
      double& scale = descent.gain_scale;
      const double rate = gain > scale ? tuned::gain_scale_rise : tuned::gain_scale_fall;
      scale = scale > 0 ? scale * std::pow(gain / scale, rate) : gain;
    }
    const Index arm = arm_of(ledger.trials()[id]);
    if (arm > Arm::explore) continue;
    state.rewards[arm] = std::lerp(state.rewards[arm], reward, tuned::reward_rate);
    if (arm > Arm::trust) continue;
    const bool lags = follows(step, Rule::lags) && (id == landscape.incumbent() || !landscape.incumbent_is_best());
    if (!counts) descent.stagnation += piled_up ? 1 : lags ? 0.5 : 0;
    if (arm == Arm::trust) continue;
    descent.reach[arm] = std::clamp(descent.reach[arm] * (gain > 0 ? 1.5 : 0.8), 0.1, 2.5);
  }
}

ForEachArm arm_chances(const Step& step, const Features& run, const ForEachArm& rewards) {
  const double youth = run.early, breadth = run.high_dimensional, size = run.size;
  ForEachArm chances{};
  chances[Arm::local] = 3 * run.descending * (1 - youth) * (1 - breadth);
  chances[Arm::quadratic] = 1.2 * run.descending * (1 - 0.7 * breadth);
  chances[Arm::trust] = run.at_best ? 0.05 + youth : 0;
  chances[Arm::evolution] = ((run.at_best ? 0.35 : 0.85) + 3 * breadth) * (1 - youth);
  chances[Arm::global] = (0.2 + youth) * (1 - 0.8 * breadth);
  const double min_reward = 0.005 + 0.05 * fading(size, 8);
  double total = 0;
  for (std::size_t arm = 0; arm < chances.size(); ++arm)
    total += chances[arm] *= min_reward + std::abs(rewards[arm]);

  const double aside = !follows(step, Rule::aside) ? 0 :
      (run.settled ? 0.5 : 0.2) * fading(size, 5) * std::max(fading(run.results, 100), 0.2);
  for (double& chance : chances) chance *= (1 - aside) / total;
  chances[Arm::global] += aside;
  chances[Arm::explore] = run.at_best ? 0 : 2 * aside;

  const double rough = 0.9 * run.roughness * (1 - fading(size * size, 11 * 11)) * (1 - youth);
  const double funnel = 0.85 * run.funnel * (1 - fading(run.results, 20 * size));
  const double evolving = std::max(rough, funnel);
  for (double& chance : chances) chance *= 1 - evolving;
  chances[Arm::evolution] += evolving;
  return chances;
}

}  // namespace bogeo::strategy::automatic
