#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bogeo/context.hpp"
#include "bogeo/view.hpp"

namespace bogeo {

/// Entry i describes the first i + 1 points of a run. An undefined entry is NaN.
using Curve = std::vector<double>;

struct NamedCurve {
  std::string name;
  Curve values;
};

struct MetricOptions {
  /// Every global minimizer, one per row. Precision and recall need them.
  MatrixView<const double> optima{};

  /// The least value of the function. The regrets need it.
  std::optional<double> minimum{};

  /// (d, 2), low and high. If given, points and optima are first scaled to the unit cube, and both
  /// radii are in its units.
  MatrixView<const double> bounds{};

  /// Default: a tenth of the diagonal of the unit cube or, without bounds, of the points' own box.
  std::optional<double> radius{};

  /// Neighbours for the average distance, capped at t - 1. Default: t / 5, kept within 1 to 5.
  std::optional<Index> k{};

  /// The mean of the parameter-free forms' random radius. Default: d, as in the paper. Its
  /// authors' code uses 0.05 d, which spreads the values more.
  std::optional<double> mean_radius{};

  /// Sample the parameter-free forms this many times, as the paper does. Default: exact.
  std::optional<Index> draws{};
  std::uint64_t seed = 0;

  /// One entry per column, which makes NaN a missing value. If an entry is set or a value is
  /// missing, distances are Gower's, and the default radii are 0.1 and 1.
  std::vector<bool> categorical{};
};

/// A curve whose inputs were not given is empty.
struct BOGEO_EXPORT GeometricMetrics {
  Curve instantaneous_regret, simple_regret, cumulative_regret;
  Curve precision, recall, average_degree, average_distance;
  Curve pf_precision, pf_recall, pf_average_degree, pf_average_distance;

  /// The radii that were used.
  double radius = 0;
  double mean_radius = 0;

  /// The curves that are not empty, in the order above and under those names.
  [[nodiscard]] std::vector<NamedCurve> curves() const;
};

/// The regrets and geometric metrics of every prefix of a run, in O(t² d) time, O(t k) memory.
/// `values` is one column with a row per point, or empty. A value that is not finite is a failed
/// trial, which has no instantaneous regret and leaves the other two as they were.
/// Throws InvalidArgument if shapes disagree or a coordinate is not finite.
BOGEO_EXPORT GeometricMetrics geometric_metrics(Context& context, MatrixView<const double> points,
                                                MatrixView<const double> values = {},
                                                const MetricOptions& options = {});

/// The share of the optima that have a point within `radius`: recall, under its older name.
BOGEO_EXPORT Curve peak_ratio(Context& context, MatrixView<const double> points,
                              MatrixView<const double> optima, double radius);

/// The larger of two power means of order `exponent`: of the distances from each point to its
/// nearest optimum, and from each optimum to its nearest point.
BOGEO_EXPORT Curve averaged_hausdorff_distance(Context& context, MatrixView<const double> points,
                                               MatrixView<const double> optima,
                                               double exponent = 1);

struct UtilityGapOptions {
  /// The least feasible value of the function.
  double minimum = 0;

  /// The utility while no feasible point is known. Choose it above the function's maximum.
  double penalty = 0;
};

/// How far the best feasible value so far is from the minimum. `constraints` has a row per value,
/// and a row is feasible if none of its entries is positive or NaN.
BOGEO_EXPORT Curve utility_gap(MatrixView<const double> values,
                               MatrixView<const double> constraints, UtilityGapOptions options);

}  // namespace bogeo
