#pragma once

#include "bogeo/exploration.hpp"
#include "bogeo/metrics.hpp"
#include "host/models/diagnostics/path.hpp"

namespace bogeo::diagnostics {

struct PathMeasures {
  GeometricMetrics metrics;
  StepDistances steps;  ///< In the same units, and by the same distance, as the metrics.
};

/// `geometric_metrics` and `step_distances` for the price of one.
///
/// With a `sample`, it takes linear time. The degrees and average distances then have only their
/// last entry, which is the mean over that many of the points, and `steps` is empty.
BOGEO_INTERNAL PathMeasures measure_path(Context& context, MatrixView<const double> points,
                                         MatrixView<const double> values,
                                         const MetricOptions& options,
                                         std::optional<Index> sample = {});

StepDistances steps_along(const Path& path);

}  // namespace bogeo::diagnostics
