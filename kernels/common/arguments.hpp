#pragma once

// The views that kernels read and write, and the arithmetic of their sizes.

#include "bogeo/view.hpp"

// Marks the scalar formulas that device code calls too.
#ifdef __CUDACC__
#define BOGEO_HOST_DEVICE __host__ __device__
#else
#define BOGEO_HOST_DEVICE
#endif

namespace bogeo::kernels {

template <class T>
using In = MatrixView<const T>;

template <class T>
using Out = MatrixView<T>;

template <class T>
using InOut = MatrixView<T>;

BOGEO_HOST_DEVICE constexpr Index divide_up(Index value, Index step) {
  return (value + step - 1) / step;
}

BOGEO_HOST_DEVICE constexpr Index round_up(Index value, Index step) {
  return divide_up(value, step) * step;
}

}  // namespace bogeo::kernels
