#include "host/models/acquisition/normal.hpp"

#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>

namespace bogeo::acquisition {
namespace {

constexpr double log_root_two_pi = 0.91893853320467274178;

/// Below this the asymptotic series is good to 1e-12, and above it nothing underflows.
constexpr double far_tail = -25;

double log_normal_density(double z) {
  return -z * z / 2 - log_root_two_pi;
}

/// 1 + z Φ(z) / φ(z), for z in the far tail.
double tail_remainder(double z) {
  const double u = 1 / (z * z);
  return u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u * (1 - 11 * u * (1 - 13 * u))))));
}

}  // namespace

double normal_density(double z) {
  return std::exp(log_normal_density(z));
}

double normal_probability(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability);
}

ValueAndSlope log_normal_probability(double z) {
  if (z < far_tail) {
    const double ratio = (tail_remainder(z) - 1) / z;
    return {log_normal_density(z) + std::log(ratio), 1 / ratio};
  }
  const double tail = normal_probability(-std::abs(z));
  if (z > 0) return {std::log1p(-tail), normal_density(z) / (1 - tail)};
  return {std::log(tail), normal_density(z) / tail};
}

ValueAndSlope log_unit_improvement(double z) {
  if (z < far_tail) {
    const double remainder = tail_remainder(z);
    return {log_normal_density(z) + std::log(remainder), (remainder - 1) / (z * remainder)};
  }
  const double probability = normal_probability(z);
  const double improvement = z * probability + normal_density(z);
  return {std::log(improvement), probability / improvement};
}

ValueAndSlope log_softplus(double x) {
  if (x < -36) return {x, 1};
  const double softplus = x > 36 ? x : std::log1p(std::exp(x));
  return {std::log(softplus), 1 / ((1 + std::exp(-x)) * softplus)};
}

}  // namespace bogeo::acquisition
