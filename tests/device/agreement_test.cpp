// Whole models and metrics, on the GPU and on the CPU.

#include <algorithm>

#include "bogeo/gaussian_process.hpp"
#include "bogeo/metrics.hpp"
#include "host/models/acquisition/draws.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "tests/device/fixture.hpp"

namespace bogeo::gpu_test {
namespace {

model::Posterior small_posterior(const Context& context) {
  const Array<double> points = uniform_points(12, 2, 1);
  return {context, {{Kernel::matern52, {0.1, 0.15}}, 1e-4}, points, wavy_values(points)};
}

TEST(Agreement, OfAGaussianProcessFit) {
  const Array<double> x = uniform_points(25, 2);
  const Array<double> queries = uniform_points(9, 2, 1);
  std::vector<double> y = wavy_values(x);
  const Array<double> noise = uniform_points(25, 1, 2);
  for (Index i = 0; i < x.rows(); ++i) y[i] += 0.2 * noise[i];

  for (const Criterion criterion : {Criterion::marginal_likelihood, Criterion::leave_one_out}) {
    Context cpu = on_cpu();
    Context gpu = on_gpu();
    const GaussianProcess expected = GaussianProcess({.criterion = criterion}).fit(cpu, x, y);
    const GaussianProcess fitted = GaussianProcess({.criterion = criterion}).fit(gpu, x, y);
    EXPECT_THAT(gpu.device_used(), testing::StartsWith("cuda:"));
    EXPECT_THAT(fitted.length_scales(), agrees_with(expected.length_scales(), 1e-7));
    EXPECT_NEAR(fitted.log_marginal_likelihood(), expected.log_marginal_likelihood(), 1e-7);
    const Prediction prediction = expected.predict(cpu, queries);
    EXPECT_THAT(fitted.predict(gpu, queries).mean, agrees_with(prediction.mean, 1e-8));
    EXPECT_THAT(fitted.predict(gpu, queries).variance, agrees_with(prediction.variance, 1e-8));
    EXPECT_THAT(numbers(fitted.covariance(gpu, queries)),
                agrees_with(numbers(expected.covariance(cpu, queries)), 1e-8));
  }
}

TEST(Agreement, OfAGpDcStep) {
  const Array<double> candidates = uniform_points(70, 2);
  const Context cpu = on_cpu();
  const Context gpu = on_gpu();
  const model::Posterior posterior = small_posterior(gpu);
  const std::vector<acquisition::DependenceStep> steps = {
      {{.count = 80}, {Measure::dcor}},
      {{.count = 80}, {Measure::dcov}, true},
      {{.count = 80}, {Measure::mi}},
      {{.count = 80, .method = SampleMethod::pathwise}, {Measure::dcor}, true}};
  for (const acquisition::DependenceStep& step : steps) {
    const auto expected = dependence_scores(cpu, small_posterior(cpu), candidates, step);
    ASSERT_GT(*std::max_element(expected.begin(), expected.end()), 0.05);
    EXPECT_THAT(dependence_scores(gpu, posterior, candidates, step), agrees_with(expected, 1e-9));
  }
}

TEST(Agreement, OfAGpDcStepInFloat) {
  const Array<double> candidates = uniform_points(70, 2);
  const Context cpu = on_cpu();
  const Context gpu = on_gpu();
  for (const bool against_minimizers : {false, true}) {
    const auto expected =
        dependence_scores(cpu, small_posterior(cpu), candidates,
                          acquisition::DependenceStep{{.count = 80}, {}, against_minimizers});
    EXPECT_THAT(
        dependence_scores(gpu, small_posterior(gpu), candidates,
                          acquisition::DependenceStep{{.count = 80}, {}, against_minimizers, true}),
        agrees_with(expected, 1e-4));
  }
}

// One step of `gp-dcor` with 4,096 draws.
TEST(Agreement, OfTheMainJob) {
  const bool small = std::getenv("BOGEO_TEST_SMALL") != nullptr;
  const Array<double> candidates = uniform_points(small ? 16 : 2048, 6);
  const Array<double> points = uniform_points(50, 6, 1);
  const auto scores = [&](const Context& context, bool in_float) {
    const model::Posterior posterior(context, {{Kernel::matern52, std::vector(6, 0.3)}, 1e-4},
                                     points, wavy_values(points));
    return dependence_scores(context, posterior, candidates,
                             acquisition::DependenceStep{{.count = 4096}, {}, false, in_float});
  };
  const std::vector<double> expected = scores(on_cpu(), false);
  ASSERT_GT(std::ranges::max(expected), 0.05);
  EXPECT_THAT(scores(on_gpu(), true), agrees_with(expected, 1e-4));
}

TEST(Agreement, OfMutualInformationWithTies) {
  Context cpu = on_cpu();
  Context gpu = on_gpu();
  Array<double> samples = uniform_points(3000, 3);
  for (Index i = 0; i < samples.rows(); ++i) {
    samples(i, 1) = std::round(samples(i, 0));
    samples(i, 2) = std::max(samples(i, 0) - samples(i, 2), 0.0);
  }
  // The tie-breaking noise is at the level of rounding, so a few neighbours differ.
  EXPECT_THAT(numbers(dependence_matrix(gpu, samples.view(), {Measure::mi})),
              agrees_with(numbers(dependence_matrix(cpu, samples.view(), {Measure::mi})), 1e-4));
}

TEST(Agreement, OfTheMetricCurves) {
  Array<double> points = uniform_points(210, 3);
  const Array<double> optima = uniform_points(3, 3, 1);
  for (Index i = 0; i < points.rows(); ++i) points(i, 2) = std::floor(3 * points(i, 2));
  std::copy_n(&points(7, 0), 3, &points(200, 0));
  const std::vector<double> values = wavy_values(points);
  const std::vector<MetricOptions> all_options = {
      {.optima = optima, .minimum = -1, .radius = 0.4},
      {.optima = optima, .k = 70, .draws = 20, .categorical = {false, false, true}}};
  for (const MetricOptions& options : all_options) {
    Context cpu = on_cpu();
    Context gpu = on_gpu();
    const auto expected = geometric_metrics(cpu, points, as_column(values), options).curves();
    const auto curves = geometric_metrics(gpu, points, as_column(values), options).curves();
    ASSERT_EQ(curves.size(), expected.size());
    ASSERT_GE(curves.size(), 8);
    for (std::size_t i = 0; i < curves.size(); ++i) {
      EXPECT_THAT(curves[i].values, agrees_with(expected[i].values, 1e-10)) << curves[i].name;
    }
  }
}

}  // namespace
}  // namespace bogeo::gpu_test
