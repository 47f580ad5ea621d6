#include "host/models/acquisition/criteria.hpp"

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <numbers>

#include "host/models/acquisition/normal.hpp"

namespace bogeo::acquisition {
namespace {

Score log_improvement(double target, double mean, double error) {
  const double z = (target - mean) / error;
  const auto [value, slope] = log_unit_improvement(z);
  return {value + std::log(error), -slope / error, (1 - z * slope) / error};
}

Score log_chance_below(double target, double mean, double error) {
  const double z = (target - mean) / error;
  const auto [value, slope] = log_normal_probability(z);
  return {value, -slope / error, -slope * z / error};
}

/// The logarithm of a weighted sum of utilities, of which the first is the greatest.
Score log_weighted_sum(std::initializer_list<std::pair<double, Score>> terms) {
  const double largest = terms.begin()->second.value;
  Score sum{};
  for (const auto& [weight, term] : terms) {
    const double share = weight * std::exp(std::min(term.value - largest, 0.0));
    sum = {sum.value + share, sum.by_mean + share * term.by_mean,
           sum.by_error + share * term.by_error};
  }
  const double total = std::max(sum.value, 1e-6);  // far in the tail, rounding may leave nothing
  return {largest + std::log(total), sum.by_mean / total, sum.by_error / total};
}

/// With `power` 1, the logarithm of the chance that y comes nearer to `level` than `target` is.
/// With 2, that of the expected improvement on this distance.
Score log_nearer(int power, double target, double mean, double error, double level) {
  const double reach = std::max(target - level, 1e-12);
  const double z = (mean - level) / error;
  if (reach * (1 + std::abs(z)) < 0.01 * error) {  // the density hardly varies so near
    const double area = power == 1 ? 2 * reach : reach * reach;
    return {std::log(area * normal_density(0) / error) - z * z / 2, -z / error,
            (z * z - 1) / error};
  }
  const double above = std::max(mean, 2 * level - mean);
  const double top = std::max(target, level + reach);
  Score score = power == 1 ? log_weighted_sum({{1, log_chance_below(top, above, error)},
                                               {-1, log_chance_below(level - reach, above, error)}})
                           : log_weighted_sum({{1, log_improvement(top, above, error)},
                                               {-2, log_improvement(level, above, error)},
                                               {1, log_improvement(level - reach, above, error)}});
  if (z < 0) score.by_mean = -score.by_mean;
  return score;
}

/// The criterion whose score is `best` less an optimistic bound. For a distance, the bound is a
/// smooth maximum of 0 and of those on either side, so that a large standard error alone gains
/// nothing.
Criterion bound_criterion(double best, const std::function<Score(double, double)>& score) {
  const auto folded = [=](double mean, double error, double level) {
    const Score one = score(mean, error);
    const Score other = score(2 * level - mean, error);
    const double first = (best - level - one.value) / error;
    const double second = (best - level - other.value) / error;
    const double top = std::max({0.0, first, second});
    const double u = std::exp(first - top);
    const double v = std::exp(second - top);
    const double total = std::exp(-top) + u + v;
    const double rest = u * (first - top) + v * (second - top) - std::exp(-top) * top;
    return Score{best - level - error * (top + std::log(total)),
                 (u * one.by_mean - v * other.by_mean) / total,
                 (rest + u * one.by_error + v * other.by_error) / total - std::log(total)};
  };
  return {score, false, folded};
}

/// The level below which the least of the variables falls with this probability.
double minimum_quantile(const model::Prediction& prediction, double probability) {
  double low = HUGE_VAL;
  double high = HUGE_VAL;
  for (std::size_t i = 0; i < prediction.mean.size(); ++i) {
    low = std::min(low, prediction.mean[i] - 8 * prediction.standard_error[i]);
    high = std::min(high, prediction.mean[i] + 2 * prediction.standard_error[i]);
  }
  if (!(low < high)) return high;
  const auto excess = [&](double level) {
    double log_all_above = 0;
    for (std::size_t i = 0; i < prediction.mean.size(); ++i) {
      const double z = (prediction.mean[i] - level) / prediction.standard_error[i];
      if (z < 8) log_all_above += log_normal_probability(z).value;
    }
    return -std::expm1(log_all_above) - probability;
  };
  const auto close = [width = high - low](double a, double b) { return b - a < 1e-6 * width; };
  std::uintmax_t steps = 40;
  const auto [left, right] = boost::math::tools::bisect(excess, low, high, close, steps);
  return (left + right) / 2;
}

}  // namespace

Criterion expected_improvement(double target) {
  return {[=](double mean, double error) { return log_improvement(target, mean, error); }, true,
          std::bind_front(log_nearer, 2, target)};
}

Criterion probability_below(double target) {
  return {[=](double mean, double error) { return log_chance_below(target, mean, error); }, true,
          std::bind_front(log_nearer, 1, target)};
}

Criterion standard_error() {
  return {[](double, double error) { return Score{std::log(error), 0, 1 / error}; }};
}

Criterion confidence_bound(double best, double weight) {
  return bound_criterion(best, [=](double mean, double error) {
    return Score{best - mean + weight * error, -1, weight};
  });
}

double ucb_weight(Index step, Index dimensions, double nu, double delta) {
  const double tau = 2 * ((dimensions / 2.0 + 2) * std::log(step) +
                          std::log(std::numbers::pi * std::numbers::pi / (3 * delta)));
  return std::sqrt(nu * tau);
}

Criterion augmented_improvement(double target, double noise_variance) {
  const auto discounted = [noise = std::sqrt(noise_variance)](Score score, double error) {
    // 1 − τ/r, written without the subtraction.
    const double total = std::hypot(noise, error);
    score.value += std::log(error * error / (total * (total + noise)));
    score.by_error += noise * (total + noise) / (total * total * error);
    return score;
  };
  return {[=](double mean, double error) {
            return discounted(log_improvement(target, mean, error), error);
          },
          true,
          [=](double mean, double error, double level) {
            return discounted(log_nearer(2, target, mean, error, level), error);
          }};
}

Criterion quantile_improvement(double target, double z, double noise_variance) {
  return {[=, noise = std::sqrt(noise_variance)](double mean, double error) {
    const double total = std::hypot(noise, error);
    const double cube = total * total * total;
    Score score = log_improvement(target, mean + z * noise * error / total, error * error / total);
    score.by_error = score.by_mean * z * noise * noise_variance / cube +
                     score.by_error * error * (total * total + noise_variance) / cube;
    return score;
  }};
}

Criterion mutual_information_bound(double best, double alpha, double gathered) {
  return bound_criterion(best, [=, weight = std::sqrt(alpha)](double mean, double error) {
    const double root = std::sqrt(error * error + gathered);
    const double bonus = error * error / (root + std::sqrt(gathered));
    return Score{best - mean + weight * bonus, -1, weight * error / root};
  });
}

Criterion minimum_value_entropy(std::vector<double> minima) {
  std::sort(minima.begin(), minima.end(), std::greater());
  return {[minima = std::move(minima)](double mean, double error) {
    Score sum{};
    for (const double minimum : minima) {
      const double g = (mean - minimum) / error;
      const auto [log_probability, hazard] = log_normal_probability(g);
      const double term = g * hazard / 2 - log_probability;
      const double slope = -hazard * (1 + g * (g + hazard)) / 2;
      sum = {sum.value + term, sum.by_mean + slope / error, sum.by_error - slope * g / error};
      if (term <= 1e-16 * sum.value) break;  // the rest are smaller still
    }
    if (sum.value < 1e-290) {  // underflow; keep the ranking by the leading term
      const double g = (mean - minima.front()) / error;
      return Score{-g * g / 2 - 20, -g / error, g * g / error};
    }
    return Score{std::log(sum.value / minima.size()), sum.by_mean / sum.value,
                 sum.by_error / sum.value};
  }};
}

std::vector<double> sample_minima(const model::Prediction& prediction, Index count,
                                  runtime::Random& random) {
  const auto reduced = [](double probability) { return std::log(-std::log1p(-probability)); };
  const double scale = (minimum_quantile(prediction, 0.75) - minimum_quantile(prediction, 0.25)) /
                       (reduced(0.75) - reduced(0.25));
  const double location = minimum_quantile(prediction, 0.5) - scale * reduced(0.5);
  std::vector<double> minima(count);
  for (double& minimum : minima) minimum = location + scale * reduced(random.uniform());
  return minima;
}

}  // namespace bogeo::acquisition
