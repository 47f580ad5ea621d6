#include "host/run/space/polytope.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/run/space/walk.hpp"

namespace bogeo::space {
namespace {

using Numbers = std::vector<double>;

/// Dykstra's alternating projections, which are slow and sure.
Numbers by_alternating_projections(const Polytope& polytope, Numbers x) {
  const Index rows = polytope.weights.rows;
  std::vector<Numbers> corrections(rows + 1, Numbers(x.size()));
  for (int round = 0; round < 3000; ++round) {
    for (Index i = 0; i <= rows; ++i) {
      Numbers y = x;
      double sum = 0;
      double squares = 0;
      for (std::size_t j = 0; j < x.size(); ++j) {
        y[j] += corrections[i][j];
        sum += i < rows ? polytope.weights(i, j) * y[j] : 0;
        squares += i < rows ? std::pow(polytope.weights(i, j), 2) : 0;
      }
      const double gap =
          i < rows ? std::clamp(sum, polytope.min_sums[i], polytope.max_sums[i]) - sum : 0;
      for (std::size_t j = 0; j < x.size(); ++j) {
        x[j] = i < rows ? y[j] + gap * polytope.weights(i, j) / squares
                        : std::clamp(y[j], polytope.low[j], polytope.high[j]);
        corrections[i][j] = y[j] - x[j];
      }
    }
  }
  return x;
}

TEST(Polytope, FindsTheSameNearestPointAsAlternatingProjections) {
  runtime::Random random(1);
  for (int problem = 0; problem < 25; ++problem) {
    const Index size = 4 + random.below(4);
    Array<double> weights(1 + random.below(3), size);
    Polytope polytope{Numbers(size, 0), Numbers(size, 1), weights, {}, {}};
    for (Index i = 0; i < weights.rows(); ++i) {
      double middle = 0;
      for (double& weight : weights.row(i)) middle += (weight = random.normal()) / 2;
      polytope.min_sums.push_back(i == 1 ? -HUGE_VAL : middle - 0.1 * i);
      polytope.max_sums.push_back(middle + 0.1 * i);
    }
    Numbers start(size);
    for (double& x : start) x = 0.5 + random.normal();
    EXPECT_THAT(nearest_point(polytope, start, Numbers(size, 1)),
                testing::Optional(testing::Pointwise(testing::DoubleNear(1e-6),
                                                     by_alternating_projections(polytope, start))));
  }
}

TEST(Polytope, TellsAnEmptyOneFromASinglePoint) {
  const Numbers ones = {1, 1};
  const auto nearest = [&](double sum) {
    return nearest_point({{0, 0}, {0.1, 0.2}, as_row(ones), {sum}, {sum}}, Numbers{0, 0}, ones);
  };
  EXPECT_THAT(nearest(0.3),
              testing::Optional(testing::Pointwise(testing::DoubleNear(1e-15), Numbers{0.1, 0.2})));
  EXPECT_EQ(nearest(0.300001), std::nullopt);
}

// A share of a uniform point of the simplex of d shares exceeds t with chance (1 - t)^(d - 1).
TEST(Polytope, WalksUniformlyInASimplexAndInAThinSlabAroundIt) {
  constexpr Index shares = 20;
  const Numbers ones(shares, 1);
  for (const double slack : {0.0, 1e-6}) {
    runtime::Random random(2);
    std::optional<Walk> walk =
        Walk::within({Numbers(shares, 0), ones, as_row(ones), {1 - slack}, {1 + slack}}, random);
    constexpr int count = 1000;
    double above_mean = 0;
    double far_above = 0;
    for (int draw = 0; walk && draw < count; ++draw) {
      const Numbers& point = walk->next(random);
      ASSERT_NEAR(std::accumulate(point.begin(), point.end(), 0.0), 1, slack + 1e-12);
      for (const double share : point) {
        above_mean += share > 0.05 ? 1.0 / (count * shares) : 0;
        far_above += share > 0.15 ? 1.0 / (count * shares) : 0;
      }
    }
    EXPECT_NEAR(above_mean, std::pow(0.95, 19), 0.015);
    EXPECT_NEAR(far_above, std::pow(0.85, 19), 0.007);
  }
}

}  // namespace
}  // namespace bogeo::space
