#include "host/tools/report/charts/contours.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace bogeo::report {

std::string region_above(const Array<double>& field, std::span<const MeshLine> columns,
                         std::span<const MeshLine> rows, double level) {
  // The mesh gets a border of NaN, so that every contour is closed. Nodes are numbered row by row.
  const Index width = std::ssize(columns) + 2;
  const Index height = std::ssize(rows) + 2;
  std::vector<double> values(width * height, NAN);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index j = 0; j < std::ssize(columns); ++j)
      values[(i + 1) * width + j + 1] = field(rows[i].index, columns[j].index);
  }
  const auto position = [&](Index node) {
    return Position{columns[node % width - 1].coordinate, rows[node / width - 1].coordinate};
  };

  // Edge 2n joins node n to the next column's, and edge 2n + 1 to the next row's. Going round a
  // cell, a contour leads from an edge that leaves the region to the next edge that enters it.
  std::vector<Index> next_edge(2 * values.size(), -1);
  for (Index n = 0; n + width + 1 < std::ssize(values); ++n) {
    const std::array inside{values[n] >= level, values[n + 1] >= level,
                            values[n + width + 1] >= level, values[n + width] >= level};
    const std::array edges{2 * n, 2 * (n + 1) + 1, 2 * (n + width), 2 * n + 1};
    for (int side = 0; side < 4; ++side) {
      if (!inside[side] || inside[(side + 1) % 4]) continue;
      int entry = side + 1;
      while (!inside[(entry + 1) % 4]) ++entry;
      next_edge[edges[side]] = edges[entry % 4];
    }
  }

  std::string path;
  for (Index start = 0; start < std::ssize(next_edge); ++start) {
    std::vector<Position> contour;
    for (Index edge = start; next_edge[edge] >= 0; edge = std::exchange(next_edge[edge], -1)) {
      Index in = edge / 2;
      Index out = in + (edge % 2 == 0 ? 1 : width);
      if (values[out] >= level) std::swap(in, out);
      const double share = (values[in] - level) / (values[in] - values[out]);
      Position& crossing = contour.emplace_back(position(in));
      if (!std::isfinite(share)) continue;
      crossing = {std::lerp(crossing.x, position(out).x, share),
                  std::lerp(crossing.y, position(out).y, share)};
    }
    if (!contour.empty()) path += path_through(contour) + "z";
  }
  return path;
}

}  // namespace bogeo::report
