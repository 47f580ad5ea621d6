#pragma once

#include "kernels/common/arguments.hpp"

namespace bogeo::cuda {

/// Numbers that are added up side by side.
template <int count, class T = double>
struct Sums {
  T values[count] = {};

  BOGEO_HOST_DEVICE T operator[](int index) const { return values[index]; }

  BOGEO_HOST_DEVICE friend Sums operator+(Sums left, const Sums& right) {
    for (int i = 0; i < count; ++i) left.values[i] += right.values[i];
    return left;
  }
};

}  // namespace bogeo::cuda
