#pragma once

#include <functional>
#include <string>
#include <vector>

#include "bogeo/estimator.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::problems {

/// A known curve or surface on which to try an Estimator.
struct BOGEO_INTERNAL Field {
  std::string name;
  Array<double> bounds;
  std::function<double(std::span<const double>)> value;

  /// How finely a measurement has to sample it.
  double spacing = 0;

  /// Where maps are judged and drawn, with the first coordinate changing fastest.
  Array<double> grid{};
  Index grid_columns = 0;
  std::vector<double> truth{};

  std::vector<std::string> warnings{};

  [[nodiscard]] Index dimension() const { return bounds.rows(); }
  [[nodiscard]] double measure(const Estimator& estimator, const Probe& probe) const;

  /// The coefficient of determination of a map on the grid; NaN if the truth is constant.
  [[nodiscard]] double r2(std::span<const double> map) const;
};

/// A benchmark of one or two coordinates, within its own bounds.
BOGEO_INTERNAL Field function_field(const std::string& name);

/// A table of numbers, bilinear between them, stretched over the unit square: x runs from the first
/// column to the last and y from the first row to the last. A single row or column is a curve.
BOGEO_INTERNAL Field raster_field(const std::string& path, io::TableOptions options = {});

/// One row of `bogeo estimate`.
struct EstimateStep {
  Probe probe;
  double value = 0;
  double r2 = 0;
};

/// Asks, measures and tells.
BOGEO_INTERNAL EstimateStep take_step(const Field& field, Estimator& estimator);

}  // namespace bogeo::problems
