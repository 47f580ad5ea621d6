#pragma once

// The jitter that both backends add to a matrix whose Cholesky factorization fails.

#include "kernels/common/arguments.hpp"

namespace bogeo::kernels {

/// How often a matrix that failed without jitter is tried again.
template <Real T>
inline constexpr int jitter_tries = sizeof(T) == sizeof(float) ? 5 : 9;

/// What to add to the diagonal on try 0, 1, ... A zero matrix is a valid covariance, so the scale
/// has a floor.
template <Real T>
BOGEO_HOST_DEVICE T jitter_for_try(int attempt, double mean_diagonal) {
  constexpr bool single = sizeof(T) == sizeof(float);
  constexpr double min_scale = single ? 1e-30 : 1e-290;
  double jitter = (single ? 1e-6 : 1e-12) * (mean_diagonal > min_scale ? mean_diagonal : min_scale);
  for (int i = 0; i < attempt; ++i) jitter *= 10;
  return static_cast<T>(jitter);
}

}  // namespace bogeo::kernels
