#include "host/core/ops/scan.hpp"

#include <cmath>

#include "host/core/ops/point_sets.hpp"

namespace bogeo::ops {

template <Real T>
double root_covariance(runtime::Job& job, MatrixView<const T> x, MatrixView<const T> y,
                       double exponent, SquaredDependence squared) {
  if (std::isnormal(squared.covariance) || squared.correlation == 0)
    return std::sqrt(squared.covariance);
  runtime::Job part = job.part();
  int powers = 0;
  const auto near_one = [&](MatrixView<const T> values) {
    Array<T> scaled = part.fetch(values);
    const int power = std::ilogb(magnitudes_of(scaled.view()).largest);
    for (T& value : scaled) value = std::ldexp(value, -power);
    powers += power;
    return part.clone(scaled.view());
  };
  const auto both = part.scratch(1, kernels::dependence_columns);
  part.kernels<T>().dependence.distance_dependence(near_one(x), near_one(y), {exponent}, both);
  return static_cast<double>(std::sqrt(part.fetch(both)[kernels::covariance_squared]) *
                             std::exp2(0.5L * exponent * powers));
}

template <Real T>
std::vector<double> scan_on_backend(runtime::Job& job, MatrixView<const T> samples,
                                    MatrixView<const T> target, ScanOptions options) {
  runtime::Job part = job.part();
  kernels::DependenceKernels<T>& dependence = job.kernels<T>().dependence;
  if (options.measure == Measure::mi) {
    const auto information = part.scratch(samples.columns, 1);
    dependence.information_scan(samples, target, information);
    const Array<double> scores = part.fetch(information);
    return {scores.begin(), scores.end()};
  }

  const auto both = part.scratch(samples.columns, kernels::dependence_columns);
  dependence.distance_scan(samples, target, {options.exponent}, both);
  const Array<double> squares = part.fetch(both);
  std::vector<double> scores(samples.columns);
  for (Index c = 0; c < samples.columns; ++c) {
    const SquaredDependence squared{squares(c, kernels::covariance_squared),
                                    squares(c, kernels::correlation_squared)};
    scores[c] =
        options.measure == Measure::dcor
            ? std::sqrt(squared.correlation)
            : root_covariance(part, samples.slice_columns(c, 1), target, options.exponent, squared);
  }
  return scores;
}

template double root_covariance(runtime::Job&, MatrixView<const float>, MatrixView<const float>,
                                double, SquaredDependence);
template double root_covariance(runtime::Job&, MatrixView<const double>, MatrixView<const double>,
                                double, SquaredDependence);
template std::vector<double> scan_on_backend(runtime::Job&, MatrixView<const float>,
                                             MatrixView<const float>, ScanOptions);
template std::vector<double> scan_on_backend(runtime::Job&, MatrixView<const double>,
                                             MatrixView<const double>, ScanOptions);

}  // namespace bogeo::ops
