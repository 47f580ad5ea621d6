#include <algorithm>

#include "host/models/acquisition/draws.hpp"
#include "host/optimize/strategies/step.hpp"

// GP-DC: Kanazawa, "Using Distance Correlation for Efficient Bayesian Optimization", Algorithm 2
// and its five variants. `thompson` (Thompson 1933) takes the minimizer of a single draw.
namespace bogeo::strategy {
namespace {

/// Beyond this, scattered candidates leave GP-DC no point that may be the minimum.
constexpr Index max_scattered_dimensions = 8;

/// In a batch, a candidate's chance goes with this power of its score (Kirsch et al. 2023,
/// "Stochastic batch acquisition").
constexpr double score_power = 4;

propose::Shortlist scattered_shortlist(Step& step, Index count) {
  const Index fallback = std::clamp<Index>(32 * step.encoding.dimensions(), 512, 4096);
  return fresh_shortlist(step.search(), propose::candidates_for_batch(
                                            count, step.settings.whole("candidates", fallback)));
}

/// The minimizers of μ - λ s for λ = 0, ½ and 1, and points around them. A batch needs more
/// variety.
propose::Shortlist promising_shortlist(Step& step, Index count) {
  const propose::Search search = step.search();
  const Index size = propose::candidates_for_batch(count, step.settings.whole("candidates", 64));
  if (count > 1) return evolved_shortlist(search, size);
  std::vector<Unit> minimizers;
  for (const double weight : {0.0, 0.5, 1.0}) {
    const auto bound = acquisition::confidence_bound(search.models.best(), weight);
    minimizers.push_back(maximize(search, bound).point);
  }
  const Array<double> centres = space::stack_rows(minimizers, step.encoding.dimensions());
  const Array<double> around =
      search.region.perturb(centres, size - centres.rows(), step.random, 0.003, 0.03);
  return shortlist(search, space::join_rows(centres, around));
}

Choices propose_thompson(Step& step, Index count) {
  return thompson_choices(step.search(), scattered_shortlist(step, count), count,
                          step.settings.word("sampling"));
}

Choices propose_by_dependence(Step& step, Index count, Measure measure, bool against_minimizers) {
  const Settings& settings = step.settings;
  const bool focused =
      step.encoding.dimensions() > max_scattered_dimensions && !step.region.listed();
  const propose::Shortlist list =
      focused ? promising_shortlist(step, count) : scattered_shortlist(step, count);
  const PosteriorSampleOptions draws =
      draw_options(step.search(), list, settings.whole("draws", focused ? 2048 : 256),
                   settings.word("sampling"));
  // Pathwise draws are computed in double anyway.
  const bool in_float = draws.method == SampleMethod::cholesky;
  std::vector<double> scores = acquisition::dependence_scores(
      step.context, *step.models().objective().model, list.features,
      {draws,
       {measure, measure == Measure::mi ? 1 : settings.number("exponent")},
       against_minimizers,
       in_float});
  for (Index i = 0; i < list.size(); ++i) scores[i] *= std::exp(list.log_weights[i]);
  if (!(std::ranges::max(scores) > 0)) {
    // Every draw is least at one candidate, so nothing depends on the place: go there.
    scores = step.models().objective().model->predict_mean(step.context, list.features);
    for (double& score : scores) score = -score;
  } else if (count > 1) {
    // The highest of these are a sample without replacement.
    for (double& score : scores)
      score = std::pow(std::max(score, 0.0), score_power) / -std::log(step.random.uniform());
  }
  Choices choices;
  for (const Index row : propose::highest_rows(scores, count)) choices.push_back(list.choose(row));
  return choices;
}

}  // namespace

std::vector<Definition> sampling_strategies() {
  const Constant candidates{
      "candidates", "points per step: 32 per dimension, within 512 to 4,096", {}, 4, 1e7, true};
  const Constant sampling{.name = "sampling",
                          .help = "cholesky, pathwise, or auto: pathwise above 2,048 candidates",
                          .words = {"auto", "cholesky", "pathwise"}};
  constexpr Needs joint{Needs::Model::joint_draws, Needs::Search::none};
  Needs unscored = joint;
  unscored.penalizable = false;

  const auto gp_dc = [&](std::string_view name, std::string_view summary, Measure measure,
                         bool against_minimizers) {
    std::vector<Constant> constants = {
        {"candidates",
         "points per step: 512, or 64 promising ones beyond 8 parameters",
         {},
         4,
         1e7,
         true},
        {"draws", "posterior draws per step: 256, or 2,048 beyond 8 parameters", {}, 8, 1e7, true},
        sampling};
    if (measure != Measure::mi)
      constants.push_back({"exponent", "the power of the distances", 1, 0.01, 1.99});
    return in_batches(
        name, summary,
        [=](Step& step, Index count) {
          return propose_by_dependence(step, count, measure, against_minimizers);
        },
        constants, joint);
  };
  return {
      in_batches("thompson", "the minimizer of one posterior draw", propose_thompson,
                 {candidates, sampling}, unscored),
      gp_dc("gp-dcor", "GP-DC: distance correlation with the minimum", Measure::dcor, false),
      gp_dc("gp-dcov", "GP-DC: distance covariance with the minimum", Measure::dcov, false),
      gp_dc("gp-dcor-x", "GP-DC: distance correlation with the minimizer", Measure::dcor, true),
      gp_dc("gp-dcov-x", "GP-DC: distance covariance with the minimizer", Measure::dcov, true),
      gp_dc("gp-mis", "GP-DC: mutual information with the minimum", Measure::mi, false),
  };
}

}  // namespace bogeo::strategy
