#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "host/models/surrogates/hyperparameters.hpp"
#include "host/run/space/sobol.hpp"

namespace bogeo::model {

inline constexpr std::array all_kernels{Kernel::matern12, Kernel::matern32, Kernel::matern52,
                                        Kernel::rbf, Kernel::rational_quadratic};

/// Each kernel alone; one term on some columns; a sum; a product; and a product of sums whose terms
/// share columns.
inline std::vector<Covariance> example_covariances() {
  std::vector<Covariance> all;
  all.reserve(all_kernels.size());
  for (const Kernel kernel : all_kernels) all.emplace_back(kernel, std::vector{0.4, 0.7, 1.3}, 1.7);
  const Covariance a(Kernel::matern52, {0.4, 0.7}, 1.2);
  const Covariance b(Kernel::rbf, {0.9}, 0.6, {2});
  const Covariance c(Kernel::matern32, {0.5, 1.1}, 0.8, {0, 2});
  const Covariance d(Kernel::rational_quadratic, {0.6}, 0.3, {1});
  all.insert(all.end(), {c, a + b, a * b, (a + b) * (c + d) + d});
  return all;
}

/// A smooth function of the first two of three coordinates, with hyperparameters that roughly suit.
struct Example {
  explicit Example(Index rows, Covariance covariance = {Kernel::matern52, {0.4, 0.7, 1.3}, 1.7})
      : points(space::sobol_points(rows, 3, 1)),
        hyperparameters{std::move(covariance), 1e-3, 0.25} {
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
