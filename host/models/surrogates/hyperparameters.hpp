#pragma once

#include <cmath>
#include <vector>

#include "bogeo/gaussian_process.hpp"
#include "kernels/common/epilogues.hpp"

namespace bogeo::model {

/// With the data, these numbers determine a posterior to the last bit.
struct Hyperparameters {
  Kernel kernel = Kernel::matern52;
  std::vector<double> length_scales{};  ///< One for each column.
  double signal_variance = 1;
  double noise_variance = 0;
  double mean = 0;  ///< Of the prior.

  /// The noise variance of each of the first rows of the data; NaN where it is `noise_variance`.
  std::vector<double> known_noise{};

  [[nodiscard]] bool knows_noise(Index row) const {
    return row < std::ssize(known_noise) && !std::isnan(known_noise[row]);
  }

  /// How much more than `noise_variance` a row has.
  [[nodiscard]] double extra_noise(Index row) const {
    return knows_noise(row) ? known_noise[row] - noise_variance : 0;
  }

  /// The covariance of points that have been divided by the length scales.
  [[nodiscard]] kernels::Epilogue epilogue() const;

  bool operator==(const Hyperparameters&) const = default;
};

}  // namespace bogeo::model
