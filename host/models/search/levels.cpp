#include <algorithm>

#include "host/models/search/domain.hpp"

namespace bogeo::search {
namespace {

/// The values that one move can give a coordinate.
std::vector<double> moves_from(const Coordinate& coordinate, double value) {
  std::vector<double> moves;
  if (coordinate.categorical) {
    for (Index level = 0; level < coordinate.levels; ++level)
      moves.push_back(centre_of(coordinate, level));
  } else {
    for (Index reach = coordinate.levels > 1 ? 1 : 0; reach > 0;
         reach = reach <= coordinate.levels / 2 ? 2 * reach : 0) {
      const double step = static_cast<double>(reach) / static_cast<double>(coordinate.levels);
      moves.insert(moves.end(), {coordinate.snap(value - step), coordinate.snap(value + step)});
    }
    std::sort(moves.begin(), moves.end());
    moves.erase(std::unique(moves.begin(), moves.end()), moves.end());
  }
  std::erase(moves, coordinate.snap(value));
  return moves;
}

}  // namespace

bool descend_levels(const Domain& domain, const Objective& objective, std::span<Minimum> minima) {
  const Index columns = std::ssize(domain);
  std::vector<Minimum*> moving;
  for (Minimum& minimum : minima) moving.push_back(&minimum);

  // Every move gains, so this ends by itself; the limit is for narrow valleys among huge integers.
  const Index max_rounds = 64 + 4 * columns;
  bool moved = false;
  for (Index round = 0; round < max_rounds && !moving.empty(); ++round) {
    std::vector<double> neighbors;
    std::vector<Minimum*> owners;
    for (Minimum* minimum : moving) {
      for (Index j = 0; j < columns; ++j) {
        for (const double move : moves_from(domain[j], minimum->point[j])) {
          neighbors.insert(neighbors.end(), minimum->point.begin(), minimum->point.end());
          neighbors[owners.size() * columns + j] = move;
          owners.push_back(minimum);
        }
      }
    }

    const MatrixView<const double> points = as_rows(neighbors, columns);
    const std::vector<double> values = BestSoFar(objective).evaluate(points);
    moving.clear();
    for (Index i = 0; i < points.rows; ++i) {
      if (values[i] >= owners[i]->value || values[i] == worst_value) continue;
      *owners[i] = {{points.row(i).begin(), points.row(i).end()}, values[i]};
      if (moving.empty() || moving.back() != owners[i]) moving.push_back(owners[i]);
      moved = true;
    }
  }
  return moved;
}

}  // namespace bogeo::search
