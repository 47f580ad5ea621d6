#include "host/optimize/strategies/auto/scoreboard.hpp"

#include <algorithm>

namespace bogeo::strategy {
namespace {

constexpr double first_reward = 0.3;

/// The weight of an arm's latest turn in its reward.
constexpr double reward_rate = 0.3;

/// Away from the best result, a gain is real only if it makes up this share of the lag.
constexpr double catching_up = 0.02;

}  // namespace

Scoreboard::Scoreboard(Step& step, const Landscape& landscape)
    : step_(step),
      landscape_(landscape),
      rewards_(step.state.get("rewards", std::vector(auto_arms.size(), first_reward))) {
  const std::vector<double> saved = step.state.get("descent", {0, 0, 0});
  usual_gain_ = saved[0];
  strikes_ = saved[1];
  drought_ = saved[2];
  if (step.state.find("settled").empty()) return;  // no arm has had a turn

  const std::vector<Index>& finished = step.ledger.finished();
  std::vector<Index> fresh(finished.begin() + step.state.count("settled", std::ssize(finished)),
                           finished.end());
  std::sort(fresh.begin(), fresh.end());  // whichever job of a batch ended first
  const double before = step.state.get("anchor loss", {-HUGE_VAL})[0];
  const bool piled_up = landscape.ball_count(Landscape::close_by) > 1;
  for (const Index id : fresh)
    settle(id, id == landscape.anchor() ? std::max(before - step.ledger.loss(id), 0.0) : 0,
           piled_up);
}

void Scoreboard::settle(Index id, double gain, bool piled_up) {
  const trials::Ledger& ledger = step_.ledger;
  const bool real =
      gain > 0 && gain > catching_up * (ledger.loss(id) - ledger.loss(landscape_.ids().front()));
  const double reward = real ? 1 / (1 + usual_gain_ / gain) : 0;
  drought_ = real ? 0 : drought_ + 1;
  if (real) {
    strikes_ = 0;
    // Gains span many orders of magnitude. The yardstick rises quickly and falls slowly.
    const double rate = gain > usual_gain_ ? 0.5 : 0.15;
    usual_gain_ = usual_gain_ > 0 ? usual_gain_ * std::pow(gain / usual_gain_, rate) : gain;
  }

  const Arm* const arm = arm_of(ledger.trials()[id]);
  if (arm == nullptr) return;
  double& mean = rewards_[arm - auto_arms.data()];
  mean = std::lerp(mean, reward, reward_rate);
  if (!arm->descends) return;
  const bool lags = id == landscape_.anchor() || !landscape_.anchored_at_best();
  if (!real) strikes_ += piled_up ? 1 : lags ? 0.5 : 0;
  const std::string name(arm->name);
  const double reach = step_.state.get("reach " + name, {1})[0];
  step_.state.set("reach " + name, {std::clamp(reach * (gain > 0 ? 1.5 : 0.8), 0.1, 2.5)});
}

bool Scoreboard::stalled() const {
  const double patience = 6 + 2 * static_cast<double>(landscape_.axes().size());
  const double extra = landscape_.thorough() ? 0.1 * static_cast<double>(step_.id) : 0;
  return strikes_ >= patience + extra || drought_ >= 10 * patience;
}

void Scoreboard::start_over() {
  strikes_ = drought_ = usual_gain_ = 0;
  for (const char* name : {"local metric", "local fit", "reach local", "reach quadratic"})
    step_.state.set(name, {});
}

void Scoreboard::remember() const {
  const std::optional<Index> anchor = landscape_.anchor();
  step_.state.set("anchor loss",
                  anchor ? std::vector{step_.ledger.loss(*anchor)} : std::vector<double>());
  step_.state.set_count("settled", std::ssize(step_.ledger.finished()));
  step_.state.set("rewards", rewards_);
  step_.state.set("descent", {usual_gain_, strikes_, drought_});
}

}  // namespace bogeo::strategy
