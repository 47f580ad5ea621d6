#pragma once

#include "host/core/runtime/random.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::space {

/// In the unit cube, with one point in each of `count` equal slices of every coordinate.
Array<double> latin_hypercube(Index count, Index dimension, runtime::Random& random);

Unit uniform_point(Index dimension, runtime::Random& random);

/// A full grid that includes the ends of the ranges, with sides as even as the parameters allow.
class Grid {
 public:
  static constexpr Index max_points = Index{1} << 20;

  /// The smallest that has `count` points, or the whole space if that has fewer.
  Grid(const Encoding& encoding, Index count);

  [[nodiscard]] Index size() const { return size_; }

  /// In an order that keeps every prefix spread out.
  [[nodiscard]] Unit point(Index index) const;

 private:
  std::vector<Index> sides_;
  Index size_ = 1;
  Index stride_ = 1;
};

enum class Design { sobol, random, lhs, grid, diagonal };

/// Point `index` of a design of `size` points, not yet snapped. Past its end come Sobol points.
BOGEO_INTERNAL Unit design_point(Design design, const Encoding& encoding, Index size, Index index,
                                 runtime::Random random);

}  // namespace bogeo::space
