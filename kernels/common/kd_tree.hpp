#pragma once

#include <cstdint>
#include <vector>

#include "bogeo/array.hpp"
#include "kernels/common/distance_kernels.hpp"

namespace bogeo::kernels {

/// A k-d tree in host memory, which holds its points and is not tied to a backend.
///
/// A node stands for four levels of binary splits, so that a vector can test many boxes at once.
/// Child c of node n is number `n * fan + c` on the level below. Only the last leaf, and the last
/// node of each level, can be short; infinite coordinates pad them.
template <Real T>
struct KdTree {
  static constexpr Index leaf_size = 32;
  static constexpr Index fan = 16;

  struct Level {
    Index child_size;  ///< How many points a full child has.
    /// A row for each node: the children's lower bounds, column by column, then their upper bounds.
    Array<T> boxes;
    Array<std::int32_t> min_indices;  ///< (nodes, fan).
  };

  Metric metric;
  Index rows;
  Index columns;
  Array<T> coordinates;         ///< A row for each leaf, column by column.
  Array<std::int32_t> indices;  ///< (leaves, leaf_size).
  std::vector<Level> levels;    ///< From the leaves' parents up to the root.

  /// Writes the points from index `first` on, in the order of their indices.
  void write_points(Index first, Out<T> points) const {
    for (Index place = 0; place < rows; ++place) {
      const T* values = &coordinates(place / leaf_size, place % leaf_size);
      for (Index c = 0; indices[place] >= first && c < columns; ++c)
        points(indices[place] - first, c) = values[c * leaf_size];
    }
  }
};

/// The searches of `DistanceKernels` among the points of a tree. They give the same bits.
template <Real T>
class TreeKernels {
 public:
  virtual ~TreeKernels() = default;

  /// Whether a tree that is built already would be quicker to search than the plain rows.
  [[nodiscard]] virtual bool pays(In<T> points, Metric metric) const = 0;

  virtual KdTree<T> build(In<T> points, Metric metric) = 0;

  virtual void ball_counts(In<T> x, const KdTree<T>& y, std::span<const T> limits,
                           Out<Index> counts) = 0;
  virtual void knn(In<T> x, const KdTree<T>& y, Out<T> distances, Out<Index> indices) = 0;
  virtual void within(In<T> x, const KdTree<T>& y, T limit, const MatchLists<T>& lists) = 0;
};

}  // namespace bogeo::kernels
