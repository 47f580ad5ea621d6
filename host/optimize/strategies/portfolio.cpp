#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/models/acquisition/hedge.hpp"
#include "host/optimize/strategies/step.hpp"

// YaghoubNejad and Manzuri, "Exploring Efficient and Simple Initialization Strategies for Bayesian
// Optimization with SETUP-BO": Algorithm 1 is `gp-hedge`, 2 is `no-past` and 3 is `setup-bo`. The
// rewards are those of equation 9 with its sign corrected, and η is learned by equation 10.
namespace bogeo::strategy {
namespace {

constexpr std::array<const char*, 3> arm_names = {"pi", "ei", "gp-ucb"};
constexpr Index arms = arm_names.size();

std::string round_name(Index id) {
  return fmt::format("round {}", id);
}

/// How one round is played.
struct Rules {
  double eta;
  double memory;
  bool normalized;
};

/// What a round leaves for when its result is in.
struct Round {
  double memory;
  double regret;  ///< |r| of the drawn arm.
  MatrixView<const double> nominees;
};

/// Rewards each arm by the updated mean at its nominee, for the rounds whose results are new.
/// Tells `learn` of each, and whether its trial was the best so far.
void settle_rounds(Step& step, const std::function<void(const Round&, bool)>& learn = {}) {
  std::vector<Index> finished = step.ledger.finished();
  const Index settled = step.state.count("settled", std::ssize(finished));
  std::sort(finished.begin() + settled, finished.end());  // whichever job of a batch ended first
  const Index dimensions = step.encoding.dimensions();
  std::vector<double> gains = step.state.get("gains", std::vector<double>(arms));
  double best = HUGE_VAL;
  for (Index place = 0; place < std::ssize(finished); ++place) {
    const Index id = finished[place];
    const bool improved = step.ledger.trials()[id].feasible() && step.ledger.loss(id) < best;
    if (improved) best = step.ledger.loss(id);
    if (place < settled) continue;
    const std::span<const double> entry = step.state.find(round_name(id));
    if (std::ssize(entry) != 2 + arms * dimensions) continue;

    const Round round{entry[0], entry[1], as_rows(entry.subspan(2), dimensions)};
    const std::vector<double> means = step.evidence().objective().model->predict_mean(
        step.context, step.encoding.features(round.nominees));
    for (Index arm = 0; arm < arms; ++arm) gains[arm] = round.memory * gains[arm] - means[arm];
    if (learn) learn(round, improved);
    step.state.set(round_name(id), {});
  }
  step.state.set("gains", gains);
  step.state.set_count("settled", std::ssize(finished));
}

std::array<Choice, arms> nominate(Step& step) {
  const Settings& settings = step.settings;
  const double best = step.models().best();
  const double target = best - settings.number("xi");
  const double weight = acquisition::ucb_weight(step.id + 1, step.encoding.dimensions(),
                                                settings.number("nu"), settings.number("delta"));
  return {maximize(step.search(), acquisition::probability_below(target)),
          maximize(step.search(), acquisition::expected_improvement(target)),
          maximize(step.search(), acquisition::confidence_bound(best, weight))};
}

Choice play_round(Step& step, const Rules& rules) {
  std::array<Choice, arms> nominees = nominate(step);
  std::vector<double> gains = step.state.get("gains", std::vector<double>(arms));
  const std::vector<double> rewards = acquisition::normalized_gains(gains);

  // An arm that wants a point that is already known has nothing to offer, whatever its past.
  std::vector<bool> idle;
  idle.reserve(arms);
  for (const Choice& nominee : nominees) idle.push_back(nominee.second_best);
  const std::vector<double> probabilities =
      acquisition::hedge_probabilities(rules.normalized ? rewards : gains, rules.eta, idle);
  const Index drawn = acquisition::draw_arm(probabilities, step.random);

  std::vector<double> entry = {rules.memory, -rewards[drawn]};
  for (const Choice& nominee : nominees)
    entry.insert(entry.end(), nominee.point.begin(), nominee.point.end());
  step.state.set(round_name(step.id), std::move(entry));

  Choice choice = std::move(nominees[drawn]);
  choice.rationale.arm = arm_names[drawn];
  choice.rationale.probabilities = probabilities;
  return choice;
}

Choice propose_hedge(Step& step) {
  settle_rounds(step);
  return play_round(step, {step.settings.number("eta"), 1, false});
}

Choice propose_no_past(Step& step) {
  settle_rounds(step);
  return play_round(step, {step.settings.number("eta"), step.settings.number("memory"), true});
}

Choice propose_setup(Step& step) {
  const Settings& settings = step.settings;
  enum : std::size_t { shape, rate, successes, failures };
  std::vector<double> belief =
      step.state.get("setup", {settings.number("eta_shape"), settings.number("eta_rate"),
                               settings.number("memory_a"), settings.number("memory_b")});
  settle_rounds(step, [&](const Round& round, bool improved) {
    belief[shape] += 1;
    belief[rate] += round.regret;
    belief[improved ? successes : failures] += 1;
  });
  for (double& parameter : belief) parameter = std::max(parameter, 0.01);
  step.state.set("setup", belief);

  const double eta = step.random.gamma(belief[shape]) / belief[rate];
  const double kept = step.random.gamma(belief[successes]);
  const double forgotten = step.random.gamma(belief[failures]);
  return play_round(step, {eta, kept / (kept + forgotten), true});
}

}  // namespace

std::vector<Definition> portfolio_strategies() {
  const auto with_arms = [](std::vector<Constant> own) {
    own.push_back({"xi", "the least improvement that counts for the pi and ei arms", 0.01});
    own.push_back({"nu", "scales the squared width of the gp-ucb arm", 0.2});
    own.push_back({"delta", "the chance that the gp-ucb arm's bound fails", 0.1, above_zero, 1});
    return own;
  };
  const auto eta = [](double fallback) {
    return Constant{"eta", "how strongly the best arm is favoured", fallback};
  };
  return {
      {"gp-hedge", "a portfolio of pi, ei and gp-ucb", propose_hedge, with_arms({eta(1)})},
      {"no-past", "No-PASt-BO: the portfolio with fading, normalized rewards", propose_no_past,
       with_arms({eta(4), {"memory", "the share of old rewards that a round keeps", 0.7, 0, 1}})},
      {"setup-bo", "SETUP-BO: No-PASt-BO that learns its two constants", propose_setup,
       with_arms({{"eta_shape", "of eta's Gamma prior", 40, 0.01},
                  {"eta_rate", "of eta's Gamma prior", 10, 0.01},
                  {"memory_a", "of the memory's Beta prior", 17, 0.01},
                  {"memory_b", "of the memory's Beta prior", 3, 0.01}})},
  };
}

}  // namespace bogeo::strategy
