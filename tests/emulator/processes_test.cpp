// What small and nearest-neighbour processes cost on a GPU, and that they give the CPU's results.

#include "bogeo/gaussian_process.hpp"
#include "host/core/runtime/trust.hpp"
#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/neighbors/process.hpp"
#include "tests/emulator/fixture.hpp"

namespace bogeo::emulator {
namespace {

class Processes : public Emulated {
 protected:
  [[nodiscard]] std::vector<double> answers_on(Context context) const {
    GaussianProcess gp(
        {.length_scales = {0.3}, .signal_variance = 1, .noise_variance = 0.01, .neighbors = 6});
    gp.fit(context, points, values).add(context, uniform_points(2, 2, 3), std::vector{0.5, -0.5});
    std::vector<double> all = gp.predict(context, queries).variance;
    all.push_back(gp.log_marginal_likelihood(context));
    for (const Array<double>& more :
         {gp.predict_gradients(context, queries).mean, gp.covariance(context, queries),
          gp.sample(context, queries, {.count = 3})})
      all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  const model::Covariance form{Kernel::matern52, {0.3, 0.4}};
  const Array<double> points = uniform_points(200, 2);
  const std::vector<double> values = wavy_values(points);
  const Array<double> queries = uniform_points(9, 2, 1);
};

TEST_F(Processes, EachLikelihoodOfAWholeBatchIsOneLaunchAndOneWait) {
  std::vector<Counts> steps;
  std::vector<model::FitProblem> problems;
  std::vector<const model::FitProblem*> batch;
  problems.reserve(40);
  for (Index b = 0; b < 40; ++b) {
    const Array<double> own = uniform_points(8, 2, b);
    problems.push_back({form, own, wavy_values(own), {.on_step = [&] {
                          steps.push_back(std::exchange(counts(), {}));
                        }}});
    batch.push_back(&problems.back());
  }
  const std::vector<model::Hyperparameters> found = model::fit_together(on_gpu(), batch);
  ASSERT_GT(steps.size(), 3);
  for (const Counts& step : std::span(steps).subspan(1)) {
    EXPECT_EQ(step.launches, 1);
    EXPECT_EQ(step.waits, 1);
  }
  const auto& [own_form, x, y, options] = problems.back();
  EXPECT_THAT(found.back().covariance.length_scales,
              agrees_with(model::fit(on_cpu(), form, x, y, {}).covariance.length_scales, 1e-6));
}

TEST_F(Processes, AStepOfAFitByNeighboursSendsUpOnlyItsParameters) {
  std::vector<Counts> steps;
  model::fit_by_neighbors(
      on_gpu(), form, points, values,
      {.max_evaluations = 3, .on_step = [&] { steps.push_back(std::exchange(counts(), {})); }}, 5);
  EXPECT_EQ(steps.at(1).launches, 1);
  EXPECT_EQ(steps.at(1).waits, 1);
  EXPECT_EQ(steps.at(1).uploaded_bytes, 7 * sizeof(double));
}

TEST_F(Processes, TheRowsStayOnTheGpuBetweenCalls) {
  const Context gpu = on_gpu();
  const model::NeighborProcess process(gpu, {form, 0.01}, points, values, {5, 5});
  const auto one = queries.view().slice_rows(0, 1);
  const std::vector<double> first = process.predict_mean(gpu, one);
  counts() = {};
  EXPECT_EQ(process.predict_mean(gpu, one), first);
  EXPECT_LT(counts().uploaded_bytes, points.rows() * sizeof(double) / 4);
}

TEST_F(Processes, GiveTheCpusAnswers) {
  EXPECT_THAT(answers_on(on_gpu()), agrees_with(answers_on(on_cpu()), 1e-9));
}

TEST_F(Processes, PassTheChecksOfARightGpu) {
  runtime::forget_checks();
  const Context automatic({.device = "auto", .gpu_threshold = 0});
  EXPECT_THAT(answers_on(automatic), agrees_with(answers_on(on_cpu()), 1e-9));
  EXPECT_EQ(automatic.device_used(), "cuda:0");
  EXPECT_EQ(automatic.fallback_reason(), "");
}

}  // namespace
}  // namespace bogeo::emulator
