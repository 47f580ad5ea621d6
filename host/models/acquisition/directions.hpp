#pragma once

#include <span>
#include <vector>

#include "bogeo/view.hpp"

// Distributions of the direction of the next step, for DCBO.
namespace bogeo::acquisition {

using Direction = std::vector<double>;

/// The unit vector from one point to another; zeros if they are one.
Direction direction_between(std::span<const double> from, std::span<const double> to);

/// A distribution on the sphere.
struct VonMisesFisher {
  Direction mean;
  double concentration = 0;
};

/// I_{d/2}(y) / I_{d/2−1}(y), for any y ≥ 0 and d ≥ 1.
BOGEO_INTERNAL double bessel_ratio(Index dimensions, double y);

/// From at least one unit vector.
BOGEO_INTERNAL VonMisesFisher fit_von_mises_fisher(const std::vector<Direction>& directions);

/// The weight k₁ that an update gives to the observed direction.
BOGEO_INTERNAL double observation_weight(Index dimensions, double observed, double prior);

BOGEO_INTERNAL VonMisesFisher updated_von_mises_fisher(const VonMisesFisher& prior,
                                                       const VonMisesFisher& observed);

/// Equally concentrated distributions, mixed in proportion to `weights`.
struct BOGEO_INTERNAL VonMisesFisherMixture {
  std::vector<Direction> means;
  std::vector<double> weights;
  double concentration = 0;

  /// Up to a constant, of the direction from `origin` to `point`. Writes its gradient by the point,
  /// unless `gradient` is empty.
  double log_density(std::span<const double> origin, std::span<const double> point,
                     std::span<double> gradient) const;
};

}  // namespace bogeo::acquisition
