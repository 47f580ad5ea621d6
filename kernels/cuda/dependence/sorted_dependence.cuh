#pragma once

#include <bit>
#include <utility>

#include "kernels/cuda/dependence/moments.cuh"
#include "kernels/cuda/dependence/variables.cuh"
#include "kernels/cuda/runtime/ordering.cuh"

// Distance dependence of two single columns with exponent 1, in O(M log M) time. With the rows in
// the order of x, Σ_ij |x_i - x_j| b_ij = 2 Σ_i x_i (2 Σ_{j before i} b_ij - Σ_j b_ij).
namespace bogeo::cuda {

/// One row of a variable.
struct Ranked {
  Index rank;
  double value;  ///< Less the median, so that the prefix sums cancel little.
  double distances;
  double squared_distances;
};

struct RankedVariable {
  In<Ranked> rows;
  const int* exponent;
};

template <Real T>
RankedVariable rank_column(Workspace& workspace, In<T> column) {
  Device& device = workspace.device();
  const Index count = column.rows;
  const Out<Ranked> ranked = workspace.take<Ranked>(count);
  const Rescaled<double> rescaled = rescale_columns<double>(workspace, column);
  const double* values = rescaled.values.data;

  Workspace temporary(device);
  const Index* order = ascending_order(temporary, rescaled.values).data;
  const Out<Sums<3>> prefixes = temporary.take<Sums<3>>(count + 1);
  for_each(device, count + 1, [=] __device__(Index rank) {
    const double value = rank < count ? values[order[rank]] - values[order[count / 2]] : 0;
    prefixes.data[rank] = {{1, value, value * value}};
  });
  exclusive_scan(device, prefixes);
  for_each(device, count, [=] __device__(Index rank) {
    const double value = values[order[rank]] - values[order[count / 2]];
    const Sums<3> before = prefixes.data[rank];
    const Sums<3> all = prefixes.data[count];
    ranked.data[order[rank]] = {rank, value,
                                value * (2 * before[0] - all[0]) + all[1] - 2 * before[1],
                                value * (value * all[0] - 2 * all[1]) + all[2]};
  });
  return {ranked, rescaled.exponents};
}

/// A row with its running sum, while it is sorted from the order of x to the order of y.
struct SortPayload {
  Index row;
  Index y_rank;
  double y;
  double
      earlier_distances;  ///< Σ |y - y_j| over the rows j before it in x that are in other groups.
};

/// Rows whose y ranks agree above `bit` form a group, in the order of x. This splits each group by
/// `bit`, and adds up the distances in y between the rows that it separates.
inline void split_by_bit(Device& device, Index bit, In<SortPayload> from, Out<Sums<3>> prefixes,
                         Out<SortPayload> to) {
  for_each(device, from.rows, [=] __device__(Index place) {
    const SortPayload& row = from.data[place];
    prefixes.data[place] =
        (row.y_rank & bit) == 0 ? Sums<3>{{1, row.y, 0}} : Sums<3>{{0, 0, row.y}};
  });
  exclusive_scan(device, prefixes);
  for_each(device, from.rows, [=] __device__(Index place) {
    const Index group = place & ~(2 * bit - 1);
    const Sums<3> here = prefixes.data[place];
    const Sums<3> start = prefixes.data[group];
    const auto lows = static_cast<Index>(here[0] - start[0]);
    const Index highs = place - group - lows;
    SortPayload row = from.data[place];
    const bool low = (row.y_rank & bit) == 0;
    row.earlier_distances += low ? here[2] - start[2] - static_cast<double>(highs) * row.y
                                 : static_cast<double>(lows) * row.y - (here[1] - start[1]);
    to.data[low ? group + lows : group + bit + highs] = row;
  });
}

inline void sorted_dependence(Device& device, RankedVariable x, RankedVariable y,
                              DistanceEstimator estimator, double* out) {
  const Index count = x.rows.rows;
  Workspace workspace(device);
  Out<SortPayload> payloads = workspace.take<SortPayload>(count);
  for_each(device, count, [=] __device__(Index i) {
    payloads.data[x.rows.data[i].rank] = {i, y.rows.data[i].rank, y.rows.data[i].value, 0};
  });
  Out<SortPayload> spare = workspace.take<SortPayload>(count);
  const Out<Sums<3>> prefixes = workspace.take<Sums<3>>(count);
  for (auto bit = static_cast<Index>(std::bit_floor<std::uint64_t>(count)); bit > 0; bit /= 2) {
    split_by_bit(device, bit, payloads, prefixes, spare);
    std::swap(payloads, spare);
  }

  const Out<RowSums> sums = workspace.take<RowSums>(count);
  for_each(device, count, [=] __device__(Index place) {
    const SortPayload& row = payloads.data[place];
    const Ranked& a = x.rows.data[row.row];
    const Ranked& b = y.rows.data[row.row];
    sums.data[place] = {a.distances, b.distances, a.squared_distances,
                        2 * a.value * (2 * row.earlier_distances - b.distances),
                        b.squared_distances};
  });
  conclude_rows(workspace, sums, estimator, x.exponent, y.exponent, out);
}

}  // namespace bogeo::cuda
