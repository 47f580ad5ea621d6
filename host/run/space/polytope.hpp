#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bogeo/array.hpp"

namespace bogeo::space {

/// The points x with low ≤ x ≤ high and min_sums ≤ weights · x ≤ max_sums.
struct Polytope {
  std::vector<double> low;
  std::vector<double> high;
  MatrixView<const double> weights;
  std::vector<double> min_sums;
  std::vector<double> max_sums;

  /// With more digits than a double has, so that large whole numbers add up exactly.
  [[nodiscard]] long double sum(Index row, std::span<const double> point) const;
};

/// The point of the polytope that is nearest to `start`, up to rounding, when each coordinate is
/// divided by its scale. Nothing if the polytope is empty.
BOGEO_INTERNAL std::optional<std::vector<double>> nearest_point(const Polytope& polytope,
                                                                std::span<const double> start,
                                                                std::span<const double> scales);

/// The same polytope, with each coordinate's bounds drawn in as far as single rows imply.
Polytope tightened(Polytope polytope);

/// high − low, for each coordinate.
std::vector<double> widths_of(const Polytope& polytope);

}  // namespace bogeo::space
