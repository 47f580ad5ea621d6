#pragma once

#include <vector>

#include "bogeo/dependence.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::ops {

struct SquaredDependence {
  double covariance;
  double correlation;
};

/// The biased distance covariance of `x` and `y`, in either memory, from its square. It is right
/// even if the square is too large or too small for a double.
template <Real T>
double root_covariance(runtime::Job& job, MatrixView<const T> x, MatrixView<const T> y,
                       double exponent, SquaredDependence squared);

/// `dependence_scan` without its checks, on views that are already on the job's backend.
/// Only the scores come back to the host.
template <Real T>
std::vector<double> scan_on_backend(runtime::Job& job, MatrixView<const T> samples,
                                    MatrixView<const T> target, ScanOptions options);

}  // namespace bogeo::ops
