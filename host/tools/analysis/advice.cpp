#include <algorithm>
#include <cmath>

#include "host/tools/analysis/words.hpp"

// The advice rests on the set of results alone, so no order of the trials can change it.
// bench/quality/statements.py measures how often it holds.
namespace bogeo::analysis {
namespace {

constexpr Index min_settings_for_advice = 30;
constexpr Index min_settings_per_parameter = 10;

/// Of each feasible setting, ascending.
std::vector<double> sorted_mean_losses(const Run& run) {
  std::vector<double> losses;
  for (Index step = 0; step < run.steps(); ++step) {
    if (run.first_replicate[step] == step && run.trial(step).feasible())
      losses.push_back(run.mean_loss(step));
  }
  std::ranges::sort(losses);
  return losses;
}

}  // namespace

std::string advice_sentence(const Run& run) {
  const std::vector<double> losses = sorted_mean_losses(run);
  const Index count = std::ssize(losses);
  const double margin = losses[3 * (count - 1) / 4] / 100 - losses[0] / 100;
  if (run.optimal_value) {
    const double regret = losses[0] - run.signed_for_loss(*run.optimal_value);
    if (std::abs(regret) <= margin)
      return run.optima_found() < std::ssize(run.visits)
                 ? "More trials can gain little in value, though they might find another optimum."
                 : "The value is so near the optimum that more trials have little left to gain.";
  }
  const Index enough =
      std::max(min_settings_for_advice, min_settings_per_parameter * run.unit.columns());
  if (count >= enough && margin > 0 && losses[count / 4] - losses[0] <= margin)
    return "A quarter of its settings did nearly as well as the best, so more trials of the same "
           "kind are unlikely to help.";
  return "Its results do not show whether more trials would help.";
}

}  // namespace bogeo::analysis
