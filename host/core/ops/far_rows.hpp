#pragma once

#include <array>
#include <vector>

#include "host/core/ops/scan.hpp"

// The unbiased distance covariance does not change if a constant is added to all distances of one
// row. So a far outlier adds next to nothing to it, but its huge distances enter the kernels' sums,
// and cause catastrophic cancellation there.
namespace bogeo::ops {

/// A variable on the host, with its rows ranked by their distance from the median of each column.
class RadialVariable {
 public:
  RadialVariable(Array<double> values, double exponent);

  /// The values, with any change that leaves the unbiased estimates exactly as they are.
  [[nodiscard]] MatrixView<const double> view() const { return values_; }

  /// Whether the kernels' sums would lose too many digits. Then at most two rows cause it, since
  /// the distances among three far rows cannot all cancel.
  [[nodiscard]] bool has_far_rows() const { return far_; }

  /// The values with the farthest row moved in, to the distance of the second farthest.
  [[nodiscard]] Array<double> pulled_in() const;

  /// Rows of the distance matrix, from `first` on, less a constant for each of the farthest two.
  [[nodiscard]] std::vector<long double> reduced_distances(Context& context, Index first,
                                                           Index count) const;

 private:
  /// radius(i)ᵅ + radius(j)ᵅ - distance(i, j)ᵅ, where row i is the farther, without cancellation.
  [[nodiscard]] long double shortcut(Index i, Index j) const;

  Array<double> values_;
  double exponent_;
  std::vector<double> centre_;
  std::vector<long double> radii_;
  std::array<Index, 2> farthest_{};
  bool far_ = false;
  Array<double> others_;  // the values, with the farthest two at the centre
};

/// From the reduced distances, in O(M²) time.
SquaredDependence dependence_beside_far_rows(Context& context, const RadialVariable& x,
                                             const RadialVariable& y);

}  // namespace bogeo::ops
