#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "bogeo/array.hpp"

namespace bogeo::ops {

/// The least and greatest value in each column of host points. Without rows, `low` exceeds `high`.
struct ColumnBounds {
  explicit ColumnBounds(MatrixView<const double> points)
      : low(points.columns, HUGE_VAL), high(points.columns, -HUGE_VAL) {
    for (Index i = 0; i < points.rows; ++i) {
      for (Index j = 0; j < points.columns; ++j) {
        low[j] = std::min(low[j], points(i, j));
        high[j] = std::max(high[j], points(i, j));
      }
    }
  }

  std::vector<double> low;
  std::vector<double> high;
};

}  // namespace bogeo::ops
