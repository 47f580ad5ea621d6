// What stays on the GPU between calls: models, indexes and idle memory.

#include "bogeo/devices.hpp"
#include "bogeo/distances.hpp"
#include "bogeo/neighbor_index.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "tests/device/fixture.hpp"

namespace bogeo::gpu_test {
namespace {

std::vector<double> prediction_of(const model::Posterior& posterior, const Context& context) {
  const auto found = posterior.predict_gradients(context, uniform_points(40, 2, 1));
  std::vector<double> all = found.mean;
  all.insert(all.end(), found.standard_error.begin(), found.standard_error.end());
  all.insert(all.end(), found.mean_gradient.begin(), found.mean_gradient.end());
  all.push_back(posterior.log_marginal_likelihood());
  return all;
}

// A resumed run has no earlier model, and must go on exactly as the first would have.
TEST(Resident, AGrownModelHasTheBitsOfAFreshOne) {
  const Context cpu = on_cpu();
  const Context gpu = on_gpu();
  const Array<double> points = uniform_points(130, 2);
  const std::vector<double> values = wavy_values(points);
  const auto grown = [&](const Context& context, Index rows, const model::Posterior* earlier) {
    return model::Posterior::succeeding(earlier, context, {{Kernel::matern52, {0.3, 0.4}}, 1e-3},
                                        points.view().slice_rows(0, rows),
                                        std::span(values).first(rows), nullptr);
  };
  model::Posterior last = grown(gpu, 63, nullptr);
  for (const Index rows : {64, 65, 66, 127, 130}) {
    SCOPED_TRACE(rows);
    last = grown(gpu, rows, &last);
    EXPECT_EQ(prediction_of(last, gpu), prediction_of(grown(gpu, rows, nullptr), gpu));
    EXPECT_THAT(prediction_of(last, gpu),
                agrees_with(prediction_of(grown(cpu, rows, nullptr), cpu), 1e-8));
  }
}

TEST(Resident, AnIndexGrowsAndOutlivesTheReleaseOfIdleMemory) {
  const Array<double> points = uniform_points(400, 8);
  const Array<double> queries = uniform_points(9, 8, 1);
  Context cpu = on_cpu();
  Context gpu = on_gpu();
  NeighborIndex<double> index(gpu, points.view().slice_rows(0, 200));
  for (const Index added : {0, 1, 199}) {  // the last outgrows the buffer
    index.add(gpu, points.view().slice_rows(index.size(), added));
    EXPECT_EQ(
        numbers(index.knn(gpu, queries, 3).indices),
        numbers(knn(cpu, queries.view(), points.view().slice_rows(0, index.size()), 3).indices));
    release_memory();
  }
}

TEST(Resident, IdleMemoryIsGivenBackOnRequest) {
  Context gpu = on_gpu();
  constexpr Index bytes = 3 << 20;
  gpu_of(gpu).release(gpu_of(gpu).allocate(bytes));
  EXPECT_EQ(release_memory("cpu"), 0);
  EXPECT_EQ(release_memory("cuda:99"), 0);
  EXPECT_GE(release_memory(gpu_of(gpu).name()), bytes);
  EXPECT_EQ(release_memory(), 0);
  EXPECT_THAT([] { release_memory("gpu"); }, throws_saying<InvalidArgument>("'gpu'"));
}

}  // namespace
}  // namespace bogeo::gpu_test
