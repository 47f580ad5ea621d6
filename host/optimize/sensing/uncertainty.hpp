#pragma once

#include "host/optimize/sensing/map.hpp"

namespace bogeo::sensing {

/// How far a map may be from the truth. Its own variance takes its smoothness, length scale and
/// noise as certain, though a few averages say little about fine detail. So this weighs a grid of
/// other maps by their posterior probabilities.
class Uncertainty {
 public:
  Uncertainty(const Context& context, const Mesh& mesh, const Design& design,
              std::span<const double> values);

  /// Replaces the map's own variances at `points` by the expected squared errors of its means.
  void widen(MatrixView<const double> points, Prediction& prediction) const;

 private:
  std::vector<Map> maps_;
  std::vector<double> weights_;
};

}  // namespace bogeo::sensing
