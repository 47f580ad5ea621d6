#include "host/optimize/strategies/nehvi.hpp"

#include <algorithm>

#include "host/models/acquisition/hypervolume_improvement.hpp"
#include "host/models/fitting/thinning.hpp"
#include "host/models/surrogates/algebra.hpp"

// Daulton, Balandat and Bakshy (2021), "Parallel Bayesian Optimization of Multiple Noisy Objectives
// with Expected Hypervolume Improvement", in logarithms as in Ament et al. (2023). Each joint draw
// at the results gives a front. Given that draw a candidate is normal, so its improvement is
// integrated in closed form and not sampled.
namespace bogeo::strategy {
namespace {

using kernels::Transpose;

/// Beyond this, the boxes are too many, and the objectives are scalarized.
constexpr Index max_exact_objectives = 4;

/// One objective's joint draws at the baseline, and a candidate's distribution given each.
class ConditionedDraws {
 public:
  ConditionedDraws(Step& step, const fitting::Response& objective, const Array<double>& baseline,
                   Index count)
      : context_(step.context),
        objective_(objective),
        baseline_(baseline),
        normals_(count, baseline.rows()) {
    // Draws come in opposite pairs. A single one is the mean.
    for (Index i = 0; i + 1 < count; i += 2) {
      for (Index j = 0; j < baseline.rows(); ++j)
        normals_(i + 1, j) = -(normals_(i, j) = step.random.normal());
    }
    const std::vector<double> mean = objective.model->predict_mean(context_, baseline);
    runtime::Job job(context_, 0);
    const auto covariance = job.scratch(baseline.rows(), baseline.rows());
    const auto lower = job.scratch(baseline.rows(), baseline.rows());
    objective.model->covariance(context_, job, baseline, covariance);
    model::factor(job, covariance, 1e-8, lower);
    lower_ = job.fetch(lower);
    const auto draws = job.clone(normals_.view());
    job.kernels().algebra.correlate(lower, job.clone(as_row(mean)), draws);
    draws_ = job.fetch(draws);
  }

  [[nodiscard]] const Array<double>& draws() const { return draws_; }

  /// Lowers the errors in `prediction`, and returns how each draw shifts each mean, as (points,
  /// draws).
  Array<double> condition(MatrixView<const double> points, model::Prediction& prediction) const {
    constexpr Index tile = 64;
    const Index known = baseline_.rows();
    Array<double> shifts(points.rows, normals_.rows());
    for (Index first = 0; normals_.rows() > 1 && first < points.rows; first += tile) {
      const Index rows = std::min(tile, points.rows - first);
      runtime::Job job(context_, 0);
      const auto joint = job.scratch(known + rows, known + rows);
      objective_.model->covariance(
          context_, job, space::join_rows(baseline_, points.slice_rows(first, rows)), joint);
      const auto cross = job.clone(joint.slice_rows(known, rows).slice_columns(0, known));
      job.kernels().algebra.solve(job.input(lower_.view()), Transpose::no, cross);
      const Array<double> loadings = job.fetch(cross);
      for (Index i = 0; i < rows; ++i) {
        double& error = prediction.standard_error[first + i];
        error = std::sqrt(
            std::max(error * error - model::dot(loadings.row(i), loadings.row(i)), 1e-12));
        for (Index draw = 0; draw < normals_.rows(); ++draw)
          shifts(first + i, draw) = model::dot(loadings.row(i), normals_.row(draw));
      }
    }
    return shifts;
  }

 private:
  const Context& context_;
  const fitting::Response& objective_;
  const Array<double>& baseline_;
  Array<double> normals_, lower_, draws_;
};

/// The rows that may be on the true front: no other is better by two standard errors of both.
std::vector<Index> baseline_rows(const Models& models,
                                 const std::vector<model::Prediction>& predictions) {
  const auto beats = [&](Index a, Index b) {
    return std::all_of(
        predictions.begin(), predictions.end(), [&](const model::Prediction& prediction) {
          return prediction.mean[a] + prediction.standard_error[a] + prediction.standard_error[b] <
                 prediction.mean[b];
        });
  };
  std::vector<Index> rows;
  for (Index row = 0; row < models.units.rows(); ++row) {
    if (models.feasible[row] && std::none_of(models.leaders.begin(), models.leaders.end(),
                                             [&](Index leader) { return beats(leader, row); }))
      rows.push_back(row);
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [&](Index a, Index b) { return models.fitted[a] < models.fitted[b]; });
  return fitting::evenly(rows, 384 >> predictions.size());
}

/// In the models' units.
std::vector<double> given_reference(Step& step) {
  std::vector<double> reference = step.settings.options.reference;
  for (Index k = 0; k < std::ssize(reference); ++k)
    reference[k] = std::clamp(
        step.models().objectives[k].warp.apply(step.ledger.sign(k) * reference[k]), -1e6, 1e6);
  return reference;
}

/// The front without the points that gain a hair in one objective for a great loss in another.
std::vector<Index> proper_front(const Models& models) {
  std::vector<Index> front = models.leaders;
  std::erase_if(front, [&](Index row) {
    return std::any_of(models.leaders.begin(), models.leaders.end(), [&](Index other) {
      double gain = 0;
      double loss = 0;
      for (const fitting::Response& objective : models.objectives) {
        gain = std::max(gain, objective.values[other] - objective.values[row]);
        loss = std::max(loss, objective.values[row] - objective.values[other]);
      }
      return gain < 0.05 * loss;
    });
  });
  return front.empty() ? models.leaders : front;
}

/// The user's. Or else a little beyond the worst of the front, which fills it in, and on every
/// third step beyond the worst of all results, which extends it and finds its other parts.
std::vector<double> reference_point(Step& step) {
  if (!step.settings.options.reference.empty()) return given_reference(step);
  const Models& models = step.models();
  const std::vector<Index> front = proper_front(models);
  std::vector<double> reference;
  for (const fitting::Response& objective : models.objectives) {
    std::vector<double> values;
    values.reserve(front.size());
    for (const Index row : front) values.push_back(objective.values[row]);
    const auto [least, worst] = std::ranges::minmax(step.id % 3 == 0 ? objective.values : values);
    reference.push_back(worst + std::max(0.1 * (worst - least), 0.3));
  }
  return reference;
}

Choice by_hypervolume(Step& step, Index draws) {
  const Models& models = step.models();
  const std::size_t count = models.objectives.size();
  std::vector<model::Prediction> at_results;
  for (const fitting::Response& objective : models.objectives)
    at_results.push_back(objective.predict(step.context, models.features));
  const std::vector<Index> rows = baseline_rows(models, at_results);
  const Array<double> baseline = space::take_rows(models.features, rows);
  double doubt = 0;
  for (const model::Prediction& prediction : at_results) {
    for (const Index row : rows) doubt = std::max(doubt, prediction.standard_error[row]);
  }
  if (doubt < 0.02) draws = 1;  // they would all be alike

  std::vector<ConditionedDraws> objectives;
  objectives.reserve(count);
  for (const fitting::Response& objective : models.objectives)
    objectives.emplace_back(step, objective, baseline, draws);
  const std::vector<double> reference = reference_point(step);
  std::vector<acquisition::UndominatedBoxes> fronts;
  for (Index draw = 0; draw < draws; ++draw) {
    step.context.checkpoint();
    ops::Front front(rows.size());
    for (const ConditionedDraws& objective : objectives) {
      for (Index i = 0; i < baseline.rows(); ++i) front[i].push_back(objective.draws()(draw, i));
    }
    fronts.emplace_back(std::move(front), reference);
  }

  // The gradient leaves out how the conditioning changes, which is slight away from the results.
  const auto score = [&](const propose::Query& query) {
    const Index points = query.features.rows;
    propose::Scores scores{
        std::vector<double>(points),
        Array<double>(query.gradients ? points : 0, query.gradients ? query.features.columns : 0),
        std::vector<double>(points)};
    std::vector<model::PredictionGradients> predictions;
    std::vector<Array<double>> shifts;
    for (std::size_t k = 0; k < count; ++k) {
      predictions.push_back(
          models.objectives[k].predict(step.context, query.features, query.gradients));
      for (Index i = 0; i < points; ++i)
        scores.standard_errors[i] += predictions[k].standard_error[i] / count;
      shifts.push_back(objectives[k].condition(query.features, predictions[k]));
    }
    std::vector<double> mean(count), error(count);
    for (Index i = 0; i < points; ++i) {
      if (count > 3) step.context.checkpoint();
      std::vector<double> by_mean(query.gradients ? count : 0), by_error(by_mean.size());
      double sum = 1e-300;
      for (Index draw = 0; draw < draws; ++draw) {
        for (std::size_t k = 0; k < count; ++k) {
          mean[k] = predictions[k].mean[i] + shifts[k](i, draw);
          error[k] = predictions[k].standard_error[i];
        }
        sum += fronts[draw].expected_improvement(mean, error, by_mean, by_error);
      }
      scores.values[i] = std::log(sum / static_cast<double>(draws));
      for (std::size_t k = 0; k < by_mean.size(); ++k) {
        for (Index j = 0; j < query.features.columns; ++j)
          scores.gradients(i, j) += (by_mean[k] * predictions[k].mean_gradient(i, j) +
                                     by_error[k] * predictions[k].standard_error_gradient(i, j)) /
                                    sum;
      }
    }
    return scores;
  };
  return maximize(step.search(), {score});
}

/// ParEGO's idea (Knowles 2006): each step has random weights, and improves the worst weighted
/// distance from the best values, or from the reference point. Here that is taken of the confidence
/// bounds μ − s.
Choice by_scalarizing(Step& step) {
  const Models& models = step.models();
  std::vector<double> weights(models.objectives.size());
  for (double& weight : weights) weight = -std::log(step.random.uniform());
  std::vector<double> origin = given_reference(step);
  for (std::size_t k = origin.size(); k < weights.size(); ++k)
    origin.push_back(std::ranges::min(models.objectives[k].values));
  const auto score = [&](const propose::Query& query) {
    const Index points = query.features.rows;
    propose::Scores scores{std::vector<double>(points), {}, std::vector<double>(points)};
    if (query.gradients) scores.gradients = Array<double>(points, query.features.columns);
    Array<double> worst_gradients = scores.gradients;
    std::vector<double> worst(points, -HUGE_VAL);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const model::PredictionGradients prediction =
          models.objectives[k].predict(step.context, query.features, query.gradients);
      for (Index i = 0; i < points; ++i) {
        const double distance =
            weights[k] * (prediction.mean[i] - prediction.standard_error[i] - origin[k]);
        for (Index j = 0; j < scores.gradients.columns(); ++j) {
          const double slope = weights[k] * (prediction.mean_gradient(i, j) -
                                             prediction.standard_error_gradient(i, j));
          if (distance > worst[i]) worst_gradients(i, j) = slope;
          scores.gradients(i, j) -= 0.05 * slope;
        }
        worst[i] = std::max(worst[i], distance);
        scores.values[i] -= 0.05 * distance;
        scores.standard_errors[i] += prediction.standard_error[i] / weights.size();
      }
    }
    for (Index i = 0; i < points; ++i) scores.values[i] -= worst[i];
    for (Index i = 0; i < scores.gradients.size(); ++i) scores.gradients[i] -= worst_gradients[i];
    return scores;
  };
  // The score has creases, so gradients are followed only on request.
  const bool smooth = step.settings.search == propose::Method::lbfgs;
  return maximize(step.search(), {.score = score, .logarithmic = false, .smooth = smooth});
}

constexpr Index usual_draws = 16;

}  // namespace

Choice improve_objectives(Step& step) {
  const bool few = step.ledger.objectives() <= max_exact_objectives;
  const bool exact = few && step.models().objective().model->offers().draws;
  Choice choice = exact ? by_hypervolume(step, usual_draws) : by_scalarizing(step);
  choice.rationale.arm = exact ? "nehvi" : "scalarized";
  return choice;
}

std::vector<Definition> hypervolume_strategies() {
  return {{"nehvi",
           "noisy expected hypervolume improvement, for several objectives",
           [](Step& step) { return by_hypervolume(step, step.settings.whole("draws")); },
           {{"draws", "joint draws at the results", usual_draws, 1, 4096, true}},
           {.model = Needs::Model::joint_draws,
            .objectives = Needs::Objectives::several,
            .penalizable = false,
            .adaptive_model = true,
            .reference = true}}};
}

}  // namespace bogeo::strategy
