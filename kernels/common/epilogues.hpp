#pragma once

// The functions that are applied to squared distances: roots and covariance functions.

#include <cmath>

#include "kernels/common/arguments.hpp"

namespace bogeo::kernels {

/// What a squared distance is turned into. The covariances have a length scale of 1, and the
/// rational quadratic has shape 1.
enum class RadialFunction {
  squared,
  euclidean,
  matern12,
  matern32,
  matern52,
  rbf,
  rational_quadratic
};

struct Epilogue {
  RadialFunction function = RadialFunction::euclidean;
  double variance = 1.0;  ///< Multiplies a covariance; 1 for a distance.
};

/// The function's value at a squared distance.
template <Real T>
BOGEO_HOST_DEVICE T radial_value(RadialFunction function, T squared) {
  switch (function) {
    case RadialFunction::squared:
      return squared;
    case RadialFunction::euclidean:
      return std::sqrt(squared);
    case RadialFunction::matern12:
      return std::exp(-std::sqrt(squared));
    case RadialFunction::matern32: {
      const T r = std::sqrt(3 * squared);
      return (1 + r) * std::exp(-r);
    }
    case RadialFunction::matern52: {
      const T r = std::sqrt(5 * squared);
      return (1 + r + r * r / 3) * std::exp(-r);
    }
    case RadialFunction::rbf:
      return std::exp(-squared / 2);
    case RadialFunction::rational_quadratic:
      break;
  }
  return 2 / (2 + squared);
}

/// The derivative of `radial_value` by the squared distance. For the distance and Matérn 1/2, which
/// have none at 0, it is 0 there.
template <Real T>
BOGEO_HOST_DEVICE T radial_slope(RadialFunction function, T squared) {
  switch (function) {
    case RadialFunction::squared:
      return 1;
    case RadialFunction::euclidean:
      return squared > 0 ? 1 / (2 * std::sqrt(squared)) : 0;
    case RadialFunction::matern12:
      return squared > 0 ? -std::exp(-std::sqrt(squared)) / (2 * std::sqrt(squared)) : 0;
    case RadialFunction::matern32:
      return -3 * std::exp(-std::sqrt(3 * squared)) / 2;
    case RadialFunction::matern52: {
      const T r = std::sqrt(5 * squared);
      return -5 * (1 + r) * std::exp(-r) / 6;
    }
    case RadialFunction::rbf:
      return -std::exp(-squared / 2) / 2;
    case RadialFunction::rational_quadratic:
      break;
  }
  return -2 / ((2 + squared) * (2 + squared));
}

}  // namespace bogeo::kernels
