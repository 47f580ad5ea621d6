#pragma once

#include "bogeo/array.hpp"
#include "host/tools/report/charts/svg.hpp"

namespace bogeo::report {

/// A row or a column of a field, and its coordinate in the drawing.
struct MeshLine {
  Index index;
  double coordinate;
};

/// The data of a path around all that reaches the level, by marching squares. NaN reaches none.
std::string region_above(const Array<double>& field, std::span<const MeshLine> columns,
                         std::span<const MeshLine> rows, double level);

}  // namespace bogeo::report
