#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "host/models/surrogates/hyperparameters.hpp"
#include "host/run/space/sobol.hpp"

namespace bogeo::model {

inline constexpr std::array all_kernels{Kernel::matern12, Kernel::matern32, Kernel::matern52,
                                        Kernel::rbf, Kernel::rational_quadratic};

/// A smooth function of the first two of three coordinates, with hyperparameters that roughly suit.
struct Example {
  explicit Example(Index rows, Kernel kernel = Kernel::matern52)
      : points(space::sobol_points(rows, 3, 1)),
        hyperparameters{kernel, {0.4, 0.7, 1.3}, 1.7, 1e-3, 0.25} {
    for (Index i = 0; i < rows; ++i) values.push_back(truth(points.row(i)));
  }

  static double truth(std::span<const double> x) {
    return std::sin(6 * x[0]) + 2 * x[1] * x[1] - 0.7;
  }

  Array<double> points;
  std::vector<double> values;
  Hyperparameters hyperparameters;
};

}  // namespace bogeo::model
