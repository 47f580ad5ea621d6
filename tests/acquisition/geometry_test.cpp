#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "host/models/acquisition/directions.hpp"
#include "host/models/acquisition/hedge.hpp"
#include "host/models/acquisition/pareto.hpp"

namespace bogeo::acquisition {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;
using Numbers = std::vector<double>;

TEST(Hedge, LargeGainsDoNotOverflow) {
  EXPECT_THAT(hedge_probabilities(Numbers{5000, 4999, 4998}, 1),
              Pointwise(DoubleNear(1e-6), Numbers{0.665241, 0.244728, 0.090031}));
}

TEST(Hedge, IdleArmsAreNeverDrawn) {
  const Numbers chances = hedge_probabilities(Numbers{5000, 4999, 0}, 1, {true, true, false});
  EXPECT_THAT(chances, ElementsAre(0, 0, 1));
  runtime::Random random(0);
  for (int i = 0; i < 100; ++i) EXPECT_EQ(draw_arm(chances, random), 2);
  EXPECT_THAT(hedge_probabilities(Numbers{0, 0}, 1, {true, true}), ElementsAre(0.5, 0.5));
}

TEST(Hedge, ArmsAreDrawnByTheirChances) {
  runtime::Random random(0);
  Numbers shares(3);
  for (int i = 0; i < 5000; ++i) shares[draw_arm(Numbers{0.2, 0.5, 0.3}, random)] += 1.0 / 5000;
  EXPECT_THAT(shares, Pointwise(DoubleNear(0.025), Numbers{0.2, 0.5, 0.3}));
}

TEST(Hedge, NormalizedGainsFavourTheBestArm) {
  EXPECT_THAT(normalized_gains(Numbers{1, 5, 2}), ElementsAre(-1, 0, -0.75));
  EXPECT_THAT(normalized_gains(Numbers{2, 2}), ElementsAre(0, 0));
}

TEST(Directions, BesselRatioMatchesTheFunctions) {
  for (const Index d : {2, 3, 10, 128}) {
    for (const double y : {0.5, 3.0, 20.0, 300.0}) {
      EXPECT_NEAR(
          bessel_ratio(d, y) * std::cyl_bessel_i(d / 2.0 - 1, y) / std::cyl_bessel_i(d / 2.0, y), 1,
          1e-10);
    }
  }
  EXPECT_NEAR(bessel_ratio(1, 2), std::tanh(2), 1e-12);
  EXPECT_NEAR(bessel_ratio(3, 1e6), 1 - 1e-6, 1e-14);
  EXPECT_EQ(bessel_ratio(4, 0), 0);
}

TEST(Directions, UpdateWeighsTheObservation) {
  constexpr double weight = 0.7791548458;
  EXPECT_NEAR(observation_weight(2, 3, 1), weight, 1e-10);
  const VonMisesFisher bearing = updated_von_mises_fisher({{1, 0}, 1}, {{0, 1}, 3});
  EXPECT_NEAR(bearing.concentration, std::hypot(1, weight), 1e-10);
  EXPECT_NEAR(bearing.mean[1] / bearing.mean[0], weight, 1e-10);
}

TEST(Directions, ConcentrationStaysFiniteAndPositive) {
  EXPECT_NEAR(fit_von_mises_fisher({{1, 0}, {0, 1}}).concentration, std::sqrt(0.5) * 1.5 / 0.5,
              1e-12);
  VonMisesFisher bearing{{1, 0}, 1};
  for (int step = 0; step < 2000; ++step) {
    bearing =
        updated_von_mises_fisher(bearing, fit_von_mises_fisher({{step < 1000 ? 1.0 : -1.0, 0}}));
    ASSERT_TRUE(bearing.concentration > 0 && bearing.concentration < 1e6);
  }
}

TEST(Directions, MixtureGradientMatchesFiniteDifferences) {
  const VonMisesFisherMixture mixture{{{1, 0, 0}, {0, 0.6, 0.8}}, {1, 3}, 4};
  const Numbers origin = {0.1, 0.2, 0.3};
  EXPECT_NEAR(mixture.log_density(origin, Numbers{0.7, 0.2, 0.3}, {}), std::log(std::exp(4) + 3),
              1e-12);
  const Numbers point = {0.6, 0.1, 0.9};
  Numbers gradient(3);
  mixture.log_density(origin, point, gradient);
  for (int j = 0; j < 3; ++j) {
    Numbers above = point, below = point;
    above[j] += 1e-6;
    below[j] -= 1e-6;
    EXPECT_NEAR(
        gradient[j],
        (mixture.log_density(origin, above, {}) - mixture.log_density(origin, below, {})) / 2e-6,
        1e-7);
  }
}

TEST(Pareto, KeepsTiesAndDropsTheDominated) {
  EXPECT_THAT(ops::non_dominated({{2, 2}, {1, 3}, {2, 3}, {3, 1}, {2, 2}, {4, 1}}),
              ElementsAre(0, 1, 3, 4));
}

TEST(Pareto, HypervolumeCountsTheDominatedCells) {
  runtime::Random random(3);
  for (const int objectives : {1, 2, 3, 4}) {
    Front points(9, Numbers(objectives));
    for (Numbers& point : points)
      std::generate(point.begin(), point.end(), [&] { return random.below(7); });
    double cells = 0;
    for (int index = 0; index < std::pow(5, objectives); ++index) {
      Numbers centre;
      for (int rest = index; std::ssize(centre) < objectives; rest /= 5)
        centre.push_back(rest % 5 + 0.5);
      cells += std::any_of(points.begin(), points.end(),
                           [&](auto& p) { return ops::dominates(p, centre); });
    }
    EXPECT_EQ(hypervolume(points, Numbers(objectives, 5)), cells) << objectives;
  }
}

TEST(Pareto, IndicatorsMatchHandCalculations) {
  const Front front = {{1, 3}, {3, 1}};
  const Numbers reference = {4, 4};
  EXPECT_EQ(sms_indicator(front, Numbers{2, 2}, reference), 1);
  EXPECT_EQ(sms_indicator(front, Numbers{0, 0}, reference), 16 - 5);
  EXPECT_EQ(sms_indicator(front, Numbers{3.5, 3}, reference), -(1.5 * 3 - 1));
  EXPECT_EQ(epsilon_indicator(front, Numbers{2, 2.5}), 0.5);
  EXPECT_EQ(epsilon_indicator(front, Numbers{4, 5}), -2);
}

}  // namespace
}  // namespace bogeo::acquisition
