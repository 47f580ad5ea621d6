#pragma once

#include "bogeo/space.hpp"

namespace bogeo::space {

/// The values of one parameter, and their places from 0 to 1. Levels divide that range into cells.
class Axis {
 public:
  /// The parameter must have been checked.
  explicit Axis(const Parameter& parameter);

  /// How many values it can take; 0 for a range of real numbers.
  [[nodiscard]] Index levels() const { return levels_; }

  /// Whether the levels' cells are of one size, which on a logarithmic scale they are not.
  [[nodiscard]] bool even() const { return !log_ || !values_.empty() || levels_ == 1; }

  /// As a person would type it: 0.3, and not 0.30000000000000004.
  [[nodiscard]] double value_at(Index level) const;
  [[nodiscard]] Index nearest_level(double value) const;

  /// The nearest value that may be proposed.
  [[nodiscard]] double nearest(double value) const;

  [[nodiscard]] double low() const { return low_; }

  /// The greatest value that may be proposed.
  [[nodiscard]] double top() const { return levels_ > 0 ? value_at(levels_ - 1) : high_; }

  /// Also for a value between two levels.
  [[nodiscard]] double to_unit(double value) const;
  [[nodiscard]] double from_unit(double unit) const;

  /// As `from_unit`, but between the levels, and going on straight beyond the ends.
  [[nodiscard]] double relaxed(double unit) const;

  /// About how fast the value grows with its place, at `value`.
  [[nodiscard]] double pace(double value) const;

  /// How likely a uniform place is to give `value`: a level's chance, or a real number's density.
  [[nodiscard]] double chance(double value) const;

  /// How far rounding can move a real value on its way to a place and back.
  [[nodiscard]] double rounding(double value) const;

  /// What a model sees of a place, and its slope. It is the place itself, except that the numbers
  /// of an ordinal parameter keep their spacing.
  [[nodiscard]] double feature(double unit) const;
  [[nodiscard]] double feature_slope(double unit) const;
  [[nodiscard]] bool has_own_spacing() const { return values_.size() > 1; }

 private:
  [[nodiscard]] double scaled(double value) const;

  /// Of an ordinal parameter: the level below a place, and the share of the way to the next.
  [[nodiscard]] std::pair<Index, double> segment(double unit) const;

  double low_;
  double high_;
  bool log_;
  double step_;
  std::vector<double> values_;
  double denominator_ = 0;  // the power of ten that makes the levels whole, if there is one
  Index levels_ = 0;
  double start_ = 0;  // the scaled values at 0 and 1
  double end_ = 0;
};

}  // namespace bogeo::space
