#pragma once

// Sorts each row of a matrix by integer keys.

#include "kernels/cuda/runtime/launch.cuh"
#include "kernels/cuda/runtime/sorting.hpp"

namespace bogeo::cuda {

template <Real T>
using SortKey = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

/// Keys are in the order of their numbers, and both zeros have the same one.
template <Real T>
__device__ SortKey<T> sort_key(T value) {
  constexpr SortKey<T> sign = SortKey<T>{1} << (8 * sizeof(T) - 1);
  SortKey<T> bits = 0;
  memcpy(&bits, &value, sizeof value);
  return value < 0 ? ~bits : bits | sign;
}

__device__ inline std::uint64_t sort_key(std::int64_t value) {
  return static_cast<std::uint64_t>(value) ^ std::uint64_t{1} << 63;
}

/// Element (i, r) is the column of the r-th least value in row i. Equal values keep their order.
template <class T>
In<Index> ascending_order(Workspace& workspace, In<T> values) {
  Device& device = workspace.device();
  const Index columns = values.columns;
  const Out<Index> order = workspace.take<Index>(values.size());
  Workspace temporary(device);
  const Out<std::uint64_t> keys = temporary.take<std::uint64_t>(values.size());
  for_each(device, values.size(), [=] __device__(Index i) {
    keys.data[i] = sort_key(values(i / columns, i % columns));
    order.data[i] = i;
  });
  stable_sort_by_key(device, keys, order);
  if (values.rows > 1) {
    // Thrust cannot sort rows one by one, but a second stable sort brings each row together again.
    for_each(device, values.size(), [=] __device__(Index i) {
      keys.data[i] = order.data[i] / columns;
      order.data[i] %= columns;
    });
    stable_sort_by_key(device, keys, order);
  }
  return {order.data, values.rows, columns, columns, 1, 1, values.size(), Memory::device};
}

}  // namespace bogeo::cuda
