// The checks that "auto" makes of a GPU's results must leave a sound one alone.

#include "bogeo/dependence.hpp"
#include "bogeo/gaussian_process.hpp"
#include "host/core/runtime/trust.hpp"
#include "host/core/selftest/selftest.hpp"
#include "host/models/acquisition/draws.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "tests/device/fixture.hpp"

namespace bogeo::gpu_test {
namespace {

class Checks : public testing::Test {
 protected:
  Checks() { runtime::forget_checks(); }
  ~Checks() override { runtime::forget_checks(); }

  void expect_every_kernel_to_be_right() {
    kernels::Backend& checked = runtime::Backends::of(automatic).choose(0, Memory::device);
    for (const selftest::Outcome& outcome : selftest::check_kernels(checked))
      EXPECT_TRUE(outcome.passed()) << outcome.kernel << " in " << outcome.precision;
  }

  Context automatic{{.device = "auto", .gpu_threshold = 0}};
};

TEST_F(Checks, FindNothingInAnyKernel) {
  expect_every_kernel_to_be_right();
  EXPECT_EQ(automatic.fallback_reason(), "");
}

TEST_F(Checks, TheCpuCanStandInForEveryKernel) {
  runtime::distrust_gpus("a test says so");
  expect_every_kernel_to_be_right();
  EXPECT_EQ(automatic.fallback_reason(), "a test says so");
}

TEST_F(Checks, DoNotBlameTheGpuForAnIllConditionedModel) {
  const Array<double> points = uniform_points(150, 2);
  const std::vector<double> values = wavy_values(points);
  const Array<double> candidates = uniform_points(70, 2, 1);
  for (const double length : {1e-3, 0.3, 30.0}) {
    runtime::forget_checks();
    const model::Posterior posterior(automatic, {{Kernel::rbf, {length, length}, 1e6}, 0}, points,
                                     values);
    std::ignore = posterior.predict_gradients(automatic, candidates);
    for (const SampleMethod method : {SampleMethod::cholesky, SampleMethod::pathwise}) {
      acquisition::dependence_scores(automatic, posterior, candidates,
                                     {{.count = 40, .method = method}, {}, false, true});
    }
    EXPECT_EQ(automatic.fallback_reason(), "") << length;
  }
  runtime::forget_checks();
  GaussianProcess({.kernel = Kernel::rbf, .length_scales = {2}, .noise_variance = 0})
      .fit(automatic, points, values);
  EXPECT_EQ(automatic.fallback_reason(), "");
}

TEST_F(Checks, DoNotBlameTheGpuForAnOutlier) {
  for (const double far : {1e3, 1e5, 1e9}) {
    for (const Index columns : {1, 2}) {
      for (const bool unbiased : {false, true}) {
        runtime::forget_checks();
        Array<double> x = uniform_points(200, columns);
        Array<double> y = uniform_points(200, columns, 1);
        x(7, 0) = y(7, 0) = far;
        distance_correlation_squared(automatic, x.view(), y.view(), {.unbiased = unbiased});
        EXPECT_EQ(automatic.fallback_reason(), "") << far << " in " << columns << " columns";
      }
    }
  }
}

}  // namespace
}  // namespace bogeo::gpu_test
