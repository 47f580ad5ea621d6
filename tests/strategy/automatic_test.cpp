#include <algorithm>
#include <cstdlib>

#include "host/core/runtime/random.hpp"
#include "host/models/fitting/local_models.hpp"
#include "host/models/fitting/outliers.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

/// Fewer under a sanitizer.
std::uint64_t seeds(std::uint64_t usual, std::uint64_t few) {
  return std::getenv("BOGEO_TEST_SMALL") != nullptr ? few : usual;
}

/// Whether a run gets below `goal`, at which it ends.
bool reaches(double goal, const Objective& objective, Index dimensions, Index trials,
             std::uint64_t seed) {
  Optimizer optimizer(Context(), unit_box(dimensions), {.seed = seed});
  for (Index step = 0; step < trials; ++step) {
    advance(optimizer, objective, 1);
    if (optimizer.trials().back().value < goal) return true;
  }
  return false;
}

double gap_between(const Point& first, const Point& second) {
  double sum = 0;
  for (std::size_t j = 0; j < first.size(); ++j) sum += std::pow(first[j] - second[j], 2);
  return std::sqrt(sum);
}

/// Least, at 0, where every coordinate is 0.3; a thousand times steeper across than along.
double slanted_valley(const Point& point) {
  double along = 0;
  double across = 0;
  for (std::size_t j = 0; j < point.size(); ++j) {
    along += point[j] - 0.3;
    if (j > 0) across += std::pow(point[j] - point[j - 1], 2);
  }
  return along * along + 1e3 * across;
}

TEST(Auto, FindsANarrowWellAndDoesNotPileUpOutsideIt) {
  const Point well = {0.7, 0.6};
  const auto slope = [&](const Point& p) {
    return p[0] + p[1] - 4 * std::exp(-std::pow(gap_between(p, well) / 0.06, 2) / 2);
  };
  std::uint64_t found = 0;
  for (std::uint64_t seed = 0; seed < seeds(20, 3); ++seed) {
    const Optimizer optimizer = run(unit_box(2), slope, 80, {.seed = seed});
    found += best_of(optimizer).value < -1 ? 1 : 0;
    const std::vector<Point> points = points_of(optimizer.trials());
    int copies = 0;
    for (auto point = points.begin(); point != points.end(); ++point) {
      const auto close = [&](const Point& other) { return gap_between(*point, other) < 1e-3; };
      if (gap_between(*point, well) > 0.18 && std::any_of(points.begin(), point, close)) ++copies;
    }
    EXPECT_LE(copies, 10) << seed;
  }
  EXPECT_GE(found, seeds(16, 2));
}

TEST(Auto, ABatchHoldsNoNearCopiesWhenACornerLooksBest) {
  for (std::uint64_t seed = 0; seed < seeds(10, 2); ++seed) {
    Optimizer optimizer = run(unit_box(2), [](auto& p) { return p[0] + p[1]; }, 12, {.seed = seed});
    const std::vector<Point> batch = points_of(optimizer.ask_batch(5));
    for (std::size_t i = 0; i < batch.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) EXPECT_GT(gap_between(batch[i], batch[j]), 0.005) << seed;
    }
  }
}

TEST(Auto, PenaltiesAndOutliersDoNotFlattenTheModel) {
  const Benchmark hartmann("hartmann3");
  const auto most_runs_succeed = [](const std::function<double(const Point&, int)>& objective) {
    std::uint64_t successes = 0;
    for (std::uint64_t seed = 0; seed < seeds(5, 3); ++seed) {
      int calls = 0;
      const auto counted = [&](const Point& p) { return objective(p, ++calls); };
      successes += reaches(-3.862779787 + 1e-3, counted, 3, 50, seed) ? 1 : 0;
    }
    return successes >= seeds(3, 2);
  };
  for (const double penalty : {1e10, 1e30}) {
    const auto fenced = [&](const Point& p, int) {
      return p[0] + p[1] > 1.3 ? penalty : hartmann(p);
    };
    EXPECT_TRUE(most_runs_succeed(fenced)) << penalty;
  }
  EXPECT_TRUE(
      most_runs_succeed([&](const Point& p, int call) { return call == 8 ? 3e3 : hartmann(p); }));
}

TEST(Auto, DescendsANarrowValleyToTheLastDigits) {
  EXPECT_LT(best_of(run(unit_box(5), slanted_valley, 100, {})).value, 1e-8);
}

// Its curvatures part ever further toward the minimum, so no frame serves for long.
TEST(Auto, KeepsToADescentThatFaltersInALongRun) {
  const auto powers = [](const Point& p) {
    const double all = p[0] + p[1] + p[2] + p[3] - 1.2;
    return std::sqrt(all * all + std::pow(std::abs(p[0] - p[1] + p[2] - p[3]), 3) +
                     std::pow(p[0] + p[1] - p[2] - p[3], 4) +
                     std::pow(p[0] - p[1] - p[2] + p[3], 6));
  };
  // About one run in 25 is closed just short of the goal, and rounding decides which, so one miss
  // is allowed. Without the rule `persistence`, most runs miss.
  std::uint64_t reached = 0;
  for (std::uint64_t seed = 0; seed < seeds(8, 2); ++seed)
    reached += reaches(1e-7, powers, 4, 500, seed) ? 1 : 0;
  EXPECT_GE(reached, seeds(7, 1));
}

TEST(Auto, GoesOnToTheOtherOptima) {
  const Benchmark branin("branin");
  const std::vector<Point> points = points_of(run("branin", 150, {}).trials());
  for (const Point& optimum : {Point{-M_PI, 12.275}, Point{M_PI, 2.275}, Point{3 * M_PI, 2.475}}) {
    const auto close = [&](const Point& point) { return gap_between(point, optimum) < 0.2; };
    EXPECT_TRUE(std::any_of(points.begin(), points.end(), close)) << optimum[0];
  }
}

// Its least value is 0, and its other minima are above 1. About two runs in three get there.
TEST(Auto, FindsTheBottomOfAFunnel) {
  const Point bottom = {0.3, 0.6, 0.7, 0.4};
  const auto funnel = [&](const Point& p) {
    double sum = 20 * std::pow(gap_between(p, bottom), 2);
    for (std::size_t j = 0; j < p.size(); ++j) sum += 1 - std::cos(23 * (p[j] - bottom[j]));
    return sum;
  };
  std::uint64_t reached = 0;
  for (std::uint64_t seed = 0; seed < 12 && reached < seeds(5, 1); ++seed)
    reached += reaches(0.1, funnel, 4, 120, seed) ? 1 : 0;
  EXPECT_GE(reached, seeds(5, 1));
}

// No result has both integers off 50, so a quadratic knows nothing of their product.
TEST(Auto, GoesOnFromResultsThatVaryOneIntegerAtATime) {
  const Space space({Parameter::integer("a", 0, 100), Parameter::integer("b", 0, 100),
                     Parameter::real("x", 0, 100)});
  const auto valley = [](const Point& p) {
    return std::pow(gap_between(p, {58, 58, 50}), 2) + (p[0] - 58) * (p[2] - 50);
  };
  for (std::uint64_t seed = 0; seed < seeds(10, 2); ++seed) {
    Optimizer optimizer(Context(), space, {.seed = seed});
    const auto add = [&](const Point& point) { optimizer.add(point, valley(point)); };
    for (const double x : {30, 54, 70}) {
      add({50, 50, x});
      for (const double level : {10, 30, 70, 90}) {
        add({level, 50, x});
        add({50, level, x});
      }
    }
    const double before = best_of(optimizer).value;
    advance(optimizer, valley, 2);
    EXPECT_LT(best_of(optimizer).value, before / 4) << seed;
  }
}

TEST(Auto, HasSwitchesThatNoHelpLists) {
  const auto points = [](double on) {
    return points_of(run("branin", 15, {"auto", {{"rule.early", on}}}).trials());
  };
  EXPECT_EQ(points(1), points_of(run("branin", 15, {}).trials()));
  EXPECT_NE(points(0), points(1));
  EXPECT_THAT(strategies().front().options, testing::IsEmpty());
  expect_refusal([] { run("branin", 1, {"auto", {{"xi", 1.0}}}); }, "it has none of its own");
}

TEST(Auto, IsNotLedByAResultThatIsKnownToBeImprecise) {
  Optimizer optimizer = run(unit_box(2), bowl, 8, {});
  optimizer.add({0.9, 0.9}, {.values = {-1}, .standard_errors = {5}});
  advance(optimizer, bowl, 20);
  double least = HUGE_VAL;
  for (const Trial& trial : optimizer.trials()) least = std::min(least, bowl(trial.params));
  EXPECT_LT(least, 1e-5);
}

TEST(Auto, SuggestsWellAfterALongHistory) {
  Optimizer optimizer(Context(), unit_box(10));
  runtime::Random random(1);
  for (int i = 0; i < 20'000; ++i) {
    Point point(10);
    for (double& coordinate : point) coordinate = random.uniform();
    optimizer.add(point, bowl(point));
  }
  const double before = best_of(optimizer).value;
  advance(optimizer, bowl, 5);
  EXPECT_LT(best_of(optimizer).value, before / 10);
}

TEST(Arms, KeepToConstraintsAndAwayFromFailuresInBatchesOnAMixedSpace) {
  for (const char* strategy : {"auto", "cmaes"}) {
    Optimizer optimizer(Context(), mixed_space(), {.strategy = strategy});
    for (int round = 0; round < 30; ++round) {
      for (const Trial& trial : optimizer.ask_batch(3)) {
        const Point& p = trial.params;
        optimizer.tell(trial, {{p[0] > 0.03 ? NAN : mixed_bowl(p)}, {p[1] - 4.5}});
      }
    }
    EXPECT_NEAR(best_of(optimizer).value, 0.5, 1e-2) << strategy;  // with 4 layers
  }
}

TEST(Cmaes, LearnsAValleyWithoutAModelAndSoonerWithOne) {
  const auto least = [](double samples, Index trials) {
    return best_of(run(unit_box(4), slanted_valley, trials, {"cmaes", {{"samples", samples}}}))
        .value;
  };
  EXPECT_LT(least(1, 1200), 1e-6);
  EXPECT_LT(least(30, 250), least(1, 250) / 10);
}

TEST(Cmaes, StartsAgainFromAPlateau) {
  const auto terraces = [](const Point& p) {
    return std::floor(20 * gap_between(p, {0.3, 0.3, 0.3}));
  };
  const Optimizer optimizer = run(unit_box(3), terraces, 400, {"cmaes"});
  const std::vector<Trial>& trials = optimizer.trials();
  EXPECT_EQ(best_of(optimizer).value, 0);
  EXPECT_GT(std::count_if(trials.begin() + 200, trials.end(),
                          [](const Trial& trial) { return trial.value > 2; }),
            20);
}

TEST(Outliers, AreToldFromTheGapsOfARunThatHasConverged) {
  std::vector<double> losses = {3, 1, 4, 1.5, 9, 2, 6, 5, 3.5, 8, 7, 2.5};
  EXPECT_EQ(fitting::usual_range(losses).high, HUGE_VAL);
  losses.push_back(9000);
  EXPECT_EQ(fitting::usual_range(losses).high, 9);

  std::vector<double> converged = {3, 1, 4, 1.5, 9, 2, 6, 5};
  for (int i = 1; i <= 30; ++i) converged.push_back(1e-9 * i);
  EXPECT_EQ(fitting::usual_range(converged).high, HUGE_VAL);
}

TEST(Regression, MatchesTheClosedFormsOfAMean) {
  const std::vector<double> ones(4, 1.0);
  const std::vector<double> values = {1, 2, 3, 6};
  const fitting::Regression mean(Context(), as_column(ones), values, ones);
  EXPECT_NEAR(mean.coefficients()[0], 3, 1e-12);
  // Leaving one of n out makes its residual n / (n − 1) times as large.
  EXPECT_NEAR(mean.error(), 4.0 / 3 * std::sqrt((4 + 1 + 0 + 9) / 4.0), 1e-9);
}

}  // namespace
}  // namespace bogeo::test
