#pragma once

#include "host/core/ops/dominance.hpp"

namespace bogeo::acquisition {

/// What a front leaves undominated below a reference point, as disjoint boxes.
class BOGEO_INTERNAL UndominatedBoxes {
 public:
  UndominatedBoxes(ops::Front front, std::span<const double> reference);

  /// The expected hypervolume improvement of a point whose objectives are independent and normal.
  /// Adds its derivatives to `by_mean` and `by_error`. Far from the front it falls as a power and
  /// not as a Gaussian, so that it never underflows (the fat tails of Ament et al. 2023).
  double expected_improvement(std::span<const double> mean, std::span<const double> error,
                              std::span<double> by_mean, std::span<double> by_error) const;

 private:
  struct Side {
    Index low;
    Index high;
  };

  ops::Front corners_;       // −∞, the front, and the reference
  std::vector<Side> sides_;  // for each box and objective, two places among the corners
};

}  // namespace bogeo::acquisition
