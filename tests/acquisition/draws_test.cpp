#include "host/models/acquisition/draws.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/posterior.hpp"

#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/algebra.hpp"

namespace bogeo::acquisition {
namespace {

TEST(DependenceStep, EqualsItsPartsDoneOneByOne) {
  Context context;
  const auto data = Array<double>::from_rows({{0.1, 0.2}, {0.8, 0.4}, {0.5, 0.9}});
  const model::Posterior posterior(context, {{Kernel::matern52, {0.3, 0.4}}, 1e-4}, data,
                                   std::vector{1.0, -1.0, 0.2});
  Array<double> candidates(7, 2);
  for (Index i = 0; i < candidates.size(); ++i) candidates[i] = (i * 5 % 14 + 0.5) / 14;
  const PosteriorSampleOptions options{.count = 60, .seed = 4};

  runtime::Job job(context, 0);
  const auto staged = job.scratch(60, 7);
  posterior.draw(context, job, candidates, options, staged);
  const Array<double> draws = job.fetch(staged);
  Array<double> minima(60, 1), places(60, 2);
  const std::vector<Index> minimizers = draw_minimizers(context, posterior, candidates, options);
  for (Index m = 0; m < 60; ++m) {
    const Index least =
        std::min_element(draws.row(m).begin(), draws.row(m).end()) - draws.row(m).begin();
    EXPECT_EQ(minimizers[m], least);
    minima[m] = draws(m, least);
    std::copy_n(candidates.row(least).begin(), 2, places.row(m).begin());
  }

  const auto by_value = dependence_scores(context, posterior, candidates, {options});
  const auto by_place =
      dependence_scores(context, posterior, candidates, {options, {Measure::dcov}, true});
  for (Index j = 0; j < 7; ++j) {
    const auto column = draws.view().slice_columns(j, 1);
    EXPECT_NEAR(by_value[j], distance_correlation<double>(context, column, minima), 1e-10);
    EXPECT_NEAR(by_place[j], distance_covariance<double>(context, column, places), 1e-10);
  }
}

/// Late in a run: a mean far larger than the spread, and candidates that crowd the best point.
class LateStep : public testing::Test {
 protected:
  LateStep() {
    runtime::Random random(3);
    for (Index i = 0; i < candidates.size(); ++i)
      candidates[i] = i < 60 ? 0.5 + 0.01 * random.normal() : random.uniform();
  }

  static model::Posterior bowl(const Context& context) {
    runtime::Random random(2);
    Array<double> data(40, 2);
    std::vector<double> values;
    for (double& coordinate : data) coordinate = random.uniform();
    for (Index i = 0; i < data.rows(); ++i)
      values.push_back(1e6 + std::pow(data(i, 0) - 0.5, 2) + std::pow(data(i, 1) - 0.5, 2));
    return {context, {{Kernel::matern52, {1, 1}}, 1e-8, 1e6}, data, values};
  }

  Context context{{.device = "cpu"}};
  model::Posterior posterior = bowl(context);
  Array<double> candidates{150, 2};
};

// Rounding L, z and each of n partial sums, with Cauchy and Schwarz: a deviation is within
// (n + 2) u s |z| of the one in double, where u is 2⁻²⁴ and s is the point's standard error.
TEST_F(LateStep, FloatDeviationsKeepTheirBound) {
  const Index n = candidates.rows();
  const PosteriorSampleOptions options{.count = 100, .seed = 1};
  runtime::Job job(context, 0);
  const auto exact = job.scratch(options.count, n);
  const auto normals = job.scratch(options.count, n);
  const auto deviations = job.scratch<float>(options.count, n);
  posterior.draw(context, job, candidates, options, exact);
  job.kernels().algebra.normal_draws({.seed = options.seed}, normals);
  const auto mean = posterior.draw_deviations(context, job, candidates, options, deviations);
  const auto spread = posterior.predict(context, candidates).standard_error;
  for (Index i = 0; i < options.count; ++i) {
    const double length = std::sqrt(model::dot(normals.row(i), normals.row(i)));
    for (Index j = 0; j < n; ++j) {
      const double rounding_in_double = 0x1p-52 * mean[j];
      ASSERT_NEAR(deviations(i, j), exact(i, j) - mean[j],
                  (n + 2) * 0x1p-24 * spread[j] * length + rounding_in_double);
    }
  }
}

TEST_F(LateStep, FloatMovesTheScoresFarLessThanAnotherSeed) {
  for (DependenceStep step : std::vector<DependenceStep>{
           {{.count = 1000}, {Measure::dcor}},
           {{.count = 1000}, {Measure::dcov}},
           {{.count = 1000}, {Measure::mi}},
           {{.count = 1000}, {Measure::dcor}, true},
           {{.count = 300, .method = SampleMethod::pathwise}, {Measure::dcor}}}) {
    const auto exact = dependence_scores(context, posterior, candidates, step);
    const auto largest_change = [&] {
      const auto scores = dependence_scores(context, posterior, candidates, step);
      double change = 0;
      for (std::size_t j = 0; j < exact.size(); ++j)
        change = std::max(change, std::abs(scores[j] - exact[j]));
      return change;
    };
    step.in_float = true;
    const double by_rounding = largest_change();
    step.draws.seed = 1;
    EXPECT_LT(by_rounding, largest_change() / 30) << static_cast<int>(step.scan.measure);
  }
}

}  // namespace
}  // namespace bogeo::acquisition
