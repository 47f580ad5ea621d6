#include "host/models/surrogates/forest.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/runtime/backends.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/tree.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::model {
namespace {

constexpr Index forest_tile = 256;

double mean_of(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value - values[0];
  return values[0] + sum / static_cast<double>(values.size());
}

/// For each row, weights that average the trees that omit it; zeros if none does.
Array<double> omission_weights(const Array<std::int32_t>& counts) {
  Array<double> weights(counts.columns(), counts.rows());
  for (Index row = 0; row < weights.rows(); ++row) {
    double omitting = 0;
    for (Index tree = 0; tree < counts.rows(); ++tree) omitting += counts(tree, row) == 0 ? 1 : 0;
    for (Index tree = 0; tree < counts.rows(); ++tree)
      weights(row, tree) = counts(tree, row) == 0 ? 1 / omitting : 0;
  }
  return weights;
}

double out_of_bag_error(const Array<double>& predictions, const Array<double>& omissions,
                        std::span<const double> values) {
  double sum = 0;
  double count = 0;
  for (Index row = 0; row < omissions.rows(); ++row) {
    if (dot(omissions.row(row), omissions.row(row)) == 0) continue;
    sum += std::pow(dot(omissions.row(row), predictions.row(row)) - values[row], 2);
    ++count;
  }
  return count > 0 ? sum / count : 0;
}

}  // namespace

struct Forest::State {
  Array<double> points;
  std::vector<double> values;
  ForestOptions options;
  std::vector<Tree> trees;
  Array<double> omissions;  ///< (rows, trees)
  double noise_variance = 0;
};

Forest::Forest(const Context& context, MatrixView<const double> points,
               std::span<const double> values, const ForestOptions& options) {
  const auto state = std::make_shared<State>();
  state->points = Array<double>(points);
  state->values.assign(values.begin(), values.end());
  state->options = options;
  state->trees.resize(options.trees);
  const TreeData data(points, values);
  Array<std::int32_t> counts(options.trees, points.rows);

  const double work = 100.0 * options.trees * points.size();
  runtime::Backends::of(context).workers().run(options.trees, work, [&](Index tree) {
    runtime::Random random = runtime::Random(options.seed).fork(tree);
    for (Index i = 0; i < points.rows; ++i) ++counts(tree, random.below(points.rows));
    state->trees[tree] = Tree(data, counts.row(tree), options, random);
  });

  state_ = state;
  state->omissions = omission_weights(counts);
  state->noise_variance =
      out_of_bag_error(tree_predictions(context, points), state->omissions, values);
}

std::shared_ptr<const Surrogate> Forest::conditioned(const Context& context,
                                                     MatrixView<const double> points,
                                                     std::span<const double> values) const {
  std::vector<double> all = state_->values;
  all.insert(all.end(), values.begin(), values.end());
  ForestOptions options = state_->options;
  options.seed += values.size();
  return std::make_shared<Forest>(context, space::join_rows(state_->points, points), all, options);
}

Array<double> Forest::tree_predictions(const Context& context,
                                       MatrixView<const double> points) const {
  const Index trees = std::ssize(state_->trees);
  auto predictions = Array<double>::uninitialized(points.rows, trees);
  const auto predict = [&](Index first, Index count) {
    for (Index tree = first; tree < first + count; ++tree)
      state_->trees[tree].predict(points, predictions.mutable_view().slice_columns(tree, 1));
  };
  runtime::Backends::of(context).workers().run_ranges(trees, 200.0 * predictions.size(), predict);
  return predictions;
}

std::vector<double> Forest::predict_mean(const Context& context,
                                         MatrixView<const double> points) const {
  std::vector<double> mean;
  for (Index first = 0; first < points.rows; first += forest_tile) {
    context.checkpoint();
    const Array<double> predictions = tree_predictions(
        context, points.slice_rows(first, std::min(forest_tile, points.rows - first)));
    for (Index i = 0; i < predictions.rows(); ++i) mean.push_back(mean_of(predictions.row(i)));
  }
  return mean;
}

// Wager, Hastie and Efron's estimate, less the share that comes from having finitely many trees.
Prediction Forest::predict(const Context& context, MatrixView<const double> points) const {
  const auto rows = static_cast<double>(state_->omissions.rows());
  const auto trees = static_cast<double>(state_->trees.size());
  runtime::Job job(context, static_cast<double>(points.rows) * rows * trees);
  const auto omissions = job.input(state_->omissions.view());

  Prediction prediction;
  for (Index first = 0; first < points.rows; first += forest_tile) {
    context.checkpoint();
    const Index count = std::min(forest_tile, points.rows - first);
    Array<double> deviations = tree_predictions(context, points.slice_rows(first, count));
    for (Index i = 0; i < count; ++i) {
      prediction.mean.push_back(mean_of(deviations.row(i)));
      for (double& deviation : deviations.row(i)) deviation -= prediction.mean.back();
    }

    runtime::Job part = job.part();
    const auto shifts = part.scratch(count, omissions.rows);
    const auto squares = part.scratch(count, 1);
    part.kernels().algebra.product(1, part.input(deviations.view()), kernels::Transpose::no,
                                   omissions, kernels::Transpose::yes, 0, shifts);
    part.kernels().algebra.row_dots(shifts, shifts, squares);
    const Array<double> jackknife = part.fetch(squares);
    for (Index i = 0; i < count; ++i) {
      const double bias = (std::numbers::e - 1) * rows / (trees * trees) *
                          dot(deviations.row(i), deviations.row(i));
      prediction.standard_error.push_back(
          std::sqrt(std::max(0.0, (rows - 1) / rows * jackknife[i] - bias)));
    }
  }
  return prediction;
}

double Forest::noise_variance() const {
  return state_->noise_variance;
}

bool Forest::in_bag(Index tree, Index row) const {
  return state_->omissions(row, tree) == 0;
}

}  // namespace bogeo::model
