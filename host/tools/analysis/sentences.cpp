#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/tools/analysis/doubts.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

using io::brief;
using io::counted;

/// A run with fewer steps gets no advice.
constexpr Index steps_for_advice = 10;

/// The best setting by its mean, and then the single result that a reader might take for the best.
std::string replicated_result(const Run& run, Index best) {
  const Replicates replicates = replicates_of(run, best);
  std::vector<std::string> names;
  for (const Index step : replicates.steps) names.push_back(trial_name(run, step));
  const char* extreme = run.trace.maximize ? "highest" : "lowest";
  std::string text = fmt::format(
      "The {} mean of a {}setting in {} is {} ({}). That is {}, from {}.", extreme,
      run.trial(best).constraints.empty() ? "" : "feasible ",
      counted(run.steps(), "completed trial"), brief(run.mean_value(best)),
      point_text(run, run.trial(best).params),
      names.size() > 1 ? replicates_text(replicates) : "a single result", io::listed(names, 4));
  Index best_single = best;
  for (Index step = 0; step < run.steps(); ++step) {
    if (run.losses[step] < run.losses[best_single]) best_single = step;
  }
  if (run.first_replicate[best_single] == best) return text;
  return fmt::format("{} The {} single result, {} in {}, is of a setting whose mean is {}.", text,
                     extreme, brief(run.trial(best_single).value), trial_name(run, best_single),
                     brief(run.mean_value(best_single)));
}

/// Replicates are mentioned only if they differ, which those of a noiseless function do not.
bool replicates_differ(const Run& run) {
  for (Index step = 0; step < run.steps(); ++step) {
    if (run.measured(step, 0) != run.means(step, 0)) return true;
  }
  return false;
}

std::string result_sentence(const Run& run, Index best) {
  const Trial& trial = run.trial(best);
  const double value = run.mean_value(best);
  std::string text = replicates_differ(run)
                         ? replicated_result(run, best)
                         : fmt::format("The {} {} in {} is {} ({}), from {}.",
                                       run.trace.maximize ? "highest" : "lowest",
                                       trial.constraints.empty() ? "value" : "feasible value",
                                       counted(run.steps(), "completed trial"), brief(value),
                                       point_text(run, trial.params), trial_name(run, best));
  if (!run.optimal_value) return text;
  const double regret = run.signed_for_loss(value - *run.optimal_value);
  const std::string optimum = brief(*run.optimal_value);
  if (brief(value, 12) == brief(*run.optimal_value, 12)) return text + " It is the optimum.";
  if (regret > 0)
    return fmt::format("{} It is {} short of the optimum, {}.", text, brief(regret, 3), optimum);
  return fmt::format(
      "{} It beats the stated optimum, {}, by {}: either the values are noisy, or this is "
      "another problem.",
      text, optimum, brief(-regret, 3));
}

std::string optima_sentence(const Run& run) {
  const Index found = run.optima_found();
  const Index all = std::ssize(run.visits);
  Index latest = 0;
  for (const Visit& visit : run.visits) latest = std::max(latest, visit.first.value_or(0));
  const std::string which = all == 1     ? "the optimum"
                            : found == 0 ? fmt::format("any of the {} optima", all)
                            : found == all
                                ? (all == 2 ? "both optima" : fmt::format("all {} optima", all))
                                : fmt::format("{} of the {} optima", found, all);
  if (found == 0) return fmt::format("The search never came near {}.", which);
  const std::string missed = found < all ? fmt::format(", and missed {}", all - found) : "";
  return fmt::format("The search came near {} by {}{}; {:.0f}% of its trials lie near an optimum.",
                     which, trial_name(run, latest), missed, 100 * run.metrics.precision.back());
}

std::string regions_sentence(const Run& run) {
  const Index count = std::ssize(run.regions);
  return fmt::format("Good results ({} or {}) lie in {}{}.",
                     brief(run.signed_for_loss(run.good_loss), 4),
                     run.trace.maximize ? "more" : "less", count == max_regions ? "at least " : "",
                     count == 1 ? "one region" : counted(count, "distinct region"));
}

std::string exploration_sentence(const Run& run) {
  const Index last = last_exploring_step(run);
  if (last == 0) return "No trial went far from those before it.";
  // A step of the last quarter is novel if no earlier one lies within the radius.
  const Index late = std::max<Index>(1, run.steps() / 4);
  const Curve& nearest = run.distances.minimum;
  const Index novel = std::count_if(nearest.end() - late, nearest.end(),
                                    [&](double distance) { return distance > run.metrics.radius; });
  if (novel == 0)
    return fmt::format("The run stopped exploring after {}: the {} since stayed near earlier ones.",
                       trial_name(run, last), counted(run.steps() - 1 - last, "trial"));
  return fmt::format(
      "The run {}: {} of its last {} went somewhere new.",
      2 * novel >= late ? "is still exploring" : "now mostly refines what it has found",
      novel == late ? "each" : std::to_string(novel), counted(late, "trial"));
}

std::vector<std::string> findings(const Run& run) {
  if (!run.best)
    return {fmt::format("None of the {} is feasible.", counted(run.steps(), "completed trial"))};
  if (run.objectives.size() > 1) {
    if (run.steps() < steps_for_advice || run.front.hypervolume.empty())
      return {front_sentence(run)};
    return {front_sentence(run), exploration_sentence(run), front_growth(run)};
  }
  std::vector<std::string> sentences{result_sentence(run, *run.best)};
  if (std::all_of(run.losses.begin(), run.losses.end(),
                  [&](double loss) { return loss == run.losses[0]; })) {
    sentences.emplace_back("Every trial gave that same value.");
    return sentences;
  }
  sentences.push_back(run.visits.empty() ? regions_sentence(run) : optima_sentence(run));
  if (run.steps() < steps_for_advice) {
    sentences.emplace_back("The run is too short to tell whether it has settled.");
    return sentences;
  }
  sentences.push_back(exploration_sentence(run));
  sentences.push_back(advice_sentence(run));
  return sentences;
}

}  // namespace

Index last_exploring_step(const Run& run) {
  Index step = run.steps() - 1;
  while (step > 0 && run.distances.minimum[step] <= run.metrics.radius) --step;
  return step;
}

std::vector<std::string> sentences(const Run& run) {
  if (!run.analyzable())
    return {fmt::format("There is too little to analyze, which takes two completed trials: {}.",
                        tally(run))};
  std::vector<std::string> all = findings(run);
  for (const Doubt& doubt : run.doubts) all.push_back(doubt_sentence(run.trace, doubt));
  return all;
}

std::string joined_sentences(const std::vector<std::string>& sentences) {
  return io::join(sentences, " ");
}

std::string paragraph(const Run& run) {
  return joined_sentences(sentences(run));
}

}  // namespace bogeo::analysis
