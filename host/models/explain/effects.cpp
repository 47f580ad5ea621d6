#include "host/models/explain/effects.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/explain/moves.hpp"

namespace bogeo::explain {
namespace {

constexpr Index profile_points = 51;
constexpr Index slice_points = 41;

std::optional<Index> best_row_with(const Results& results, Index first, Index second) {
  for (const Index row : results.ranking) {
    if (!std::isnan(results.points[row][first]) && !std::isnan(results.points[row][second]))
      return row;
  }
  return std::nullopt;
}

/// A move may make more parameters active. Each then has its value from the best result with one.
space::Unit incumbent_unit(const Model& model, const Mover& mover, Index row) {
  const Results& results = model.results();
  Point point = results.points[row];
  for (Index j = 0; j < std::ssize(point); ++j) {
    if (std::isnan(point[j]))
      point[j] = results.points[best_row_with(results, j, j).value_or(row)][j];
  }
  space::Unit unit = model.encoding().encode(point);
  mover.settle(unit);
  return unit;
}

std::vector<double> profile_values(const space::Encoding& encoding, Index parameter, double own) {
  const space::Axis& axis = encoding.axis(parameter);
  const bool all = axis.levels() > 0 && (axis.levels() <= 2 * profile_points ||
                                         !encoding.space().parameters()[parameter].choices.empty());
  std::vector<double> values{axis.nearest(own)};
  for (Index i = 0; i < (all ? axis.levels() : profile_points); ++i)
    values.push_back(all ? axis.value_at(i) : axis.from_unit(i / (profile_points - 1.0)));
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::vector<double> slice_units(const space::Encoding& encoding, Index place) {
  const Parameter& parameter = encoding.space().parameters()[place];
  const Index count = parameter.choices.empty() ? slice_points : std::ssize(parameter.choices);
  std::vector<double> units(count);
  for (Index i = 0; i < count; ++i) {
    const double share = i / std::max(count - 1.0, 1.0);
    const double value =
        parameter.log
            ? std::exp(std::lerp(std::log(parameter.low), std::log(parameter.high), share))
            : std::lerp(parameter.low, parameter.high, share);
    units[i] = encoding.axis(place).to_unit(value);
  }
  return units;
}

}  // namespace

std::optional<Profile> profile_along(const Model& model, Index parameter) {
  const std::optional<Index> row = best_row_with(model.results(), parameter, parameter);
  if (!row) return std::nullopt;
  const space::Encoding& encoding = model.encoding();
  const space::Axis& axis = encoding.axis(parameter);
  const Mover mover(encoding);
  const space::Unit incumbent = incumbent_unit(model, mover, *row);
  const double own = axis.nearest(model.results().points[*row][parameter]);

  Profile profile{parameter, *row};
  std::vector<space::Unit> units;
  for (const double value : profile_values(encoding, parameter, own)) {
    space::Unit unit = incumbent;
    if (!mover.move(unit, {{parameter, axis.to_unit(value)}}) && value != own) continue;
    profile.values.push_back(value);
    units.push_back(std::move(unit));
  }
  profile.estimate = model.predict(space::stack_rows(units, encoding.dimensions()));
  return profile;
}

std::optional<Slice> slice_through(const Model& model, Index across, Index up) {
  const std::optional<Index> row = best_row_with(model.results(), across, up);
  if (!row) return std::nullopt;
  const space::Encoding& encoding = model.encoding();
  const Mover mover(encoding);
  const space::Unit incumbent = incumbent_unit(model, mover, *row);
  const std::vector<double> columns = slice_units(encoding, across);
  const std::vector<double> rows = slice_units(encoding, up);

  Slice slice{across, up, *row, Array<double>(std::ssize(rows), std::ssize(columns))};
  std::fill(slice.mean.begin(), slice.mean.end(), NAN);
  std::vector<space::Unit> units;
  std::vector<Index> cells;
  for (Index cell = 0; cell < slice.mean.size(); ++cell) {
    space::Unit unit = incumbent;
    if (!mover.move(unit,
                    {{across, columns[cell % columns.size()]}, {up, rows[cell / columns.size()]}}))
      continue;
    cells.push_back(cell);
    units.push_back(std::move(unit));
  }
  // With two ingredients that make up a mixture, the slice is only a line.
  if (10 * std::ssize(cells) < slice.mean.size()) return std::nullopt;
  const std::vector<double> means =
      model.predict_mean(space::stack_rows(units, encoding.dimensions()));
  for (std::size_t i = 0; i < cells.size(); ++i) slice.mean[cells[i]] = means[i];
  return slice;
}

}  // namespace bogeo::explain
