#include "host/run/space/domain.hpp"

#include <algorithm>

namespace bogeo::space {
namespace {

struct LevelRange {
  Index first;
  Index last;

  explicit LevelRange(const Coordinate& coordinate)
      : first(coordinate.categorical ? 0 : level_of(coordinate, coordinate.low)),
        last(level_of(coordinate, coordinate.categorical ? 1 : coordinate.high)) {}

  [[nodiscard]] Index count() const { return last - first + 1; }
};

Index cell_of(double share, Index cells) {
  const double cell = std::max(share, 0.0) * static_cast<double>(cells);
  return cell < static_cast<double>(cells) ? static_cast<Index>(cell) : cells - 1;
}

}  // namespace

Index level_of(const Coordinate& coordinate, double value) {
  return cell_of(value, coordinate.levels);
}

double centre_of(const Coordinate& coordinate, Index level) {
  return (static_cast<double>(level) + 0.5) / static_cast<double>(coordinate.levels);
}

double Coordinate::snap(double value) const {
  if (levels == 0) return std::clamp(value, low, high);
  const LevelRange range(*this);
  return centre_of(*this, std::clamp(level_of(*this, value), range.first, range.last));
}

double Coordinate::at(double share) const {
  if (levels == 0) return snap(low + share * (high - low));
  const LevelRange range(*this);
  return centre_of(*this, range.first + cell_of(share, range.count()));
}

double share_of(const Coordinate& coordinate, double value) {
  value = coordinate.snap(value);
  if (coordinate.levels == 0) {
    const double width = coordinate.high - coordinate.low;
    return width > 0 ? (value - coordinate.low) / width : 0.5;
  }
  const LevelRange range(coordinate);
  return (static_cast<double>(level_of(coordinate, value) - range.first) + 0.5) /
         static_cast<double>(range.count());
}

}  // namespace bogeo::space
