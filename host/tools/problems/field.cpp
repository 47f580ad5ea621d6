#include "host/tools/problems/field.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "bogeo/benchmark.hpp"
#include "host/core/runtime/check.hpp"
#include "host/models/surrogates/surrogate.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::problems {
namespace {

constexpr Index max_curve_places = 1201;
constexpr Index max_surface_places = 201;

/// Lays the grid on the cells of a raster with these sides, or on an even choice of them.
void lay_grid(Field& field, const std::vector<Index>& cells) {
  const Index max_places = field.dimension() == 1 ? max_curve_places : max_surface_places;
  const Index columns = field.grid_columns = std::min(cells[0], max_places);
  const Index rows = field.dimension() == 1 ? 1 : std::min(cells[1], max_places);
  field.grid = Array<double>(rows * columns, field.dimension());
  for (Index i = 0; i < field.grid.rows(); ++i) {
    for (Index axis = 0; axis < field.dimension(); ++axis) {
      const auto place = static_cast<double>(axis == 0 ? i % columns : i / columns);
      const auto last_place = static_cast<double>((axis == 0 ? columns : rows) - 1);
      const auto last_cell = static_cast<double>(cells[axis] - 1);
      field.grid(i, axis) = std::lerp(field.bounds(axis, 0), field.bounds(axis, 1),
                                      std::round(place / last_place * last_cell) / last_cell);
    }
    field.truth.push_back(field.value(field.grid.row(i)));
  }
}

double bilinear(const Array<double>& cells, std::span<const double> point) {
  const double x = point[0] * static_cast<double>(cells.columns() - 1);
  const double y = point.size() > 1 ? point[1] * static_cast<double>(cells.rows() - 1) : 0;
  const auto along = [&](Index row) {
    const Index left = std::min(static_cast<Index>(x), cells.columns() - 2);
    return std::lerp(cells(row, left), cells(row, left + 1), x - static_cast<double>(left));
  };
  if (cells.rows() == 1) return along(0);
  const Index row = std::min(static_cast<Index>(y), cells.rows() - 2);
  return std::lerp(along(row), along(row + 1), y - static_cast<double>(row));
}

/// One stray word would otherwise turn a row of data into headings, and so drop it.
void require_plain_headings(const io::Table& table) {
  const std::vector<std::string>& names = table.names();
  const auto is_number = [](const std::string& name) { return io::read_number(name).any(); };
  if (std::none_of(names.begin(), names.end(), is_number)) return;
  for (const std::string& name : names) {
    require(name.empty() || is_number(name),
            "{}: the first row has {} among numbers; a raster takes only numbers, under headings "
            "that are all words, or with an empty corner if its rows and columns have labels",
            table.source(), io::quote(name));
  }
}

Array<double> raster_cells(const io::Table& table) {
  require_plain_headings(table);
  // R and pandas put row names under an empty heading.
  const Index first = table.columns() > 1 && table.names()[0].empty() ? 1 : 0;
  Array<double> cells(table.rows(), table.columns() - first);
  require(cells.size() >= 2, "{}: a raster needs at least 2 numbers, but this has {}",
          table.source(), cells.size());
  for (Index i = 0; i < cells.rows(); ++i) {
    for (Index j = 0; j < cells.columns(); ++j) {
      cells(i, j) = table.number(i, first + j);
      if (std::isnan(cells(i, j)))
        table.reject_cell(i, first + j, "a raster cannot have a missing value");
      if (std::abs(cells(i, j)) > 1e100)
        table.reject_cell(i, first + j, "the value is too large for a raster");
    }
  }
  return cells;
}

/// Whether some numbers count up in steps of 1 from 0 or 1.
bool counts_up(MatrixView<const double> row) {
  if (row.columns < 3 || (row(0, 0) != 0 && row(0, 0) != 1)) return false;
  for (Index j = 1; j < row.columns; ++j) {
    if (row(0, j) != row(0, j - 1) + 1) return false;
  }
  return true;
}

}  // namespace

// Summing about one of the values keeps a large offset from rounding the result.
double Field::measure(const Estimator& estimator, const Probe& probe) const {
  const WeightedPoints rule = estimator.quadrature(probe, spacing);
  const double origin = value(probe.position);
  double sum = 0;
  for (Index i = 0; i < rule.points.rows(); ++i)
    sum += rule.weights[i] * (value(rule.points.row(i)) - origin);
  return probe.observation == Observation::gradient ? sum : origin + sum;
}

double Field::r2(std::span<const double> map) const {
  const model::Standardization units = model::Standardization::of(truth);
  double spread = 0;
  double error = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    spread += std::pow(units.apply(truth[i]), 2);
    error += std::pow((truth[i] - map[i]) / units.scale, 2);
  }
  return spread > 0.5 ? 1 - error / spread : std::nan("");
}

Field function_field(const std::string& name) {
  const Benchmark function(name);
  require(function.dimension() <= 2,
          "{} has {} coordinates, but only curves and surfaces can be estimated", name,
          function.dimension());
  Field field{name, function.bounds(), function};
  const Index places = field.dimension() == 1 ? max_curve_places : 101;
  field.spacing = (field.bounds(0, 1) - field.bounds(0, 0)) / static_cast<double>(places - 1);
  lay_grid(field, {places, places});
  return field;
}

Field raster_field(const std::string& path, io::TableOptions options) {
  options.header_optional = true;
  const io::Table table = io::read_table(path, options);
  Array<double> cells = raster_cells(table);
  if (cells.columns() == 1) cells = Array<double>(cells.view().transposed());
  const bool surface = cells.rows() > 1;

  Field field{
      io::printable(path.substr(path.rfind('/') + 1)),
      surface ? Array<double>::from_rows({{0, 1}, {0, 1}}) : Array<double>::from_rows({{0, 1}}),
      {}};
  field.warnings = table.warnings();
  for (const bool by_row : {true, false}) {
    if (surface &&
        counts_up((by_row ? cells.view() : cells.view().transposed()).slice_rows(0, 1))) {
      field.warnings.push_back(
          fmt::format("{}: the first {} of numbers counts up like labels, but was read as data",
                      table.source(), by_row ? "row" : "column"));
    }
  }

  const std::vector<Index> sides{cells.columns(), cells.rows()};
  const Index intervals = std::max(sides[0], sides[1]) - 1;
  field.spacing = 1 / static_cast<double>(surface ? std::clamp<Index>(intervals, 100, 400)
                                                  : std::clamp<Index>(intervals, 1200, 500'000));
  field.value = [shared = std::make_shared<const Array<double>>(std::move(cells))](
                    std::span<const double> point) { return bilinear(*shared, point); };
  lay_grid(field, sides);
  return field;
}

EstimateStep take_step(const Field& field, Estimator& estimator) {
  const Probe probe = estimator.ask();
  const double value = field.measure(estimator, probe);
  estimator.tell(probe, value);
  return {probe, value, field.r2(estimator.predict(field.grid).mean)};
}

}  // namespace bogeo::problems
