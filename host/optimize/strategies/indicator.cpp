#include <algorithm>

#include "host/models/acquisition/pareto.hpp"
#include "host/optimize/strategies/step.hpp"

// Direct indicator-based search: Bischl et al. (2017), "mlrMBO". The SMS indicator is that of
// Ponweiser et al. (2008). With c = μ − λ s, it is the hypervolume that c adds to the front P, and
// the epsilon indicator is min over p in P of max over k of (p_k − c_k).
namespace bogeo::strategy {
namespace {

/// An indicator is a small gain of either sign. On this scale, the softplus that weights need
/// leaves a gain as it is and takes a loss to nearly 0.
constexpr double indicator_scale = 1e3;

/// Maximizes what the point μ − λ s would add to the Pareto front.
Choice propose_dib(Step& step) {
  const auto indicator = step.settings.word("indicator");
  const double weight = step.settings.number("lambda");
  const Models& models = step.models();
  const std::size_t count = models.objectives.size();
  // The cost of a hypervolume grows exponentially with the objectives.
  const bool by_volume = indicator == "sms" || (indicator == "auto" && count <= 3);

  acquisition::Front front(models.leaders.size(), std::vector<double>(count));
  std::vector<double> reference(count, -HUGE_VAL);
  for (std::size_t i = 0; i < front.size(); ++i) {
    for (std::size_t k = 0; k < count; ++k) {
      front[i][k] = models.objectives[k].values[models.leaders[i]];
      reference[k] = std::max(reference[k], front[i][k] + 1);
    }
  }

  const auto score = [&](const propose::Query& query) {
    const Index rows = query.features.rows;
    propose::Scores scores{std::vector<double>(rows), {}, std::vector<double>(rows)};
    Array<double> bounds(rows, std::ssize(reference));
    for (Index k = 0; k < bounds.columns(); ++k) {
      const model::Prediction prediction =
          models.objectives[k].predict(step.context, query.features);
      for (Index i = 0; i < rows; ++i) {
        bounds(i, k) = prediction.mean[i] - weight * prediction.standard_error[i];
        scores.standard_errors[i] += prediction.standard_error[i] / count;
      }
    }
    for (Index i = 0; i < rows; ++i) {
      if (count > 2) step.context.checkpoint();
      scores.values[i] = by_volume ? acquisition::sms_indicator(front, bounds.row(i), reference)
                                   : acquisition::epsilon_indicator(front, bounds.row(i));
    }
    scores.scale(indicator_scale);
    return scores;
  };
  return maximize(step.search(), {.score = score, .logarithmic = false, .smooth = false});
}

}  // namespace

std::vector<Definition> indicator_strategies() {
  return {{"dib",
           "direct indicator-based search, for several objectives",
           propose_dib,
           {{.name = "indicator",
             .help = "sms, epsilon, or auto: sms up to three objectives",
             .words = {"auto", "sms", "epsilon"}},
            {"lambda", "the standard error's weight", 1}},
           {.search = Needs::Search::rough,
            .objectives = Needs::Objectives::several,
            .penalizable = false}}};
}

}  // namespace bogeo::strategy
