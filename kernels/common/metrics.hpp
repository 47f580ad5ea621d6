#pragma once

#include <cmath>

#include "bogeo/distance_metric.hpp"
#include "kernels/common/arguments.hpp"

// Each metric reduces a pair of rows to one number, its measure: the sum of the squared or of the
// absolute differences, or the largest difference. The distance is a non-decreasing function of it.
//
// Under the cosine metric, kernels get rows from `write_unit_row`. Their measure is the squared
// distance between the unit vectors, which has none of the cancellation of 1 - x·y.
namespace bogeo::kernels {

/// How many of a row's columns hold one coordinate.
BOGEO_HOST_DEVICE constexpr Index parts_of(Metric metric) {
  return metric == Metric::cosine ? 2 : 1;
}

/// The measure of opposite unit vectors. Rounding can exceed it.
inline constexpr int max_cosine_measure = 4;

/// An infinite measure, which pads a list, stays infinite.
template <Real T>
BOGEO_HOST_DEVICE T distance_of(Metric metric, T measure) {
  if (metric == Metric::euclidean) return std::sqrt(measure);
  if (metric != Metric::cosine || std::isinf(measure)) return measure;
  return (measure < max_cosine_measure ? measure : max_cosine_measure) / 2;
}

/// The unevaluated sum of two doubles, good for about 32 digits.
struct DoubleDouble {
  double high;
  double low;
};

/// Equal ratios give equal bits, because the remainder is exact.
BOGEO_HOST_DEVICE inline DoubleDouble exact_ratio(double numerator, double denominator) {
  const double high = numerator / denominator;
  return {high, std::fma(-high, denominator, numerator) / denominator};
}

BOGEO_HOST_DEVICE inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  const double high = std::fma(a.high, b.high, 0.0);  // a compiler may not fuse this with a sum
  return {high, std::fma(a.high, b.low, std::fma(a.low, b.high, std::fma(a.high, b.high, -high)))};
}

BOGEO_HOST_DEVICE inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const double high = a.high + b.high;
  const double of_b = high - a.high;
  return {high, a.low + (b.low + ((a.high - (high - of_b)) + (b.high - of_b)))};
}

/// Writes the row's unit vector as `columns` rounded coordinates, and then their rounding errors.
/// Without those, the angle between nearly parallel rows would be lost. Parallel rows get the same
/// bits, and a row of zeros gets NaN.
template <Real T>
BOGEO_HOST_DEVICE __attribute__((always_inline)) inline void write_unit_row(const T* row,
                                                                            Index columns,
                                                                            T* unit) {
  double largest = 0;
  for (Index c = 0; c < columns; ++c)
    largest = std::abs(row[c]) > largest ? std::abs(row[c]) : largest;
  const double lift = largest < 0x1p-500 ? 0x1p600 : 1;  // or the remainders would underflow
  largest *= lift;

  DoubleDouble squares{0, 0};
  for (Index c = 0; c < columns; ++c) {
    const DoubleDouble ratio = exact_ratio(lift * row[c], largest);
    squares = squares + ratio * ratio;
  }
  // One step of Newton's method doubles the digits of the reciprocal root.
  const DoubleDouble guess{1 / std::sqrt(squares.high + squares.low), 0};
  const DoubleDouble nearly_one = squares * guess * guess;
  const DoubleDouble factor{guess.high, guess.high * ((1 - nearly_one.high) - nearly_one.low) / 2};

  for (Index c = 0; c < columns; ++c) {
    const DoubleDouble coordinate = exact_ratio(lift * row[c], largest) * factor;
    const auto rounded = static_cast<T>(coordinate.high + coordinate.low);
    unit[c] = rounded;
    unit[columns + c] = static_cast<T>((coordinate.high - rounded) + coordinate.low);
  }
}

}  // namespace bogeo::kernels
