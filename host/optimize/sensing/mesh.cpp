#include "host/optimize/sensing/mesh.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::sensing {

Mesh::Mesh(MatrixView<const double> bounds, std::vector<Index> sides)
    : bounds_(bounds),
      sides_(std::move(sides)),
      nodes_(sides_[0] * (bounds.rows > 1 ? sides_[1] : 1), bounds.rows) {
  for (Index node = 0; node < size(); ++node) {
    for (Index axis = 0; axis < dimension(); ++axis) {
      const Index place = axis == 0 ? node % sides_[0] : node / sides_[0];
      nodes_(node, axis) =
          std::lerp(low(axis), high(axis),
                    static_cast<double>(place) / static_cast<double>(sides_[axis] - 1));
    }
  }
}

double Mesh::extent() const {
  return std::max(length(0), length(dimension() - 1));
}

double Mesh::spacing() const {
  return std::min(length(0) / static_cast<double>(sides_.front() - 1),
                  length(dimension() - 1) / static_cast<double>(sides_.back() - 1));
}

Index Mesh::image(Index node, Index mirror) const {
  const Index across = node % side(0);
  const Index up = node / side(0);
  return ((mirror & 1) != 0 ? side(0) - 1 - across : across) +
         ((mirror & 2) != 0 ? side(1) - 1 - up : up) * side(0);
}

double Mesh::fold(Index axis, double coordinate) const {
  if (dimension() > 1 && (coordinate < low(axis) || coordinate > high(axis))) {
    const double periods = (coordinate - low(axis)) / (2 * length(axis));
    if (std::isfinite(periods))
      coordinate = low(axis) + 2 * length(axis) * std::abs(periods - std::rint(periods));
  }
  return std::clamp(coordinate, low(axis), high(axis));
}

Mesh::AxisStencil Mesh::axis_stencil(Index axis, double coordinate) const {
  const double place =
      (fold(axis, coordinate) - low(axis)) / length(axis) * static_cast<double>(sides_[axis] - 1);
  const Index first = std::clamp<Index>(static_cast<Index>(place) - 1, 0, sides_[axis] - 4);
  const double t = place - static_cast<double>(first);
  const double early = t * (t - 1);
  const double late = (t - 2) * (t - 3);
  return {first, {(1 - t) * late / 6, t * late / 2, early * (3 - t) / 2, early * (t - 2) / 6}};
}

Mesh::Stencil Mesh::stencil(std::span<const double> point) const {
  const AxisStencil across = axis_stencil(0, point[0]);
  const AxisStencil up = dimension() > 1 ? axis_stencil(1, point[1]) : AxisStencil{};
  Stencil result{{}, {}, dimension() > 1 ? 16 : 4};
  for (int k = 0; k < result.size; ++k) {
    result.nodes[k] = (up.first + k / 4) * sides_[0] + across.first + k % 4;
    result.weights[k] = up.weights[k / 4] * across.weights[k % 4];
  }
  return result;
}

// The same sums as by `stencil`, but a disc's points come in columns that share their first
// coordinate, and there are millions of them among the candidates.
void Mesh::scatter(const WeightedPoints& sum, std::span<double> weights) const {
  const int rows = dimension() > 1 ? 4 : 1;
  AxisStencil across;
  for (Index i = 0; i < sum.points.rows(); ++i) {
    if (i == 0 || sum.points(i, 0) != sum.points(i - 1, 0))
      across = axis_stencil(0, sum.points(i, 0));
    const AxisStencil up = rows > 1 ? axis_stencil(1, sum.points(i, 1)) : AxisStencil{};
    for (int row = 0; row < rows; ++row) {
      const double weight = sum.weights[i] * up.weights[row];
      double* target = &weights[(up.first + row) * sides_[0] + across.first];
      for (int k = 0; k < 4; ++k) target[k] += weight * across.weights[k];
    }
  }
}

}  // namespace bogeo::sensing
