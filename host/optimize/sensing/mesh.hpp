#pragma once

#include <array>
#include <span>
#include <vector>

#include "bogeo/estimator.hpp"

namespace bogeo::sensing {

/// Even nodes on an interval or a rectangle. A function is its values there, and between them the
/// cubic through the four nearest along each coordinate. So every measurement is one row of
/// weights.
class BOGEO_INTERNAL Mesh {
 public:
  static constexpr Index min_side = 4;

  Mesh(MatrixView<const double> bounds, std::vector<Index> sides);

  [[nodiscard]] Index dimension() const { return nodes_.columns(); }
  [[nodiscard]] Index size() const { return nodes_.rows(); }
  [[nodiscard]] const Array<double>& nodes() const { return nodes_; }
  [[nodiscard]] Index side(Index axis) const { return axis < dimension() ? sides_[axis] : 1; }
  [[nodiscard]] double low(Index axis) const { return bounds_(axis, 0); }
  [[nodiscard]] double high(Index axis) const { return bounds_(axis, 1); }
  [[nodiscard]] double length(Index axis) const { return high(axis) - low(axis); }

  /// The longest side of the domain, and the shortest side of a cell.
  [[nodiscard]] double extent() const;
  [[nodiscard]] double spacing() const;

  /// A node's images in the domain's axes of symmetry. Each bit of `mirror` flips one coordinate.
  [[nodiscard]] Index mirrors() const { return 2 * dimension(); }
  [[nodiscard]] Index image(Index node, Index mirror) const;

  /// The coordinate within the bounds where the function has the same value.
  [[nodiscard]] double fold(Index axis, double coordinate) const;

  /// The weights on the nodes that give the value at one point.
  struct Stencil {
    std::array<Index, 16> nodes;
    std::array<double, 16> weights;
    int size;
  };
  [[nodiscard]] Stencil stencil(std::span<const double> point) const;

  /// Adds the weights on the nodes that give the same sum.
  void scatter(const WeightedPoints& sum, std::span<double> weights) const;

 private:
  struct AxisStencil {
    Index first = 0;
    std::array<double, 4> weights{1};
  };
  [[nodiscard]] AxisStencil axis_stencil(Index axis, double coordinate) const;

  Array<double> bounds_;
  std::vector<Index> sides_;
  Array<double> nodes_;
};

}  // namespace bogeo::sensing
