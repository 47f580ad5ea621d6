#include "host/models/acquisition/criteria.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/models/acquisition/normal.hpp"

namespace bogeo::acquisition {
namespace {

double plain_density(double x, double mean, double error) {
  return std::exp(-std::pow((x - mean) / error, 2) / 2) / (error * std::sqrt(2 * std::numbers::pi));
}

/// Simpson's rule.
double integral(const std::function<double(double)>& f, double low, double high) {
  constexpr int steps = 4000;
  const double h = (high - low) / steps;
  double sum = f(low) + f(high);
  for (int i = 1; i < steps; ++i) sum += f(low + i * h) * (i % 2 == 1 ? 4 : 2);
  return sum * h / 3;
}

double improvement_by_quadrature(double target, double mean, double error) {
  return integral([&](double y) { return (target - y) * plain_density(y, mean, error); },
                  std::min(target, mean) - 10 * error, target);
}

double utility(const Criterion& criterion, double mean, double error) {
  return std::exp(criterion.score(mean, error).value);
}

const std::vector<std::pair<double, double>> predictions = {
    {0.3, 0.5}, {-1.0, 0.2}, {0.1, 2.0}, {1.5, 0.3}};

TEST(Criteria, ImprovementMatchesQuadrature) {
  for (const auto& [mean, error] : predictions) {
    EXPECT_NEAR(utility(expected_improvement(0.1), mean, error) /
                    improvement_by_quadrature(0.1, mean, error),
                1, 1e-7);
    const auto density = [m = mean, s = error](double y) { return plain_density(y, m, s); };
    EXPECT_NEAR(utility(probability_below(0.1), mean, error) /
                    integral(density, std::min(0.1, mean) - 10 * error, 0.1),
                1, 1e-7);
  }
}

// The narrow reaches lie on both sides of the switch to a constant density.
TEST(Criteria, TheDistanceFromALevelMatchesQuadrature) {
  constexpr double level = 0.2, h = 1e-6;
  for (const double reach : {1e-7, 1e-4, 0.003, 0.03, 0.8}) {
    for (const auto& prediction : predictions) {
      const double mean = prediction.first, error = prediction.second;
      const auto density = [&](double distance) {
        return plain_density(level + distance, mean, error) +
               plain_density(level - distance, mean, error);
      };
      const std::vector<std::pair<Criterion, double>> cases = {
          {probability_below(level + reach), integral(density, 0, reach)},
          {expected_improvement(level + reach),
           integral([&](double distance) { return (reach - distance) * density(distance); }, 0,
                    reach)}};
      for (const auto& pair : cases) {
        const auto at = [&](double m, double s) { return pair.first.folded(m, s, level); };
        const Score score = at(mean, error);
        EXPECT_NEAR(score.value, std::log(pair.second), 1e-4);
        EXPECT_NEAR(score.by_mean,
                    (at(mean + h, error).value - at(mean - h, error).value) / (2 * h),
                    1e-3 * (1 + std::abs(score.by_mean)));
        EXPECT_NEAR(score.by_error,
                    (at(mean, error + h).value - at(mean, error - h).value) / (2 * h),
                    1e-3 * (1 + std::abs(score.by_error)));
      }
    }
  }
}

TEST(Criteria, ABoundOnADistanceIsNeverNegativeAndIsThePlainOneFarAway) {
  const Criterion bound = confidence_bound(0, 3);
  constexpr double h = 1e-6;
  const auto at = [&](double mean, double error) { return bound.folded(mean, error, 0); };
  EXPECT_NEAR(at(-40, 1).value, -37, 1e-12);
  for (const auto& [mean, error] : predictions) {
    const Score score = at(mean, error);
    EXPECT_LT(score.value, 0);
    EXPECT_NEAR(score.by_mean, (at(mean + h, error).value - at(mean - h, error).value) / (2 * h),
                1e-6);
    EXPECT_NEAR(score.by_error, (at(mean, error + h).value - at(mean, error - h).value) / (2 * h),
                1e-6);
  }
}

// The values are from 60-digit arithmetic.
TEST(Criteria, LogarithmsHoldFarIntoTheTail) {
  EXPECT_NEAR(expected_improvement(0).score(40, 1).value, -808.298568, 1e-6);
  EXPECT_NEAR(log_unit_improvement(-24.9).value, -317.35848574266734, 1e-9);
  EXPECT_NEAR(log_unit_improvement(-25.1).value, -322.37440987246407, 1e-9);
  EXPECT_NEAR(log_unit_improvement(-1e4).value, -50000019.339619307, 1e-7);
  EXPECT_NEAR(log_normal_probability(-40).value, -804.60844201375379, 1e-9);
  EXPECT_NEAR(log_normal_probability(9).value, -1.1285884059538406e-19, 1e-30);
  EXPECT_NEAR(normal_quantile(0.75), 0.6744897501960817, 1e-15);
}

TEST(Criteria, AugmentedImprovementIsDiscountedByTheNoise) {
  for (const auto& [mean, error] : predictions) {
    const double expected =
        improvement_by_quadrature(0.1, mean, error) * (1 - 0.4 / std::sqrt(0.16 + error * error));
    EXPECT_NEAR(utility(augmented_improvement(0.1, 0.16), mean, error) / expected, 1, 1e-7);
  }
}

TEST(Criteria, QuantileImprovementMatchesAnIntegralOverTheNextObservation) {
  constexpr double noise = 0.16, z = 0.6744897501960817, target = 0.4;
  for (const auto& prediction : predictions) {
    const double mean = prediction.first, variance = prediction.second * prediction.second;
    const double gain = variance / (variance + noise), spread = std::sqrt(variance + noise);
    const double margin = z * std::sqrt((1 - gain) * variance);
    const auto improvement = [&](double y) {
      return (target - (mean + gain * (y - mean) + margin)) * plain_density(y, mean, spread);
    };
    const double last = mean + (target - margin - mean) / gain;
    EXPECT_NEAR(utility(quantile_improvement(target, z, noise), mean, prediction.second) /
                    integral(improvement, std::min(mean, last) - 10 * spread, last),
                1, 1e-6);
  }
}

TEST(Criteria, EntropySearchIsTheEntropyThatTruncationRemoves) {
  const std::vector<double> minima = {-1.1, -0.4, 0.6};
  for (const auto& prediction : predictions) {
    const double mean = prediction.first, error = prediction.second;
    double expected = 0;
    for (const double minimum : minima) {
      const double top = std::max(mean, minimum) + 10 * error;
      const double mass =
          integral([&](double y) { return plain_density(y, mean, error); }, minimum, top);
      const auto surprise = [&](double y) {
        const double p = plain_density(y, mean, error) / mass;
        return -p * std::log(p);
      };
      const double whole = std::log(error * std::sqrt(2 * std::numbers::pi * std::numbers::e));
      expected += (whole - integral(surprise, minimum, top)) / 3;
    }
    EXPECT_NEAR(utility(minimum_value_entropy(minima), mean, error), expected, 1e-6);
  }
}

TEST(Criteria, BoundsFollowTheirFormulas) {
  EXPECT_DOUBLE_EQ(confidence_bound(1, 2).score(0.5, 0.25).value, 1);
  EXPECT_DOUBLE_EQ(mutual_information_bound(1, 4, 9).score(0.5, 4).value, 0.5 + 2 * (5 - 3));
  EXPECT_NEAR(ucb_weight(10, 2, 0.2, 0.1),
              std::sqrt(0.4 * std::log(1000 * std::numbers::pi * std::numbers::pi / 0.3)), 1e-14);
  EXPECT_DOUBLE_EQ(utility(standard_error(), 3, 0.25), 0.25);
}

TEST(Criteria, GradientsMatchFiniteDifferences) {
  const std::vector<Criterion> criteria = {expected_improvement(0.1),
                                           probability_below(0.1),
                                           standard_error(),
                                           confidence_bound(0.1, 2),
                                           augmented_improvement(0.1, 0.16),
                                           quantile_improvement(0.1, 0.67, 0.16),
                                           mutual_information_bound(0, 23, 1),
                                           minimum_value_entropy({-1.1, -0.4})};
  std::vector<std::pair<double, double>> places = predictions;
  places.insert(places.end(), {{3, 0.1}, {9, 0.1}});
  for (const Criterion& criterion : criteria) {
    for (const auto& [mean, error] : places) {
      constexpr double h = 1e-6;
      const auto value = [&](double m, double s) { return criterion.score(m, s).value; };
      const Score score = criterion.score(mean, error);
      EXPECT_NEAR(score.by_mean, (value(mean + h, error) - value(mean - h, error)) / (2 * h),
                  1e-5 * (1 + std::abs(score.by_mean)));
      EXPECT_NEAR(score.by_error, (value(mean, error + h) - value(mean, error - h)) / (2 * h),
                  1e-5 * (1 + std::abs(score.by_error)));
    }
  }
  for (const double x : {-50.0, -3.0, 0.0, 2.0, 50.0}) {
    EXPECT_NEAR(log_softplus(x).slope,
                (log_softplus(x + 1e-6).value - log_softplus(x - 1e-6).value) / 2e-6, 1e-7);
  }
}

TEST(Criteria, SampledMinimaHaveTheQuartilesOfTheMinimum) {
  // The least of 100 standard normals is below Φ⁻¹(1 − (1 − p)^(1/100)) with probability p.
  const model::Prediction prediction{std::vector<double>(100, 0), std::vector<double>(100, 1)};
  runtime::Random random(1);
  std::vector<double> minima = sample_minima(prediction, 8000, random);
  std::sort(minima.begin(), minima.end());
  for (const double p : {0.25, 0.5, 0.75})
    EXPECT_NEAR(minima[8000 * p], normal_quantile(1 - std::pow(1 - p, 0.01)), 0.03);
}

}  // namespace
}  // namespace bogeo::acquisition
