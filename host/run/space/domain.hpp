#pragma once

#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::space {

/// One side of a box within the unit cube.
struct BOGEO_INTERNAL Coordinate {
  /// 0: any real number. Otherwise only the centres (i + ½) / levels of that many equal cells.
  Index levels = 0;

  /// The levels have no order, and `low` and `high` do not apply.
  bool categorical = false;

  /// For a trust region. With levels, the cells that these fall in are the first and the last.
  double low = 0;
  double high = 1;

  /// The nearest valid value.
  [[nodiscard]] double snap(double value) const;

  /// The valid value that lies a share of the way through the range.
  [[nodiscard]] double at(double share) const;
};

using Domain = std::vector<Coordinate>;

/// The cell that a value falls in, and the centre of a cell.
Index level_of(const Coordinate& coordinate, double value);
double centre_of(const Coordinate& coordinate, Index level);

/// The inverse of `Coordinate::at`.
double share_of(const Coordinate& coordinate, double value);

}  // namespace bogeo::space
