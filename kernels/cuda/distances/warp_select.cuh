#pragma once

#include "kernels/cuda/runtime/launch.cuh"

// The k least of a stream of values, after WarpSelect in Johnson, Douze and Jégou, "Billion-scale
// similarity search with GPUs" (2017). Each lane queues a candidate in its registers. When a queue
// overflows, the lanes sort all theirs by a bitonic network and merge them into the list.
//
// Every branch and loop here is taken by the whole warp. nvcc 12.8 to 13.2 can miscompile the
// reconvergence of nested divergent loops, so there are none.
namespace bogeo::cuda {

template <Real T>
struct Entry {
  T value = infinity<T>;
  int place = std::numeric_limits<int>::max();

  __device__ bool operator<(const Entry& other) const {
    return value < other.value || (value == other.value && place < other.place);
  }
};

template <Real T>
__device__ __forceinline__ Entry<T> from_lane_xor(Entry<T> own, int flipped) {
  return {__shfl_xor_sync(whole_warp, own.value, flipped),
          __shfl_xor_sync(whole_warp, own.place, flipped)};
}

/// Of two lanes whose numbers differ in `flipped`, the one without `bit` keeps the lesser entry.
template <Real T>
__device__ __forceinline__ Entry<T> order_pair(Entry<T> own, int flipped, int bit) {
  const Entry<T> other = from_lane_xor(own, flipped);
  return (other < own) == ((threadIdx.x & bit) == 0) ? other : own;
}

/// Sorts each group of `lanes` lanes whose entries rise and then fall, or fall and then rise.
template <Real T>
__device__ __forceinline__ Entry<T> sort_bitonic(Entry<T> own, int lanes) {
#pragma unroll
  for (int bit = lanes / 2; bit > 0; bit /= 2) own = order_pair(own, bit, bit);
  return own;
}

template <int lanes, Real T>
__device__ __forceinline__ Entry<T> sort_lanes(Entry<T> own) {
#pragma unroll
  for (int size = 2; size <= lanes; size *= 2)
    own = sort_bitonic(order_pair(own, size - 1, size / 2), size / 2);
  return own;
}

/// An ascending list in global memory, which a group of `lanes` lanes owns. A lane touches only
/// every `lanes`-th entry, so no lane waits for another's writes.
template <Real T, int lanes>
struct LaneList {
  T* values;  ///< Null for a group that has no list and only stays converged with its warp.
  Index* indices;
  int length;
  Index first_index;  ///< That of place 0.

  [[nodiscard]] __device__ static int lane() { return static_cast<int>(threadIdx.x) % lanes; }

  [[nodiscard]] __device__ Entry<T> read(int rank) const {
    if (values == nullptr || rank >= length) return {};
    return {values[rank], static_cast<int>(indices[rank] - first_index)};
  }

  __device__ void write(int rank, Entry<T> entry) const {
    if (values == nullptr || rank >= length) return;
    values[rank] = entry.value;
    indices[rank] = first_index + entry.place;
  }

  /// The whole warp must call it.
  [[nodiscard]] __device__ Entry<T> last() const {
    const Entry<T> own = read((length - 1) / lanes * lanes + lane());
    return {__shfl_sync(whole_warp, own.value, (length - 1) % lanes, lanes),
            __shfl_sync(whole_warp, own.place, (length - 1) % lanes, lanes)};
  }

  __device__ void clear() const {
    for (int first = 0; first < length; first += lanes) write(first + lane(), {});
  }

  /// Takes in one entry from each lane, and returns the list's last value.
  __device__ __forceinline__ T merge(Entry<T> offered) const {
    Entry<T> carried = sort_lanes<lanes>(offered);
    Entry<T> kept;
#pragma unroll 1
    for (int first = 0; first < length; first += lanes) {
      const Entry<T> held = read(first + lane());
      const Entry<T> reversed = from_lane_xor(carried, lanes - 1);
      const bool swaps = reversed < held;
      kept = sort_bitonic(swaps ? reversed : held, lanes);
      write(first + lane(), kept);
      if (first + lanes < length) carried = sort_bitonic(swaps ? held : reversed, lanes);
    }
    return __shfl_sync(whole_warp, kept.value, (length - 1) % lanes, lanes);
  }
};

/// One lane's queue in front of a list. Places must come in ascending order, so that a tie with the
/// list's last value can be turned away.
template <Real T>
struct LaneQueue {
  Entry<T> waiting;
  T to_beat = infinity<T>;

  template <int lanes>
  __device__ __forceinline__ void offer(const LaneList<T, lanes>& list, Entry<T> entry) {
    if (__any_sync(whole_warp, entry.value < to_beat && waiting.value < infinity<T>)) flush(list);
    if (entry.value < to_beat) waiting = entry;
  }

  template <int lanes>
  __device__ __forceinline__ void flush(const LaneList<T, lanes>& list) {
    to_beat = list.merge(waiting);
    waiting = {};
  }
};

}  // namespace bogeo::cuda
