#include "bogeo/dependence.hpp"
#include "bogeo/distances.hpp"
#include "bogeo/neighbors.hpp"
#include "bogeo/normal.hpp"
#include "host/core/runtime/job.hpp"
#include "tests/emulator/fixture.hpp"

namespace bogeo::emulator {
namespace {

using Faults = Emulated;

/// Fails each call of the work in turn, from opening the GPU to closing it. Every time there must
/// be an error or the right result, no leak, and a context that still works.
void fail_each_call(const Work& work) {
  Context cpu = on_cpu();
  const std::vector<double> expected = work(cpu);
  int errors = 0;
  for (std::int64_t call = 0, reached = 1; call < reached; ++call) {
    reset();
    settings().failing_call = call;
    {
      Context context({.device = "auto", .gpu_threshold = 0});
      std::vector<double> result;
      try {
        result = work(context);
      } catch (const DeviceError& error) {
        ++errors;
        EXPECT_THAT(error.what(), testing::ContainsRegex("GPU|cuda:0"));
        result = work(context);
      }
      ASSERT_THAT(result, agrees_with(expected, 1e-6)) << "call " << call;
    }
    ASSERT_EQ(live_objects(), 0) << "call " << call;
    ASSERT_EQ(current_gpu(), -1) << "call " << call;
    reached = counts().calls + 1;
  }
  EXPECT_GT(errors, 5);
}

TEST_F(Faults, InNeighbours) {
  const Array<double> points = uniform_points(70, 3);
  const auto queries = points.view().slice_rows(0, 1).slice_columns(0, 2);
  fail_each_call([&](Context& context) {
    return numbers(knn(context, queries, points.view().slice_columns(0, 2), 66).distances);
  });
  fail_each_call([&](Context& context) {
    return numbers(ball_counts(context, queries, points.view().slice_columns(1, 2), {0.3}));
  });
}

TEST_F(Faults, InDraws) {
  const std::vector<double> matrices = {4, 1, 1, 3, 1, 1, 1, 1};  // the second needs jitter
  const MatrixView<const double> batch{matrices.data(), 2, 2, 2, 1, 2};
  const std::vector<double> mean = {1, 2};
  fail_each_call([&](Context& context) {
    return numbers(sample_normal(context, as_row(mean), batch, {.count = 3}));
  });
}

TEST_F(Faults, InScans) {
  const Array<double> samples = uniform_points(6, 2);
  for (const Measure measure : {Measure::dcor, Measure::mi}) {
    fail_each_call([&](Context& context) {
      return dependence_scan(context, samples.view(), samples.view().slice_columns(0, 1),
                             {.measure = measure});
    });
  }
}

TEST_F(Faults, AfterAKernelFaultsAutoMovesToTheCpu) {
  const Array<double> points = uniform_points(5, 2);
  const Work work = [&](Context& context) {
    return numbers(pairwise_distances<double>(context, points, points));
  };
  Context automatic({.device = "auto", .gpu_threshold = 0});
  Context named = on_gpu();
  const std::vector<double> expected = work(automatic);

  settings().kernel_faults = true;
  EXPECT_THAT([&] { work(automatic); }, throws_saying<DeviceError>("cudaErrorIllegalAddress"));
  EXPECT_THAT(work(automatic), agrees_with(expected, 1e-15));
  EXPECT_THAT(automatic.fallback_reason(), testing::HasSubstr("cudaErrorIllegalAddress"));
  EXPECT_THAT([&] { work(named); }, throws_saying<DeviceError>("cannot use cuda: the GPU failed"));
}

TEST_F(Faults, AHandleThatFindsNoMemorySaysSo) {
  settings().memory_bytes = 50'000;
  Context context = on_gpu();
  runtime::Job job(context, 0);
  const auto cells = job.scratch(2, 1);
  settings().failing_call = counts().calls + 1;  // after choosing the GPU
  const auto work = [&] {
    job.kernels().algebra.subtract_gram(cells.slice_rows(0, 1), cells.slice_rows(1, 1));
  };
  EXPECT_THAT(work, throws_saying<OutOfMemory>("in cublasCreate"));
}

TEST_F(Faults, AFullGpuIsNotOpened) {
  settings().memory_bytes = 0;
  const Array<double> points = uniform_points(5, 2);
  Context context({.device = "auto", .gpu_threshold = 0});
  EXPECT_EQ(pairwise_distances<double>(context, points, points)(1, 1), 0);
  EXPECT_THAT(context.fallback_reason(), testing::HasSubstr("out of memory"));
  EXPECT_THAT(on_gpu, throws_saying<DeviceError>("out of memory"));
}

TEST_F(Faults, AMatrixThatCannotFitIsAClearError) {
  settings().memory_bytes = 50'000;
  Array<double> identity(100, 100);
  for (Index i = 0; i < identity.rows(); ++i) identity(i, i) = 1;
  Context context = on_gpu();
  EXPECT_THAT([&] { cholesky<double>(context, identity); },
              throws_saying<OutOfMemory>("more are needed on cuda:0"));
  EXPECT_EQ(cholesky(context, identity.view().slice_rows(0, 9).slice_columns(0, 9)).lower(8, 8), 1);
}

}  // namespace
}  // namespace bogeo::emulator
