// What the scans and the factors cost, in counts that are exact.

#include "bogeo/dependence.hpp"
#include "bogeo/normal.hpp"
#include "host/core/runtime/job.hpp"
#include "tests/emulator/fixture.hpp"

namespace bogeo::emulator {
namespace {

using AlgebraCosts = Emulated;

TEST_F(AlgebraCosts, AScalarScanTakesAtMostTenLaunches) {
  Context cpu = on_cpu();
  Context gpu = on_gpu();
  for (const Index rows : {300, 9001}) {
    const Array<double> samples = uniform_points(rows, 3);
    const std::vector<double> target = wavy_values(samples);
    counts() = {};
    EXPECT_THAT(dependence_scan<double>(gpu, samples, as_column(target)),
                agrees_with(dependence_scan<double>(cpu, samples, as_column(target)), 1e-11));
    EXPECT_LE(counts().launches, 10);
  }
}

TEST_F(AlgebraCosts, ABatchOfFactorsWaitsOnceAndAnInverseNever) {
  const Context gpu = on_gpu();
  for (const auto& [size, batch] : {std::pair<Index, Index>{9, 40}, {260, 3}, {260, 1}}) {
    Array<double> matrices(size, size, batch);
    for (Index i = 0; i < size * batch; ++i) matrices(i, i % size) = 4;
    runtime::Job job(gpu, 0);
    const auto staged = job.input(matrices.view());
    const auto lower = job.scratch(size, size, batch);
    const auto inverse = job.scratch(size, size);
    std::vector<double> jitter(batch);
    counts() = {};
    EXPECT_TRUE(job.kernels().algebra.cholesky_if_finite(staged, lower, jitter));
    job.kernels().algebra.invert(lower.matrix(0), inverse);
    EXPECT_EQ(counts().waits, 1);
    EXPECT_THAT(numbers(job.fetch(inverse.diagonal())), testing::Each(0.25));
  }
}

TEST_F(AlgebraCosts, ManyContextsKeepNoMoreIdleMemoryThanOne) {
  settings().memory_bytes = 1 << 20;
  Array<double> identity(80, 80);
  for (Index i = 0; i < identity.rows(); ++i) identity(i, i) = 1;
  std::vector<Context> contexts;
  contexts.reserve(12);
  while (contexts.size() < 12) cholesky(contexts.emplace_back(on_gpu()), identity.view());
  EXPECT_LE(pooled_bytes(), settings().memory_bytes / 8);
}

TEST_F(AlgebraCosts, ALargeCardKeepsAGibibyteIdleAtMost) {
  settings().memory_bytes = std::size_t{80} << 30;
  const Context gpu = on_gpu();
  gpu_of(gpu).release(gpu_of(gpu).allocate((std::size_t{1} << 30) + 1));
  EXPECT_LE(pooled_bytes(), std::size_t{1} << 30);
}

}  // namespace
}  // namespace bogeo::emulator
