#include "host/optimize/propose/inner_search.hpp"

#include <algorithm>
#include <utility>

#include "host/models/search/search.hpp"
#include "host/optimize/propose/candidates.hpp"

namespace bogeo::propose {
namespace {

constexpr Index scattered_count = 512;
constexpr Index nearby_count = 128;
constexpr Index starts_of_each_kind = 4;

/// Subtracted from the score of a point that is expected to fail, once the scores are compressed.
constexpr double failure_penalty = 1e4;

/// The score of a point that breaks a rule of the space.
constexpr double forbidden = -2 * failure_penalty;

/// Keeps the order of any scores, but within ±710.
double compressed(double score) {
  return std::isnan(score) ? -710 : std::clamp(std::asinh(score), -710.0, 710.0);
}

/// Runs the searches, and keeps the best free point that any of them scores.
class Maximizer {
 public:
  Maximizer(const Search& search, const Acquisition& acquisition)
      : search_(search), acquisition_(acquisition), weights_(search) {}

  Choice run() {
    const Method method = search_.method;
    if (method == Method::focus) {
      search::focus(search_.region.box(), objective(), search_.random.fork(search_.random.bits()));
    } else if (method == Method::ea) {
      search::evolve(search_.region.box(), objective(), {},
                     search_.random.fork(search_.random.bits()));
    } else if (method == Method::cmaes) {
      search::cmaes(search_.region.box(), objective(), search_.random.fork(search_.random.bits()));
    } else if (method == Method::automatic && search_.region.listed()) {
      score(search_.region.list());
    } else {
      screen_and_refine();
    }
    if (best_.point.empty()) score(as_row(search_.region.sample(search_.random)));
    best_.second_best = highest_taken_ > highest_;
    return best_;
  }

 private:
  Scores weighted(const Query& query) {
    search_.context.checkpoint();
    Scores scores = acquisition_.score(query);
    weights_.apply(query, acquisition_.logarithmic, scores);
    search_.log.add(query.units, scores.standard_errors);
    return scores;
  }

  /// Of snapped points.
  std::vector<double> score(MatrixView<const double> units) {
    const Array<double> features = search_.features(units);
    Scores scores = weighted({units, features});
    const std::vector<bool> failing = weights_.likely_to_fail(features);
    for (Index i = 0; i < units.rows; ++i) {
      double& value = scores.values[i];
      value = compressed(value) - (failing[i] ? failure_penalty : 0);
      if (!search_.region.admits(units.row(i))) value = forbidden;
      if (value <= highest_ || value == forbidden) continue;
      if (!search_.region.contains(units.row(i))) {
        highest_taken_ = std::max(highest_taken_, value);
      } else {
        highest_ = value;
        best_ = {space::copy_of(units.row(i)), scores.standard_errors[i]};
      }
    }
    return std::move(scores.values);
  }

  std::vector<double> snap_and_score(Array<double> units) {
    search_.region.snap(units.mutable_view());
    return score(units);
  }

  search::Objective objective() {
    return [this](MatrixView<const double> units, std::span<double> values) {
      const std::vector<double> scores = snap_and_score(Array<double>(units));
      std::transform(scores.begin(), scores.end(), values.begin(), std::negate());
    };
  }

  search::SmoothObjective smooth_objective() {
    return [this](MatrixView<const double> units, std::span<double> values,
                  MatrixView<double> gradients) {
      const Array<double> features = search_.features(units);
      const Scores scores = weighted({units, features, true});
      search_.region.encoding().pull_back(units, scores.gradients, gradients);
      for (Index i = 0; i < units.rows; ++i) {
        values[i] = -scores.values[i];
        for (Index j = 0; j < units.columns; ++j) gradients(i, j) = -gradients(i, j);
      }
    };
  }

  Array<double> best_of(const Array<double>& units, Index count) {
    return space::take_rows(units, highest_rows(score(units), count));
  }

  /// The best overall would all lie around one trial, so half of the starts come from elsewhere.
  void screen_and_refine() {
    const space::Region& region = search_.region;
    const bool smooth = acquisition_.smooth && search_.models.objective().model->offers().gradients;
    const Index cut = smooth && search_.has_large_model() ? 2 : 1;
    const Array<double> far = best_of(region.scatter(scattered_count / (cut * cut), search_.random),
                                      starts_of_each_kind / cut);
    const Array<double> near = best_of(
        region.perturb(leading_points(search_.models), nearby_count / (cut * cut), search_.random),
        starts_of_each_kind / cut);
    const Array<double> starts = space::join_rows(far, near);
    if (!smooth) return polish(starts);
    if (region.constrained()) {
      descend_projected(starts);
    } else {
      descend(starts);
    }
    // Gradients do not show the boundary of what fails or is not allowed, nor the steps and
    // choices that a projection keeps fixed.
    const bool has_levels = std::any_of(region.box().begin(), region.box().end(),
                                        [](const auto& range) { return range.levels > 1; });
    const bool rough = search_.models.failure || region.encoding().space().allowed() ||
                       (region.constrained() && has_levels);
    if (rough && !best_.point.empty()) polish(Array<double>(as_row(best_.point)));
  }

  /// Projected gradient steps, of the length that Barzilai and Borwein (1988) give.
  void descend_projected(Array<double> points) {
    const search::SmoothObjective evaluate = smooth_objective();
    std::vector<double> values(points.rows());
    Array<double> gradients(points.rows(), points.columns());
    evaluate(points, values, gradients.mutable_view());
    std::vector<double> lengths(points.rows(), HUGE_VAL);
    std::vector<double> next_values = values;
    Array<double> next = points;
    Array<double> next_gradients = gradients;
    for (int round = 0; round < 30; ++round) {
      for (Index i = 0; i < points.rows(); ++i) {
        double steepest = 1e-300;
        for (const double slope : gradients.row(i)) steepest = std::max(steepest, std::abs(slope));
        lengths[i] = std::min(lengths[i], (round == 0 ? 0.1 : 10) / steepest);
        for (Index j = 0; j < points.columns(); ++j) {
          const double step = lengths[i] * gradients(i, j);
          next(i, j) = points(i, j) - (std::isfinite(step) ? step : 0);
        }
      }
      search_.region.snap(next.mutable_view());
      if (std::equal(next.begin(), next.end(), points.begin())) break;
      evaluate(next, next_values, next_gradients.mutable_view());
      for (Index i = 0; i < points.rows(); ++i) {
        if (!(next_values[i] < values[i] && search_.region.admits(next.row(i)))) {
          lengths[i] /= 4;
          continue;
        }
        double squared = 0;
        double curvature = 0;
        for (Index j = 0; j < points.columns(); ++j) {
          const double step = next(i, j) - std::exchange(points(i, j), next(i, j));
          squared += step * step;
          curvature +=
              step * (next_gradients(i, j) - std::exchange(gradients(i, j), next_gradients(i, j)));
        }
        values[i] = next_values[i];
        lengths[i] = curvature > 0 ? squared / curvature : 4 * lengths[i];
      }
    }
    score(points);
  }

  /// By gradients with the integers relaxed, then by levels, then by gradients again.
  void descend(const Array<double>& starts) {
    space::Domain relaxed = search_.region.box();
    bool has_levels = false;
    for (space::Coordinate& range : relaxed) {
      has_levels = has_levels || range.levels > 1;
      if (range.categorical || range.levels <= 1) continue;
      range = {.low = range.snap(range.low), .high = range.snap(range.high)};
    }
    std::vector<search::Minimum> minima = follow_gradients(relaxed, starts);
    if (!has_levels) return;
    search::descend_levels(search_.region.box(), objective(), minima);
    follow_gradients(search_.region.box(), points_of(minima));
  }

  std::vector<search::Minimum> follow_gradients(const space::Domain& domain,
                                                const Array<double>& starts) {
    std::vector<search::Minimum> minima = search::lbfgs(
        domain, smooth_objective(), starts, {.max_evaluations = 30, .value_tolerance = 1e-5});
    for (search::Minimum& minimum : minima) {
      for (std::size_t j = 0; j < domain.size(); ++j)
        minimum.point[j] = search_.region.box()[j].snap(minimum.point[j]);
    }
    const std::vector<double> scores = snap_and_score(points_of(minima));
    for (std::size_t i = 0; i < minima.size(); ++i) minima[i].value = -scores[i];
    return minima;
  }

  /// Random steps, ever smaller, from the best points of the round before.
  void polish(Array<double> centres) {
    for (const double scale : {0.1, 0.03, 0.01, 0.003, 0.001}) {
      const Array<double> nearby =
          search_.region.perturb(centres, nearby_count, search_.random, scale / 3, scale);
      centres = best_of(space::join_rows(centres, nearby), starts_of_each_kind);
    }
  }

  static Array<double> points_of(const std::vector<search::Minimum>& minima) {
    std::vector<Unit> points;
    points.reserve(minima.size());
    for (const search::Minimum& minimum : minima) points.push_back(minimum.point);
    return space::stack_rows(points, std::ssize(points.front()));
  }

  const Search& search_;
  const Acquisition& acquisition_;
  const Weights weights_;
  Choice best_;
  double highest_ = -HUGE_VAL;
  double highest_taken_ = -HUGE_VAL;
};

}  // namespace

Choice maximize(const Search& search, const Acquisition& acquisition) {
  return Maximizer(search, acquisition).run();
}

Choice maximize(const Search& search, acquisition::Criterion criterion) {
  return maximize(search, acquisition_of(search, std::move(criterion)));
}

Choice explore(const Search& search, double weight) {
  if (search.models.objectives.size() == 1) {
    const Acquisition error = acquisition_of(search, acquisition::standard_error());
    return maximize(search, {[&](const Query& query) {
                      Scores scores = error.score(query);
                      scores.scale(weight);
                      return scores;
                    }});
  }
  const auto score = [&](const Query& query) {
    Scores scores;
    scores.standard_errors = mean_standard_errors(search.context, search.models, query.features);
    for (const double error : scores.standard_errors)
      scores.values.push_back(weight * std::log(error));
    return scores;
  };
  return maximize(search, {.score = score, .smooth = false});
}

}  // namespace bogeo::propose
