#include <algorithm>
#include <numeric>

#include "host/models/acquisition/hedge.hpp"
#include "host/optimize/strategies/auto/scoreboard.hpp"

// A portfolio in the manner of SETUP-BO (see portfolio.cpp), whose arms earn their turns by what
// they gain. When the arms that descend have nothing left to learn, their region is closed. The
// constants were chosen on the tuning suites of bench/search.
namespace bogeo::strategy {
namespace {

/// How much is left of something as `amount` passes `half`: from 1 to 0.
double fading(double amount, double half) {
  return 1 / (1 + amount * amount / (half * half));
}

/// The arms' chances: what each is worth for a problem of this size, times what it has earned.
std::vector<double> arm_chances(const Step& step, const Landscape& landscape,
                                const Scoreboard& board) {
  const auto dimensions = static_cast<double>(step.encoding.dimensions());
  const double effective = step.state.get("effective dimensions", {dimensions})[0];
  const double size = dimensions > 12 ? std::min(dimensions, 2 * effective) : dimensions;
  const auto results = static_cast<double>(step.ledger.finished().size());
  const double youth = 1 / (1 + std::pow(results / (20 + dimensions), 3));
  const double breadth = 1 - fading(size, 25);
  const bool at_best = landscape.anchored_at_best();
  const bool can_descend = landscape.anchor() && !landscape.axes().empty();
  const double hope = can_descend ? fading(board.drought(), 10 + 10 * size) : 0;

  std::vector<double> chances(auto_arms.size());
  chances[Arm::local] = 3 * hope * (1 - youth) * (1 - breadth);
  chances[Arm::quadratic] = 1.2 * hope * (1 - 0.7 * breadth);
  chances[Arm::trust] = at_best ? 0.05 + youth : 0;
  chances[Arm::evolution] = ((at_best ? 0.35 : 0.85) + 3 * breadth) * (1 - youth);
  chances[Arm::global] = (0.2 + youth) * (1 - 0.8 * breadth);
  // An arm without a reward keeps some turns, but fewer where a descent needs many.
  const double min_reward = 0.005 + 0.05 * fading(size, 8);
  double total = 0;
  for (Index arm = 0; arm < std::ssize(chances); ++arm) {
    chances[arm] *= min_reward + std::abs(board.reward(arm));
    total += chances[arm];
  }

  // A better basin shows no gain until it is found, so some turns are set aside to look for one.
  // They pay in few dimensions and short runs, and once the descent is down to fine detail.
  const bool settled = !at_best || landscape.ball_count(10 * Landscape::close_by) > 2;
  const double aside =
      (settled ? 0.5 : 0.2) * fading(size, 5) * std::max(fading(results, 100), 0.2);
  for (double& chance : chances) chance *= (1 - aside) / total;
  chances[Arm::global] += aside;
  chances[Arm::explore] = at_best ? 0 : 2 * aside;

  // On rough ground a descent lives on lucky scraps, while the evolution strategy averages the
  // bumps away and shows its gain only later. With few parameters, descents from many places win.
  const double rough = 0.9 * roughness(step) * (1 - fading(size * size, 11 * 11)) * (1 - youth);
  // A funnel has more minima than descents could try, and a long run leaves time to follow it down.
  const double funnel = 0.85 * landscape.funnel() * (1 - fading(results, 20 * size));
  const double evolving = std::max(rough, funnel);
  for (double& chance : chances) chance *= 1 - evolving;
  chances[Arm::evolution] += evolving;
  return chances;
}

/// Among the arms that have not passed. The exploring one never does.
Index draw_among(std::vector<double> chances, runtime::Random& random) {
  const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
  if (!(total > 0)) return Arm::explore;
  for (double& chance : chances) chance /= total;
  return acquisition::draw_arm(chances, random);
}

Choice play_arms(Step& step) {
  Landscape landscape(step);
  Scoreboard board(step, landscape);
  if (board.stalled()) {
    landscape.close();
    board.start_over();
  } else if (landscape.reopen_best()) {
    board.start_over();
  }
  std::vector<double> chances = arm_chances(step, landscape, board);
  while (true) {
    const Index arm = draw_among(chances, step.random);
    if (std::optional<Choice> choice = auto_arms[arm].propose(step, landscape)) {
      choice->rationale.arm = auto_arms[arm].name;
      board.remember();
      return *choice;
    }
    if (arm == Arm::global) chances[Arm::explore] += chances[Arm::global];
    if (arm == Arm::local && step.pending.empty()) board.note_refusal();
    chances[arm] = 0;
  }
}

Choice propose_automatically(Step& step) {
  if (step.ledger.objectives() > 1) return improve_objectives(step);
  // The other arms bring Gaussian processes of their own, and a forest was asked for.
  const bool prescribed = !step.settings.fitting.family->has_kernel;
  const bool global_only = step.region.listed() || prescribed || !step.ledger.best();
  return global_only ? choose_globally(step) : play_arms(step);
}

}  // namespace

std::vector<Definition> automatic_strategies() {
  return {{"auto",
           "a portfolio of global, local and evolutionary arms that watches its own geometry",
           propose_automatically,
           {},
           {.objectives = Needs::Objectives::any,
            .adaptive_model = true,
            .centre = true,
            .reference = true}}};
}

}  // namespace bogeo::strategy
