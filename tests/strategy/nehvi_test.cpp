#include <algorithm>

#include "host/core/runtime/random.hpp"
#include "host/models/acquisition/hypervolume_improvement.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

/// By inclusion and exclusion, up to 1 in each objective.
double volume_of_union(const ops::Front& front) {
  double sum = 0;
  for (unsigned subset = 1; subset < 1U << front.size(); ++subset) {
    std::vector<double> corner(front[0].size(), -HUGE_VAL);
    double volume = -1;
    for (std::size_t i = 0; i < front.size(); ++i) {
      if ((subset >> i & 1) == 0) continue;
      volume = -volume;
      for (std::size_t k = 0; k < corner.size(); ++k) corner[k] = std::max(corner[k], front[i][k]);
    }
    for (const double side : corner) volume *= std::max(1 - side, 0.0);
    sum += volume;
  }
  return sum;
}

TEST(HypervolumeImprovement, IsTheMeanOfSampledImprovementsAndHasTheirSlopes) {
  runtime::Random random(5);
  for (const std::size_t count : {2, 3, 4}) {
    ops::Front front(4, std::vector<double>(count));
    for (std::vector<double>& point : front)
      std::generate(point.begin(), point.end(), [&] { return random.uniform(); });
    const acquisition::UndominatedBoxes boxes(front, std::vector(count, 1.0));
    std::vector<double> mean(count, 0.3);
    std::vector<double> error(count, 0.2);
    std::vector<double> by_mean(count);
    std::vector<double> by_error(count);
    const double expected = boxes.expected_improvement(mean, error, by_mean, by_error);

    constexpr int samples = 4000;
    const double before = volume_of_union(front);
    double sum = 0;
    double squares = 0;
    front.emplace_back(count);
    for (int sample = 0; sample < samples; ++sample) {
      for (double& value : front.back()) value = 0.3 + 0.2 * random.normal();
      const double gain = volume_of_union(front) - before;
      sum += gain / samples;
      squares += gain * gain / samples;
    }
    EXPECT_NEAR(expected, sum, 4 * std::sqrt((squares - sum * sum) / samples)) << count;

    const auto slope = [&](double& entry) {
      entry += 1e-7;
      const double moved = boxes.expected_improvement(mean, error, {}, {});
      entry -= 1e-7;
      return (moved - expected) / 1e-7;
    };
    EXPECT_NEAR(by_mean[1], slope(mean[1]), 1e-5);
    EXPECT_NEAR(by_error[0], slope(error[0]), 1e-5);
  }
}

/// The front is x₂ = 0, from (0, 1) to (1, 0).
std::vector<double> trade_off(const Point& p) {
  return {p[0] + p[1], 1 - p[0] + p[1]};
}

TEST(Nehvi, KeepsWithinTheReferenceInTheUsersSigns) {
  for (const char* strategy : {"nehvi", "auto"}) {
    Optimizer optimizer(
        Context(), unit_box(2),
        {.strategy = strategy, .maximize_each = {false, true}, .reference = {0.4, -0.9}});
    for (int step = 0; step < 20; ++step) {
      const Trial trial = optimizer.ask();
      const std::vector<double> values = trade_off(trial.params);
      optimizer.tell(trial, {{values[0], -values[1]}});
      if (step >= 10) {
        EXPECT_NEAR(trial.params[0], 0.25, 0.15) << strategy;
      }
    }
  }
}

TEST(Nehvi, SpreadsNoisyBatchesAlongTheFeasiblePartOfTheFront) {
  Optimizer optimizer(Context(), unit_box(2), {.strategy = "nehvi"});
  runtime::Random noise(2);
  std::vector<double> late;
  for (int round = 0; round < 8; ++round) {
    for (const Trial& trial : optimizer.ask_batch(4)) {
      std::vector<double> values = trade_off(trial.params);
      for (double& value : values) value += 0.03 * noise.normal();
      optimizer.tell(trial, {values, {trial.params[0] - 0.6}});
      if (round >= 4 && trial.params[0] <= 0.6 && trial.params[1] < 0.05)
        late.push_back(trial.params[0]);
    }
  }
  ASSERT_GE(late.size(), 12);
  EXPECT_GT(std::ranges::max(late) - std::ranges::min(late), 0.35);
}

TEST(Nehvi, LeavesTheCornerOfAConcaveFront) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    Optimizer optimizer(Context(), unit_box(3), {.strategy = "nehvi", .seed = seed});
    for (int step = 0; step < 25; ++step) {
      const Trial trial = optimizer.ask();
      const Point& p = trial.params;
      const double g = 1 + 4.5 * (p[1] + p[2]);
      optimizer.tell(trial, {{p[0], g - p[0] * p[0] / g}});  // ZDT2
    }
    EXPECT_TRUE(std::ranges::any_of(optimizer.trials(), [](const Trial& trial) {
      return trial.values[1] < 0.2;
    })) << seed;
  }
}

TEST(Nehvi, AutoScalarizesBeyondFourObjectives) {
  Optimizer optimizer(Context(), unit_box(2));
  for (int step = 0; step < 20; ++step) {
    const Trial trial = optimizer.ask();
    Outcome outcome;
    for (const double centre : {0.1, 0.3, 0.5, 0.7, 0.9})
      outcome.values.push_back(std::pow(trial.params[0] - centre, 2) + trial.params[1]);
    optimizer.tell(trial, outcome);
  }
  EXPECT_EQ(optimizer.trials().back().rationale.arm, "scalarized");
  EXPECT_LT(optimizer.trials().back().params[1], 0.05);
}

TEST(Nehvi, RefusesAReferenceThatDoesNotFit) {
  const auto refuses = [](const OptimizerOptions& options, const char* words) {
    expect_refusal(
        [&] {
          Optimizer(Context(), unit_box(2), options).add({0, 0}, {{1, 2}});
        },
        words);
  };
  refuses({.reference = {1, 2, 3}}, "reference has 3 values, but the number of objectives is 2");
  refuses({.reference = {1, NAN}}, "must be finite");
  refuses({.reference = {1}}, "reference is for several objectives");
  refuses({.strategy = "dib", .reference = {1, 2}}, "strategy 'dib' cannot go with reference");
}

}  // namespace
}  // namespace bogeo::test
