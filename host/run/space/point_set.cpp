#include "host/run/space/point_set.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bogeo::space {
namespace {

/// A weighted sum, so that close points have close keys. The weights are below 1, and irregular so
/// that the points of a grid do not coincide.
double key_of(std::span<const double> unit) {
  double sum = 0;
  for (std::size_t j = 0; j < unit.size(); ++j) sum += unit[j] / std::sqrt(j + std::numbers::pi);
  return sum;
}

}  // namespace

MatrixView<const double> PointSet::units() const {
  return as_rows(units_, encoding_.dimensions());
}

std::vector<Index> PointSet::near(std::span<const double> unit, double tolerance) const {
  const double centre = key_of(unit);
  const double reach = 2 * tolerance * static_cast<double>(unit.size());
  const auto close = [=](double a, double b) { return std::abs(a - b) <= tolerance; };
  std::vector<Index> rows;
  for (auto entry = by_key_.lower_bound(centre - reach);
       entry != by_key_.end() && entry->first <= centre + reach; ++entry) {
    if (std::equal(unit.begin(), unit.end(), &units()(entry->second, 0), close))
      rows.push_back(entry->second);
  }
  return rows;
}

void PointSet::add(std::span<const double> point) {
  const Unit unit = encoding_.encode(point);
  by_key_.emplace(key_of(unit), size());
  units_.insert(units_.end(), unit.begin(), unit.end());
  sites_.push_back(encoding_.site_of(unit));
}

void PointSet::truncate(Index size) {
  if (size == this->size()) return;
  std::erase_if(by_key_, [=](const auto& entry) { return entry.second >= size; });
  sites_.resize(size);
  units_.resize(size * encoding_.dimensions());
}

}  // namespace bogeo::space
