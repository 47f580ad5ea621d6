#pragma once

#include <algorithm>

#include "kernels/cpu/runtime/groups.hpp"

namespace bogeo::cpu {

/// Copies the lower triangle onto the upper one.
template <class T>
void mirror_lower(Workers& workers, InOut<T> matrix) {
  constexpr Index band = 64;  // rows written by one task
  constexpr Index block = 8;  // few enough rows to share one set of the L1 cache
  workers.run(divide_up(matrix.rows, band), static_cast<double>(matrix.size()), [&](Index task) {
    const Index bottom = std::min(matrix.rows, (task + 1) * band);
    for (Index left = task * band; left < matrix.rows; left += block) {
      const Index right = std::min(matrix.rows, left + block);
      for (Index i = task * band; i < bottom; ++i) {
        T* row = matrix.data + i * matrix.row_stride;
        for (Index j = std::max(left, i + 1); j < right; ++j)
          row[j] = matrix.data[j * matrix.row_stride + i];
      }
    }
  });
}

}  // namespace bogeo::cpu
