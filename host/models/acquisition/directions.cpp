#include "host/models/acquisition/directions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::acquisition {
namespace {

/// Identical directions would otherwise mean an infinite concentration.
constexpr double longest_resultant = 0.999;

/// A concentration of 0 could never grow again.
constexpr double min_concentration = 1e-3;

/// Scales to length 1, unless the length, which it returns, is 0.
double normalize(Direction& vector) {
  const double length = std::sqrt(model::dot(vector, vector));
  for (double& coordinate : vector) coordinate = length > 0 ? coordinate / length : 0;
  return length;
}

Direction difference(std::span<const double> from, std::span<const double> to) {
  Direction result(from.size());
  std::transform(to.begin(), to.end(), from.begin(), result.begin(), std::minus());
  return result;
}

void add_multiple(double factor, const Direction& term, Direction& sum) {
  for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += factor * term[j];
}

}  // namespace

Direction direction_between(std::span<const double> from, std::span<const double> to) {
  Direction result = difference(from, to);
  normalize(result);
  return result;
}

// Perron's continued fraction, which converges quickly where the functions themselves overflow.
double bessel_ratio(Index dimensions, double y) {
  const auto d = static_cast<double>(dimensions);
  double tail = 0;
  for (int k = 64; k >= 1; --k) tail = (d + 2 * k - 1) * y / (d + k + 2 * y - tail);
  return y / (d + y - tail);
}

VonMisesFisher fit_von_mises_fisher(const std::vector<Direction>& directions) {
  Direction mean(directions.front().size());
  for (const Direction& direction : directions)
    add_multiple(1.0 / directions.size(), direction, mean);
  const double r = std::min(normalize(mean), longest_resultant);
  return {mean, r * (mean.size() - r * r) / (1 - r * r)};
}

double observation_weight(Index dimensions, double observed, double prior) {
  const double y = std::hypot(observed, prior);
  return y > 0 ? observed * prior * bessel_ratio(dimensions, y) / y : 0;
}

VonMisesFisher updated_von_mises_fisher(const VonMisesFisher& prior,
                                        const VonMisesFisher& observed) {
  Direction sum(prior.mean.size());
  add_multiple(prior.concentration, prior.mean, sum);
  add_multiple(observation_weight(std::ssize(sum), observed.concentration, prior.concentration),
               observed.mean, sum);
  const double length = normalize(sum);
  return {length > 0 ? sum : observed.mean, std::max(length, min_concentration)};
}

double VonMisesFisherMixture::log_density(std::span<const double> origin,
                                          std::span<const double> point,
                                          std::span<double> gradient) const {
  Direction direction = difference(origin, point);
  const double distance = normalize(direction);

  std::vector<double> cosines(means.size());
  for (std::size_t i = 0; i < means.size(); ++i) cosines[i] = model::dot(means[i], direction);
  const double highest = *std::max_element(cosines.begin(), cosines.end());

  double total = 0;
  Direction weighted_mean(gradient.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    const double term = weights[i] * std::exp(concentration * (cosines[i] - highest));
    total += term;
    add_multiple(term, means[i], weighted_mean);
  }
  // The density depends only on the direction, so its gradient is orthogonal to that.
  add_multiple(-model::dot(weighted_mean, direction), direction, weighted_mean);
  for (std::size_t j = 0; j < gradient.size(); ++j)
    gradient[j] = distance > 0 ? concentration * weighted_mean[j] / (total * distance) : 0;
  return concentration * highest + std::log(total);
}

}  // namespace bogeo::acquisition
