#pragma once

#include "kernels/cuda/dependence/moments.cuh"
#include "kernels/cuda/dependence/variables.cuh"

// Distance dependence of many columns on a scalar target with exponent 1, in O(M log M) time. One
// block sorts and sums a column.
//
// The rows start in the order of the target y, and a merge sort brings them into the order of x.
// Two runs that meet have their y on either side of some value c, so for a pair across them
// |y_i - y_j| = |y_i - c| + |y_j - c|. Each row therefore adds |y_i - c| times the sum of its
// distances in x to the other run, which that run's prefix sums give.
namespace bogeo::cuda {

struct MergeItem {
  double x;
  double prefix;  ///< Of x within its run, up to and including this item.
  Index origin;
};

/// The target in ascending order, scaled and centred.
struct SortedTarget {
  Out<double> values;
  Out<Index> rows;
  Out<double> row_sums;  ///< Of its distances.
  int* exponent;
};

template <class Value>
struct WarpResults {
  // As bytes, because shared memory cannot hold a type that initializes itself.
  alignas(Value) unsigned char bytes[block_threads / warp_lanes][sizeof(Value)];
};

/// Merges over the block, for every thread. A kernel may call it once for each type of value.
template <class Value>
__device__ Value merge_block(Value value) {
  WarpResults<Value>& results = shared_memory<WarpResults<Value>>();
  value = merge_lanes(value, warp_lanes);
  if (threadIdx.x % warp_lanes == 0)
    memcpy(results.bytes[threadIdx.x / warp_lanes], &value, sizeof value);
  __syncthreads();
  Value total{};
  for (const auto& bytes : results.bytes) {
    memcpy(static_cast<void*>(&value), bytes, sizeof value);
    total = total + value;
  }
  return total;
}

/// Two neighbouring runs, either of which may be empty.
struct RunPair {
  const MergeItem* low;
  Index low_count;
  Index high_count;

  [[nodiscard]] __device__ const MergeItem* high() const { return low + low_count; }

  __device__ static double sum_of_first(const MergeItem* run, Index count) {
    return count > 0 ? run[count - 1].prefix : 0;
  }

  /// How many of the first `merged` items come from the low run (Odeh and others' merge path).
  [[nodiscard]] __device__ Index from_low(Index merged) const {
    Index first = max(Index{0}, merged - high_count);
    for (Index end = min(merged, low_count); first < end;) {
      const Index middle = (first + end) / 2;
      const bool taken = low[middle].x <= high()[merged - 1 - middle].x;
      first = taken ? middle + 1 : first;
      end = taken ? end : middle;
    }
    return first;
  }

  /// Writes items `first` to `end` of the merged run. Returns the sum of `weight(origin)` times
  /// each one's distances to the other run.
  template <class Weight>
  __device__ double merge(Index first, Index end, MergeItem* out, Weight weight) const {
    const double low_total = sum_of_first(low, low_count);
    const double high_total = sum_of_first(high(), high_count);
    Index i = from_low(first);
    double low_sum = sum_of_first(low, i);
    double high_sum = sum_of_first(high(), first - i);
    double total = 0;
    for (Index k = first; k < end; ++k) {
      const Index j = k - i;
      const Index last = low_count + high_count - 1;
      const bool in_order = low[min(i, last)].x <= low[min(low_count + j, last)].x;
      const bool is_low = (j == high_count) | ((i < low_count) & in_order);
      const MergeItem item = low[is_low ? i : low_count + j];
      const auto balance = static_cast<double>(is_low ? 2 * j - high_count : 2 * i - low_count);
      const double rest = is_low ? high_total - 2 * high_sum : low_total - 2 * low_sum;
      total += weight(item.origin) * (item.x * balance + rest);
      low_sum = is_low ? item.prefix : low_sum;
      high_sum = is_low ? high_sum : item.prefix;
      i += is_low ? 1 : 0;
      out[k] = {item.x, low_sum + high_sum, item.origin};
    }
    return total;
  }
};

struct SortedColumn {
  const MergeItem* items;
  Index count;
  int exponent;
  double pairs;  ///< This thread's part of the sum over the pairs.

  /// Σ_j |x_i - x_j|.
  [[nodiscard]] __device__ double row_sum(Index i) const {
    return items[i].x * static_cast<double>(2 * i + 2 - count) + items[count - 1].prefix -
           2 * items[i].prefix;
  }
};

/// The whole block sorts `value(0)` to `value(count - 1)` in `scratch`, which has room for twice as
/// many items. `gap(origin, cut)` is the distance in y between two places of the first order.
template <class Value, class Gap>
__device__ SortedColumn sort_in_block(Index count, Value value, Gap gap, MergeItem* scratch) {
  Extent<double> extent;
  for (Index i = threadIdx.x; i < count; i += block_threads)
    extent = extent + Extent<double>{value(i), value(i)};
  extent = merge_block(extent);
  const int exponent = exponent_of(reach_of(extent));
  // The median of three values keeps the sums small, even beside an outlier.
  const auto scaled = [=](Index i) { return rescaled<double>(value(i), extent, exponent); };
  const double a = scaled(0);
  const double b = scaled(count / 2);
  const double centre = max(min(a, b), min(max(a, b), scaled(count - 1)));
  MergeItem* from = scratch;
  MergeItem* to = scratch + count;
  for (Index i = threadIdx.x; i < count; i += block_threads)
    from[i] = {scaled(i) - centre, scaled(i) - centre, i};

  double pairs = 0;
  for (Index run = 1;; run *= 2) {
    __syncthreads();
    if (run >= count) return {from, count, exponent, pairs};
    const Index share = min(2 * run, Index{8});  // of a thread, for each search of the path
    for (Index first = threadIdx.x * share; first < count; first += block_threads * share) {
      const Index start = first & ~(2 * run - 1);
      const Index cut = min(start + run, count);
      const RunPair runs{from + start, cut - start, min(cut + run, count) - cut};
      pairs += runs.merge(first - start, min(first + share, count) - start, to + start,
                          [=](Index origin) { return gap(origin, cut - 1); });
    }
    MergeItem* const merged = to;
    to = from;
    from = merged;
  }
}

template <Real T>
__global__ void __launch_bounds__(block_threads, 2)
    sort_target_kernel(In<T> target, MergeItem* scratch, SortedTarget out) {
  const SortedColumn sorted = sort_in_block(
      target.rows, [=](Index i) { return static_cast<double>(target(i, 0)); },
      [](Index, Index) { return 0.0; }, scratch);
  for (Index i = threadIdx.x; i < target.rows; i += block_threads) {
    out.values.data[i] = sorted.items[i].x;
    out.rows.data[i] = sorted.items[i].origin;
    out.row_sums.data[i] = sorted.row_sum(i);
  }
  if (threadIdx.x == 0) *out.exponent = sorted.exponent;
}

template <Real T>
__global__ void __launch_bounds__(block_threads, 2)
    merged_scan_kernel(In<T> samples, SortedTarget target, DistanceEstimator estimator,
                       Out<MergeItem> scratch, Out<double> out) {
  const Index column = blockIdx.x;
  const double* y = target.values.data;
  const SortedColumn sorted = sort_in_block(
      samples.rows,
      [=](Index i) { return static_cast<double>(samples(target.rows.data[i], column)); },
      [=](Index origin, Index cut) { return std::abs(y[origin] - y[cut]); }, &scratch(column, 0));

  // Σ_ij (x_i - x_j)² = 2 Σ_i x_i (M x_i - Σ x), and likewise for y.
  const auto rows = static_cast<double>(samples.rows);
  const double sum_x = sorted.items[samples.rows - 1].prefix;
  const double sum_y = target.row_sums.data[0] + rows * y[0];
  Moments moments{{.ab = 2 * sorted.pairs}, {}};
  for (Index i = threadIdx.x; i < samples.rows; i += block_threads) {
    const MergeItem item = sorted.items[i];
    moments = moments + Moments::of_row({.a = sorted.row_sum(i),
                                         .b = target.row_sums.data[item.origin],
                                         .aa = 2 * item.x * (rows * item.x - sum_x),
                                         .bb = 2 * y[i] * (rows * y[i] - sum_y)});
  }
  moments = merge_block(moments);
  if (threadIdx.x == 0)
    conclude(moments, samples.rows, estimator, sorted.exponent + *target.exponent, &out(column, 0));
}

template <Real T>
void merged_distance_scan(Device& device, In<T> samples, In<T> target, DistanceEstimator estimator,
                          Out<double> out) {
  const Index rows = samples.rows;
  Workspace workspace(device);
  const SortedTarget sorted{workspace.take<double>(rows), workspace.take<Index>(rows),
                            workspace.take<double>(rows), workspace.take<int>(1).data};
  const Index part_size = device.affordable(samples.columns, 2 * rows * Index{sizeof(MergeItem)});
  const Out<MergeItem> scratch = workspace.take<MergeItem>(part_size, 2 * rows);
  launch(device, sort_target_kernel<T>, 1, target, scratch.data, sorted);
  in_parts(samples.columns, part_size, [&](Index first, Index count) {
    launch(device, merged_scan_kernel<T>, count, samples.slice_columns(first, count), sorted,
           estimator, scratch, out.slice_rows(first, count));
    device.pace(1e4 * static_cast<double>(rows * count));
  });
}

}  // namespace bogeo::cuda
