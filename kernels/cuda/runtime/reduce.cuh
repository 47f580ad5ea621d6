#pragma once

#include "kernels/cuda/runtime/launch.cuh"
#include "kernels/cuda/runtime/sums.hpp"

// Reductions of any type whose `+` merges two values and whose default value changes nothing.
// They use no atomics, so the order of merging, and with it the rounding, is the same in every run.
namespace bogeo::cuda {

/// Merges within each aligned group of `lanes` lanes. The whole warp must call it.
template <class Value>
__device__ Value merge_lanes(Value value, int lanes) {
  using Word = std::conditional_t<sizeof(Value) % 8 == 0, unsigned long long, unsigned>;
  constexpr int words = static_cast<int>(sizeof(Value)) / static_cast<int>(sizeof(Word));
  for (int distance = lanes / 2; distance > 0; distance /= 2) {
    Word bits[words];
    memcpy(bits, &value, sizeof value);
#pragma unroll
    for (Word& word : bits) word = __shfl_xor_sync(whole_warp, word, distance);
    Value other;
    memcpy(static_cast<void*>(&other), bits, sizeof value);
    value = value + other;
  }
  return value;
}

inline constexpr Index segment_columns = 4096;

/// Each group of `lanes` lanes merges one segment of a row into its element of `out`.
template <class Value, class Load>
__global__ void __launch_bounds__(block_threads, 2)
    reduce_kernel(Index columns, int lanes, Load load, Out<Value> out) {
  const int lane = static_cast<int>(threadIdx.x) % lanes;
  const Index threads = round_up(out.size() * lanes, warp_lanes);
  for (Index thread = grid_thread(); thread < threads; thread += grid_threads()) {
    const Index row = thread / lanes / out.columns;
    const Index segment = thread / lanes % out.columns;
    const Index end = row < out.rows ? min(columns, (segment + 1) * segment_columns) : 0;
    Value value{};
    for (Index j = segment * segment_columns + lane; j < end; j += lanes) {
      value = value + load(row, j);
    }
    value = merge_lanes(value, lanes);
    if (lane == 0 && row < out.rows) out(row, segment) = value;
  }
}

template <class Value>
struct LoadElement {
  In<Value> values;

  __device__ Value operator()(Index row, Index column) const { return values(row, column); }
};

/// One column, whose element i merges `load(i, j)` over every j below `columns`.
template <class Value, class Load>
In<Value> reduce_rows(Workspace& workspace, Index rows, Index columns, Load load) {
  int lanes = warp_lanes;
  while (lanes > 1 && 4 * lanes > columns) lanes /= 2;
  const Out<Value> out = workspace.take<Value>(rows, divide_up(columns, segment_columns));
  Device& device = workspace.device();
  launch(device, reduce_kernel<Value, Load>, looping_blocks(device, out.size() * lanes), columns,
         lanes, load, out);
  if (out.columns == 1) return out;
  device.note(Method::reduction_in_passes);
  return reduce_rows<Value>(workspace, rows, out.columns, LoadElement<Value>{out});
}

template <class Value>
In<Value> reduce_rows(Workspace& workspace, In<Value> values) {
  return reduce_rows<Value>(workspace, values.rows, values.columns, LoadElement<Value>{values});
}

/// The least and the greatest of some numbers.
template <Real T>
struct Extent {
  T low = infinity<T>;
  T high = -infinity<T>;

  __device__ friend Extent operator+(Extent left, Extent right) {
    return {min(left.low, right.low), max(left.high, right.high)};
  }
};

}  // namespace bogeo::cuda
