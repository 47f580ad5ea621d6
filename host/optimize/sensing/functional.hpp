#pragma once

#include "host/optimize/sensing/mesh.hpp"

namespace bogeo::sensing {

/// One kind and width of measurement, as a quadrature rule that can be put anywhere.
class Functional {
 public:
  /// Resolves detail as fine as `spacing`. At the mesh's own, a window is exact for its cubics.
  Functional(const Mesh& mesh, Observation observation, double width, double spacing);

  /// The points lie within the bounds.
  [[nodiscard]] WeightedPoints at(std::span<const double> position) const;

 private:
  [[nodiscard]] WeightedPoints window_at(double centre) const;
  [[nodiscard]] WeightedPoints gradient_at(double centre) const;

  const Mesh& mesh_;
  Observation observation_;
  double width_;
  double spacing_;
  WeightedPoints offsets_;  ///< Of a point or a disc, which look the same everywhere.
};

/// A measurement as weights on the nodes. All share one noise variance, so a sum that is not a mean
/// is divided by the total size of its weights, and its value by the same `divisor`.
struct NodeWeights {
  NodeWeights(const Mesh& mesh, Observation observation, const WeightedPoints& sum);

  std::vector<double> weights;
  double divisor = 1;
  double mass = 1;  ///< What the constant function 1 would measure.
};

}  // namespace bogeo::sensing
