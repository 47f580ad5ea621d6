#pragma once

#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/distance_metric.hpp"

namespace bogeo {

struct DistanceOptions {
  bool squared = false;  ///< Only for the Euclidean metric.
  Metric metric = Metric::euclidean;
};

/// The distance from each row of `x` to each row of `y`, as (x.rows, y.rows).
/// The relative error is at most 1e-12 in double and 1e-4 in float up to 4,096 columns, however
/// close the rows; equal rows give exactly 0. Pass the same view twice to halve the work.
/// Throws InvalidArgument if the columns differ, a coordinate is not finite, or the metric is the
/// cosine and a row is all zeros.
template <Real T>
BOGEO_EXPORT Array<T> pairwise_distances(Context& context, MatrixView<const T> x,
                                         MatrixView<const T> y, DistanceOptions options = {});

/// The same, written to `out`, which may be host or device memory and must not overlap the inputs.
template <Real T>
BOGEO_EXPORT void pairwise_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                                     MatrixView<T> out, DistanceOptions options = {});

struct GowerOptions {
  /// One entry per column. Categories are coded as numbers and only compared for equality.
  std::vector<bool> categorical{};

  /// What each numeric column's differences are divided by; entries of categorical columns are
  /// ignored. Empty: the column's range over `x` and `y` together.
  std::vector<double> ranges{};
};

/// Gower's distance: the mean, over the columns that both rows have, of a mismatch (categorical) or
/// of the difference divided by the range (numeric; 0 if the range is 0).
/// NaN is a missing value, and a pair with no column in common gets NaN.
template <Real T>
BOGEO_EXPORT Array<T> gower_distances(Context& context, MatrixView<const T> x,
                                      MatrixView<const T> y, const GowerOptions& options);

/// The same, written to `out` as for `pairwise_distances`.
template <Real T>
BOGEO_EXPORT void gower_distances(Context& context, MatrixView<const T> x, MatrixView<const T> y,
                                  MatrixView<T> out, const GowerOptions& options);

}  // namespace bogeo
