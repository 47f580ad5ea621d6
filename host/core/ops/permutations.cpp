#include "host/core/ops/permutations.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/ops/tiling.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/random.hpp"

namespace bogeo::ops {
namespace {

/// Orders `first` and on. Order 0 leaves the rows as they are.
Array<Index> random_orders(const Context& context, std::uint64_t seed, Index first, Index count,
                           Index rows) {
  auto orders = Array<Index>::uninitialized(count, rows);
  runtime::Backends::of(context).workers().run(count, 200.0 * orders.size(), [&](Index p) {
    std::span<Index> order = orders.row(p);
    std::iota(order.begin(), order.end(), 0);
    if (first + p > 0) runtime::Random(seed).fork(first + p).shuffle(order);
  });
  return orders;
}

/// The permutations of a single column are the columns of a scan, which sorts.
void measure_orders(runtime::Job& job, MatrixView<const double> staged_x,
                    MatrixView<const double> y, const Array<Index>& orders,
                    MatrixView<double> out) {
  auto& dependence = job.kernels().dependence;
  if (y.columns > 1)
    return dependence.permuted_dependence(staged_x, job.input(y), job.input(orders.view()), out);
  auto columns = Array<double>::uninitialized(y.rows, orders.rows());
  constexpr Index block = 8;
  for (Index left = 0; left < orders.rows(); left += block) {
    for (Index i = 0; i < y.rows; ++i) {
      for (Index p = left; p < std::min(left + block, orders.rows()); ++p)
        columns(i, p) = y(orders(p, i), 0);
    }
  }
  dependence.distance_scan(job.clone(columns.view()), staged_x, {}, out);
}

}  // namespace

DependenceTest permutation_test(const Context& context, MatrixView<const double> x,
                                MatrixView<const double> y, Index permutations,
                                std::uint64_t seed) {
  // With tied values, many orders score the same as the data but for rounding.
  constexpr double rounding = 1e-12;
  if (x.columns == 1 && y.columns > 1) std::swap(x, y);
  const auto rows = static_cast<double>(x.rows);
  runtime::Job job(context, (x.columns == 1 ? 300 : rows) * rows * permutations);
  const auto staged_x = job.input(x);
  const Index most =
      fitting(job, std::clamp<Index>((Index{1} << 20) / x.rows / 8 * 8, 8, 1024), 8 * x.rows);
  double observed = 0;
  Index as_large = 0;
  in_parts(job, permutations + 1, most, [&](runtime::Job& part, Index first, Index count) {
    const auto staged = part.scratch(count, kernels::dependence_columns);
    measure_orders(part, staged_x, y, random_orders(context, seed, first, count, x.rows), staged);
    const Array<double> scores = part.fetch(staged.slice_columns(kernels::correlation_squared, 1));
    if (first == 0) observed = scores[0];
    as_large += std::ranges::count_if(scores, [&](double s) { return s >= observed - rounding; });
  });
  return {std::sqrt(observed), static_cast<double>(as_large) / (permutations + 1)};
}

}  // namespace bogeo::ops
