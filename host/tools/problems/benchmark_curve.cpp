#include "host/tools/problems/benchmark_curve.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/random.hpp"
#include "kernels/common/epilogues.hpp"

namespace bogeo::problems {
namespace {

constexpr Index curve_intervals = 1200;

double curve_covariance(Index lag) {
  const double distance = static_cast<double>(lag) / curve_intervals / 0.02;
  return kernels::radial_value(kernels::RadialFunction::rational_quadratic, distance * distance) +
         kernels::radial_value(kernels::RadialFunction::matern32, distance * distance);
}

/// Draws each value given the earlier ones by the Durbin-Levinson recursion. That takes O(count²)
/// time and no BLAS, so a seed names one curve whatever the device and the threads.
std::vector<double> stationary_draw(Index count, runtime::Random random) {
  std::vector<double> covariances(count);
  for (Index lag = 0; lag < count; ++lag) covariances[lag] = curve_covariance(lag);

  std::vector<double> values(count);
  std::vector<double> weights(count);  // weights[lag] predicts a value from the one `lag` before it
  std::vector<double> earlier(count);
  double variance = covariances[0];
  values[0] = std::sqrt(variance) * random.normal();
  for (Index t = 1; t < count; ++t) {
    std::swap(weights, earlier);
    double unexplained = covariances[t];
    for (Index lag = 1; lag < t; ++lag) unexplained -= earlier[lag] * covariances[t - lag];
    weights[t] = unexplained / variance;
    variance *= 1 - weights[t] * weights[t];
    for (Index lag = 1; lag < t; ++lag) weights[lag] = earlier[lag] - weights[t] * earlier[t - lag];

    double mean = 0;
    for (Index lag = 1; lag <= t; ++lag) mean += weights[lag] * values[t - lag];
    values[t] = mean + std::sqrt(variance) * random.normal();
  }
  return values;
}

/// The Catmull-Rom piece between knots[1] and knots[2], for t from 0 to 1.
struct Cubic {
  explicit Cubic(const double* knots)
      : constant(knots[1]),
        linear((knots[2] - knots[0]) / 2),
        quadratic(knots[0] - 2.5 * knots[1] + 2 * knots[2] - knots[3] / 2),
        cubic(1.5 * (knots[1] - knots[2]) + (knots[3] - knots[0]) / 2) {}

  double operator()(double t) const {
    return constant + t * (linear + t * (quadratic + t * cubic));
  }

  /// Where the slope rises through 0; NaN or infinite if it never does.
  [[nodiscard]] double local_minimizer() const {
    const double root = std::sqrt(quadratic * quadratic - 3 * cubic * linear);
    return quadratic > 0 ? -linear / (quadratic + root) : (root - quadratic) / (3 * cubic);
  }

  double constant, linear, quadratic, cubic;
};

}  // namespace

// A label of its own keeps the curve independent of an optimizer that was given the same seed.
RandomCurve::RandomCurve(std::uint64_t seed)
    : knots_(stationary_draw(curve_intervals + 3, runtime::Random(seed).fork(0x6375727665))) {}

double RandomCurve::operator()(double x) const {
  const double position = std::clamp(x, 0.0, 1.0) * curve_intervals;
  const Index interval = std::min(static_cast<Index>(position), curve_intervals - 1);
  return Cubic(&knots_[interval])(position - static_cast<double>(interval));
}

double RandomCurve::minimizer() const {
  double best = 1;
  for (Index interval = 0; interval < curve_intervals; ++interval) {
    for (const double t : {0.0, Cubic(&knots_[interval]).local_minimizer()}) {
      const double x = (static_cast<double>(interval) + t) / curve_intervals;
      if (t >= 0 && t <= 1 && (*this)(x) < (*this)(best)) best = x;
    }
  }
  return best;
}

}  // namespace bogeo::problems
