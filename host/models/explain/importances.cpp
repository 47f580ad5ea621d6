#include "host/models/explain/importances.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/models/explain/moves.hpp"
#include "host/run/space/sobol.hpp"

// Jansen (1999), "Analysis of variance designs for model output": the total index of a parameter is
// half the mean squared change when it alone is drawn anew.
namespace bogeo::explain {
namespace {

/// The multiply-adds to spend on all parameters, and again on the leading ones.
constexpr double sobol_work = 1.2e9;
constexpr Index refined_parameters = 8;

/// A power of two, at which a Sobol sequence is most even.
Index affordable_pairs(const Model& model, Index parameters) {
  const auto rows = static_cast<double>(model.response().values.size());
  const auto columns = static_cast<double>(model.encoding().feature_owners().size());
  const double each = model.response().model->offers().draws ? rows * (columns + 20) : 30'000;
  const double pairs = std::clamp(sobol_work / each / (parameters + 1), 128.0, 4096.0);
  return static_cast<Index>(std::bit_floor(static_cast<std::uint64_t>(pairs)));
}

/// Two independent samples of the space.
struct SamplePairs {
  Array<double> bases;
  Array<double> donors;
};

SamplePairs sample_pairs(const Model& model, Mover& mover, Index count) {
  const space::Encoding& encoding = model.encoding();
  const Index dimensions = encoding.dimensions();
  const Array<double> both = space::sobol_points(count, 2 * dimensions, 0);
  runtime::Random random(0);
  const auto sample = [&](Index first_column) {
    const std::vector<Point>& pool = encoding.space().pool();
    const std::vector<Point>& known = pool.empty() ? model.results().points : pool;
    Array<double> units(both.view().slice_columns(first_column, dimensions));
    for (Index i = 0; i < count; ++i) {
      const std::span<double> unit = units.row(i);
      bool placed = false;
      for (int attempt = 0; attempt < 32 && pool.empty() && !placed; ++attempt) {
        if (attempt > 0) std::generate(unit.begin(), unit.end(), [&] { return random.uniform(); });
        placed = mover.place(unit, random);
      }
      if (placed) continue;
      const Point& point = known[random.below(std::ssize(known))];
      for (Index j = 0; j < dimensions; ++j) {
        if (!std::isnan(point[j])) unit[j] = encoding.axis(j).to_unit(point[j]);
      }
      mover.settle(unit);
    }
    return units;
  };
  return {sample(0), sample(dimensions)};
}

/// Up to a shift and a factor, they are in the user's units.
std::vector<double> standardized_means(const Model& model, MatrixView<const double> units) {
  const fitting::Response& response = model.response();
  std::vector<double> means =
      response.model->predict_mean(model.context(), model.encoding().features(units));
  for (double& mean : means) mean = response.warp.standardized_loss(mean);
  return means;
}

/// From as many pairs as there are `means` of the bases. Moves that break a rule are passed over.
double mean_squared_change(const Model& model, const Mover& mover, const SamplePairs& pairs,
                           std::span<const double> means, Index parameter) {
  model.context().checkpoint();
  Array<double> moved(pairs.bases.view().slice_rows(0, std::ssize(means)));
  std::vector<Index> kept;
  for (Index i = 0; i < moved.rows(); ++i) {
    if (mover.move(moved.row(i), {{parameter, pairs.donors(i, parameter)}})) kept.push_back(i);
  }
  if (kept.empty()) return 0;
  const std::vector<double> changed = standardized_means(model, space::take_rows(moved, kept));
  double sum = 0;
  for (std::size_t i = 0; i < kept.size(); ++i) sum += std::pow(changed[i] - means[kept[i]], 2);
  if (!std::isfinite(sum)) throw NumericalError("importances: the model's predictions overflow");
  return sum / static_cast<double>(kept.size());
}

}  // namespace

std::vector<Importance> importances_of(const Model& model) {
  const Index dimensions = model.encoding().dimensions();
  const Index leading = std::min(dimensions, refined_parameters);
  const Index few = affordable_pairs(model, dimensions);
  const Index many = affordable_pairs(model, leading);
  Mover mover(model.encoding());
  const SamplePairs pairs = sample_pairs(model, mover, many);
  const std::vector<double> means = standardized_means(model, pairs.bases);

  std::vector<double> totals(dimensions);
  std::vector<Index> order(dimensions);
  std::iota(order.begin(), order.end(), 0);
  const auto estimate = [&](Index parameters, Index count) {
    for (const Index j : std::span(order).first(parameters))
      totals[j] = mean_squared_change(model, mover, pairs, std::span(means).first(count), j);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return totals[a] > totals[b]; });
  };
  estimate(dimensions, few);
  if (many > few) estimate(leading, many);

  // A flat model has no variation to share out, and favours no parameter.
  const double sum = std::accumulate(totals.begin(), totals.end(), 0.0);
  const bool varies = sum > 1e-20;
  std::vector<Importance> importances;
  importances.reserve(order.size());
  for (const Index j : order) {
    importances.push_back({model.encoding().space().parameters()[j].name,
                           varies ? totals[j] / sum : 1.0 / dimensions});
  }
  return importances;
}

}  // namespace bogeo::explain
