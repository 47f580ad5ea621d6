#pragma once

#include <span>

#include "host/tools/report/charts/charts.hpp"

namespace bogeo::report {

/// Maps the ends of an axis to two coordinates of a drawing.
struct Scale {
  Axis axis;
  double from = 0;
  double to = 0;

  [[nodiscard]] double operator()(double value) const;

  /// The value at a share of the way from one end to the other.
  [[nodiscard]] double value_at(double share) const;

  /// Of a distance along the axis; in decades if that is logarithmic.
  [[nodiscard]] double length_of(double size) const;
};

struct Tick {
  double value;
  std::string text;
};

/// About `count` round values, or the categories.
std::vector<Tick> ticks_of(const Axis& axis, int count);

/// Around the finite values, with a share `margin` of their range at both ends.
Axis axis_around(std::span<const double> values, std::string label, bool log, double margin);

}  // namespace bogeo::report
