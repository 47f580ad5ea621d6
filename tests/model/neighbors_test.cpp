#include <gmock/gmock.h>

#include <numeric>

#include "host/core/selftest/plain_loops.hpp"
#include "host/models/surrogates/neighbors/ordering.hpp"
#include "host/models/surrogates/neighbors/process.hpp"
#include "host/run/space/encoding.hpp"
#include "tests/model/examples.hpp"
#include "tests/reference/gaussian_process.hpp"

namespace bogeo::model {
namespace {

constexpr NeighborCounts all_rows{1000, 1000};

void expect_exact(const Process& process, const Example& data) {
  const Context context;
  const Array<double> queries = space::sobol_points(9, 3, 2);
  const auto expected =
      reference::posterior(data.hyperparameters, data.points, data.values, queries);
  EXPECT_NEAR(process.log_likelihood(context), expected.log_likelihood, 1e-8);
  const Prediction prediction = process.predict(context, queries);
  runtime::Job job(context, 0);
  const auto joint = job.scratch(queries.rows(), queries.rows());
  process.covariance(context, job, queries, joint);
  EXPECT_LT(reference::relative_error(job.fetch(joint), expected.covariance, 1), 1e-8);
  for (Index i = 0; i < queries.rows(); ++i) {
    EXPECT_NEAR(prediction.mean[i], expected.mean[i], 1e-8);
    EXPECT_NEAR(std::pow(prediction.standard_error[i], 2), expected.covariance(i, i), 1e-8);
  }
}

TEST(NeighborProcess, IsExactWithAllEarlierPointsAsNeighbours) {
  for (const Covariance& covariance : example_covariances()) {
    const Example data(40, covariance);
    expect_exact(
        NeighborProcess(Context(), data.hyperparameters, data.points, data.values, all_rows), data);
  }
}

TEST(NeighborProcess, StaysExactWithReplicatesAndAddedRows) {
  Example data(40);
  for (const Index row : {5, 6, 7, 33, 34}) {
    std::ranges::copy(data.points.row(row % 2), data.points.row(row).begin());
    data.values[row] = data.values[row % 2] + 0.001 * static_cast<double>(row);
  }
  const Context context;
  const NeighborProcess first(context, data.hyperparameters, data.points.view().slice_rows(0, 25),
                              std::span(data.values).first(25), all_rows);
  expect_exact(*first.with(context, data.points.view().slice_rows(25, 15),
                           std::span(data.values).last(15), {}),
               data);
}

TEST(NeighborProcess, ItsDrawsHaveTheExactCovarianceThen) {
  const Example data(30);
  const Context context;
  const Array<double> queries = space::sobol_points(5, 3, 2);
  const NeighborProcess process(context, data.hyperparameters, data.points, data.values, all_rows);
  runtime::Job job(context, 0);
  const auto draws = job.scratch(20'000, queries.rows());
  process.draw(context, job, queries, {.count = draws.rows}, draws);
  const auto found = reference::sample_moments(job.fetch(draws));
  const auto expected =
      reference::posterior(data.hyperparameters, data.points, data.values, queries);
  for (Index i = 0; i < queries.rows(); ++i) {
    EXPECT_NEAR(found.mean[i], expected.mean[i], 0.03 * std::sqrt(expected.covariance(i, i)));
    for (Index j = 0; j < queries.rows(); ++j) {
      EXPECT_NEAR(found.covariance(i, j), expected.covariance(i, j),
                  0.04 * std::sqrt(expected.covariance(i, i) * expected.covariance(j, j)));
    }
  }
}

TEST(NeighborProcess, LeavesEachRowOutAsPlainLoopsDo) {
  const Example data(12);
  const Context context;
  const NeighborProcess process(context, data.hyperparameters, data.points, data.values, all_rows);
  const double noise = data.hyperparameters.noise_variance;
  const Prediction found =
      process.leave_one_out(context, data.points, data.values, std::vector(12, noise));
  double density = 0;
  for (Index i = 0; i < 12; ++i) {
    const double variance = std::pow(found.standard_error[i], 2) + noise;
    density -=
        (std::pow(data.values[i] - found.mean[i], 2) / variance + std::log(2 * M_PI * variance)) /
        2;
  }
  EXPECT_NEAR(density, reference::leave_one_out(data.hyperparameters, data.points, data.values),
              1e-8);
}

// The points close in on one place, so the nearest of each come after it.
TEST(EarlierNeighbors, AreTheNearestEvenInTheWorstOrder) {
  Array<double> points = space::sobol_points(400, 2, 1);
  for (Index i = 0; i < points.size(); ++i) points[i] *= std::pow(0.98, i / 2);
  std::vector<Index> order(points.rows());
  std::iota(order.begin(), order.end(), 0);
  const Array<Index> found = earlier_neighbors(Context(), points, order, order, 4);
  const Array<double> distances = reference::distances(points, points);
  for (Index i = 1; i < points.rows(); ++i) {
    const auto before = distances.view().slice_rows(i, 1).slice_columns(0, i);
    const Array<Index> nearest = reference::nearest(before, std::min<Index>(i, 4), false).indices;
    std::vector<Index> expected(nearest.begin(), nearest.end());
    expected.resize(4, -1);
    expected.push_back(i);
    EXPECT_THAT(std::vector(found.row(i).begin(), found.row(i).end()), expected) << i;
  }
}

}  // namespace
}  // namespace bogeo::model
