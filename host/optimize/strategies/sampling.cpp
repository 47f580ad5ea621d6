#include <algorithm>

#include "host/models/acquisition/draws.hpp"
#include "host/optimize/strategies/step.hpp"

// GP-DC: Kanazawa, "Using Distance Correlation for Efficient Bayesian Optimization", Algorithm 2
// and its five variants. `thompson` (Thompson 1933) takes the minimizer of a single draw.
namespace bogeo::strategy {
namespace {

propose::Shortlist sampling_shortlist(Step& step) {
  const Index fallback = std::clamp<Index>(32 * step.encoding.dimensions(), 512, 4096);
  return fresh_shortlist(step.search(), step.settings.whole("candidates", fallback));
}

Choice propose_thompson(Step& step) {
  const propose::Shortlist list = sampling_shortlist(step);
  const PosteriorSampleOptions draws =
      draw_options(step.search(), list, 1, step.settings.word("sampling"));
  return list.choose(acquisition::draw_minimizers(step.context, *step.models().objective().model,
                                                  list.features, draws)[0]);
}

Choice propose_by_dependence(Step& step, Measure measure, bool against_minimizers) {
  const Settings& settings = step.settings;
  const propose::Shortlist list = sampling_shortlist(step);
  const PosteriorSampleOptions draws =
      draw_options(step.search(), list, settings.whole("draws"), settings.word("sampling"));
  // Pathwise draws are computed in double anyway.
  const bool in_float = draws.method == SampleMethod::cholesky;
  std::vector<double> scores = acquisition::dependence_scores(
      step.context, *step.models().objective().model, list.features,
      {draws,
       {measure, measure == Measure::mi ? 1 : settings.number("exponent")},
       against_minimizers,
       in_float});
  for (Index i = 0; i < list.size(); ++i) scores[i] *= std::exp(list.log_weights[i]);
  const Index best = propose::highest_rows(scores, 1)[0];
  if (scores[best] > 0) return list.choose(best);

  // Every draw is least at one candidate, so nothing depends on the place: go there.
  const std::vector<double> means =
      step.models().objective().model->predict_mean(step.context, list.features);
  return list.choose(std::min_element(means.begin(), means.end()) - means.begin());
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
        candidates, {"draws", "posterior draws per step", 256, 8, 1e7, true}, sampling};
    if (measure != Measure::mi)
      constants.push_back({"exponent", "the power of the distances", 1, 0.01, 1.99});
    return Definition{
        name, summary,
        [=](Step& step) { return propose_by_dependence(step, measure, against_minimizers); },
        constants, joint};
  };
  return {
      {"thompson",
       "the minimizer of one posterior draw",
       propose_thompson,
       {candidates, sampling},
       unscored},
      gp_dc("gp-dcor", "GP-DC: distance correlation with the minimum", Measure::dcor, false),
      gp_dc("gp-dcov", "GP-DC: distance covariance with the minimum", Measure::dcov, false),
      gp_dc("gp-dcor-x", "GP-DC: distance correlation with the minimizer", Measure::dcor, true),
      gp_dc("gp-dcov-x", "GP-DC: distance covariance with the minimizer", Measure::dcov, true),
      gp_dc("gp-mis", "GP-DC: mutual information with the minimum", Measure::mi, false),
  };
}

}  // namespace bogeo::strategy
