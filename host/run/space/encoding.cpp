#include "host/run/space/encoding.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/run/space/descriptors.hpp"
#include "host/run/space/row_order.hpp"

namespace bogeo::space {
namespace {

/// A finite space up to this size is scored whole, which costs no more than searching it.
constexpr Index max_listed = 4096;

/// Two choices are this far apart, where the ends of a numeric range are 1 apart.
constexpr double choice_distance = 1;

/// Finding out whether a space is that small may take this long.
constexpr Index max_listing_steps = 64 * max_listed;

/// Every point of a small finite space; otherwise none.
std::vector<Point> short_list(const Space& space) {
  std::vector<Point> points;
  const bool complete = for_each_point(space, max_listing_steps, [&](const Point& point) {
    points.push_back(point);
    return std::ssize(points) <= max_listed;
  });
  require(!complete || !points.empty(), "`allowed` accepts no point of the space");
  if (!complete) points.clear();
  return points;
}

}  // namespace

Encoding::Encoding(Space space) : space_(std::move(space)) {
  for (Index j = 0; j < dimensions(); ++j) {
    has_categories_ = has_categories_ || categorical(j);
    plain_ = plain_ && !categorical(j) && !axis(j).has_own_spacing() && !has_conditions();
    owners_.insert(owners_.end(), categorical(j) ? levels(j) : 1, j);
    if (const Parameter& parameter = space_.parameters()[j]; !parameter.descriptors.empty())
      described_[j] = described_choices(parameter);
  }

  std::vector<Unit> sites;
  for (const Point& point : space_.pool()) sites.push_back(encode(point));
  site_chances_.assign(sites.size(), 1);
  if (sites.empty()) {
    for (const Point& point : short_list(space_)) {
      sites.push_back(encode(point));
      double& chance = site_chances_.emplace_back(1);
      // A factor that all sites share is left out, or many of them would underflow.
      for (Index j = 0; j < dimensions(); ++j) {
        const bool shared = axis(j).even() && !space_.rules().conditions.conditional(j);
        if (!shared && !std::isnan(point[j])) chance *= axis(j).chance(point[j]);
      }
    }
  }
  sites_ = stack_rows(sites, dimensions());
  site_order_ = ascending_rows(sites);
}

bool Encoding::categorical(Index parameter) const {
  return space_.parameters()[parameter].type == Parameter::Type::categorical;
}

double Encoding::resting_place(Index parameter) const {
  return levels(parameter) == 0 ? 0.5 : axis(parameter).to_unit(axis(parameter).from_unit(0.5));
}

std::vector<bool> Encoding::active(std::span<const double> unit) const {
  std::vector<bool> result(dimensions(), true);
  if (!has_conditions()) return result;
  const Point point = decode(unit);
  for (Index j = 0; j < dimensions(); ++j) result[j] = !std::isnan(point[j]);
  return result;
}

Unit Encoding::encode(std::span<const double> point) const {
  Unit unit(dimensions());
  for (Index j = 0; j < dimensions(); ++j)
    unit[j] = std::isnan(point[j]) ? resting_place(j) : axis(j).to_unit(point[j]);
  return unit;
}

Point Encoding::decode(std::span<const double> unit) const {
  if (!space_.pool().empty()) {
    if (const auto site = site_of(unit)) return space_.pool()[*site];
  }
  Point point(dimensions());
  for (Index j = 0; j < dimensions(); ++j) {
    if (std::isnan(unit[j]))
      throw NumericalError(
          fmt::format("the search computed NaN for '{}'", space_.parameters()[j].name));
    point[j] = axis(j).from_unit(unit[j]);
  }
  space_.rules().conditions.mask(point);
  return point;
}

void Encoding::snap(MatrixView<double> units) const {
  for (Index j = 0; j < dimensions(); ++j) {
    for (Index i = 0; levels(j) > 0 && i < units.rows; ++i)
      units(i, j) = axis(j).to_unit(axis(j).from_unit(units(i, j)));
  }
  for (Index i = 0; has_conditions() && i < units.rows; ++i) {
    const std::vector<bool> is_active = active(units.row(i));
    for (Index j = 0; j < dimensions(); ++j) {
      if (!is_active[j]) units(i, j) = resting_place(j);
    }
  }
}

Array<double> Encoding::features(MatrixView<const double> units) const {
  if (plain_) return Array<double>(units);
  Array<double> result(units.rows, std::ssize(owners_));
  std::vector<bool> is_active(dimensions(), true);
  for (Index i = 0; i < units.rows; ++i) {
    if (has_conditions()) is_active = active(units.row(i));
    for (Index j = 0, column = 0; j < dimensions(); ++j) {
      if (!categorical(j)) {
        result(i, column) = is_active[j] ? axis(j).feature(units(i, j)) : 0.5;
      } else if (is_active[j]) {
        const auto choice = static_cast<Index>(axis(j).from_unit(units(i, j)));
        if (const auto found = described_.find(j); found != described_.end()) {
          std::ranges::copy(found->second.row(choice), &result(i, column));
        } else {
          result(i, column + choice) = choice_distance / std::sqrt(2.0);
        }
      }
      column += categorical(j) ? levels(j) : 1;
    }
  }
  return result;
}

void Encoding::pull_back(MatrixView<const double> units, MatrixView<const double> by_feature,
                         MatrixView<double> by_coordinate) const {
  for (Index i = 0; i < units.rows; ++i) {
    const std::vector<bool> is_active = active(units.row(i));
    for (Index column = 0; column < by_feature.columns; ++column) {
      const Index j = owners_[column];
      by_coordinate(i, j) = is_active[j] && !categorical(j)
                                ? by_feature(i, column) * axis(j).feature_slope(units(i, j))
                                : 0;
    }
  }
}

std::optional<Index> Encoding::site_of(std::span<const double> unit) const {
  const auto found =
      std::ranges::lower_bound(site_order_, unit, std::ranges::lexicographical_compare,
                               [&](Index row) { return sites_.row(row); });
  if (found == site_order_.end() || !std::ranges::equal(sites_.row(*found), unit))
    return std::nullopt;
  return *found;
}

Array<double> stack_rows(const std::vector<Unit>& rows, Index columns) {
  auto result = Array<double>::uninitialized(std::ssize(rows), columns);
  double* target = result.data();
  for (const Unit& row : rows) target = std::copy(row.begin(), row.end(), target);
  return result;
}

Array<double> take_rows(MatrixView<const double> matrix, std::span<const Index> rows) {
  auto result = Array<double>::uninitialized(std::ssize(rows), matrix.columns);
  double* target = result.data();
  for (const Index row : rows) target = std::copy_n(&matrix(row, 0), matrix.columns, target);
  return result;
}

Array<double> join_rows(MatrixView<const double> top, MatrixView<const double> bottom) {
  auto result = Array<double>::uninitialized(top.rows + bottom.rows, top.columns);
  double* target = result.data();
  for (const MatrixView<const double>& part : {top, bottom}) {
    for (Index i = 0; i < part.rows; ++i) target = std::copy_n(&part(i, 0), part.columns, target);
  }
  return result;
}

}  // namespace bogeo::space
