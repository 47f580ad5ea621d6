#include <algorithm>

#include "host/models/acquisition/pareto.hpp"
#include "host/optimize/optimizer/checks.hpp"
#include "host/optimize/strategies/step.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

TEST(Strategies, AllApproachTheMinimumOfAMixedBowl) {
  for (const StrategyInfo& info : strategies()) {
    const std::string apart = " random grid brent mean variance dcbo dcbo-sampled dib nehvi ";
    if (apart.find(" " + info.name + " ") != std::string::npos) continue;
    OptimizerOptions options{.strategy = info.name};
    if (info.name.starts_with("gp-dc") || info.name == "gp-mis")
      options.strategy_options = {{"candidates", 128.0}, {"draws", 128.0}};
    if (info.name == "pi") options.strategy_options = {{"xi", 0.02}};  // by default it creeps
    EXPECT_LT(best_of(run(mixed_space(), mixed_bowl, 26, options)).value, 0.15) << info.name;
  }
}

TEST(Strategies, EverySearchFindsTheBestPredictionOfAFineGrid) {
  const Optimizer data = run(mixed_space(), mixed_bowl, 25, {.strategy = "random"});
  const auto min_mean = [&](const Space& space, const char* search) {
    Optimizer optimizer(Context(), space, {.strategy = "mean", .search = search});
    for (const Trial& trial : data.trials()) optimizer.add(trial.params, trial.value);
    return optimizer.ask().rationale.mean.at(0);
  };
  // Every point of a pool is scored, so no search has a part in this figure.
  std::vector<Point> grid;
  grid.reserve(200 * 8 * 3);
  for (int i = 0; i < 200 * 8 * 3; ++i)
    grid.push_back(
        {std::pow(10, -4.99 + 0.02 * (i % 200)), 1.0 + (i / 200) % 8, std::floor(i / 1600.0)});
  const double expected = min_mean(Space(mixed_space().parameters(), grid), "auto");
  for (const char* search : {"lbfgs", "focus", "ea", "cmaes"})
    EXPECT_NEAR(min_mean(mixed_space(), search), expected, 0.02) << search;
}

TEST(Strategies, AForestFindsTheGoodRegion) {
  Optimizer optimizer(Context(), mixed_space(),
                      {.strategy = "cb", .initial_size = 30, .surrogate = "forest"});
  advance(optimizer, mixed_bowl, 30);
  double mean = 0;
  for (const Trial& trial : optimizer.ask_batch(3)) mean += mixed_bowl(trial.params) / 3;
  EXPECT_LT(mean, 1.5);  // A random point averages 4/3 + 15/16 + 2/3 = 2.9.
}

TEST(Strategies, BrentConvergesQuickly) {
  const auto wave = [](const Point& p) { return std::cos(p[0]); };
  const Optimizer optimizer =
      run(Space({Parameter::real("x", 1, 5)}), wave, 14, {.strategy = "brent"});
  EXPECT_NEAR(best_of(optimizer).params.at(0), std::acos(-1), 1e-5);
}

TEST(Strategies, GridCoversItsBudgetAndThenRefines) {
  const Space line({Parameter::real("x", 0, 4)});
  std::vector<Point> points =
      points_of(run(line, bowl, 8, {.strategy = "grid", .budget = 5}).trials());
  EXPECT_THAT(std::vector(points.begin(), points.begin() + 5),
              testing::UnorderedElementsAreArray(std::vector<Point>{{0}, {1}, {2}, {3}, {4}}));
  // The next grid has ten points, 4/9 apart, of which only the ends are taken.
  for (const Point& point : std::span(points).subspan(5)) {
    EXPECT_NEAR(std::remainder(point[0], 4.0 / 9), 0, 1e-12);
    EXPECT_THAT(point[0], testing::AllOf(testing::Gt(0), testing::Lt(4)));
  }
}

TEST(Strategies, AdaptiveBoundRunsFromTwiceToHalfItsWeight) {
  const auto next = [](Index known, const char* strategy, double lambda) {
    Optimizer optimizer(Context(), unit_box(1), {strategy, {{"lambda", lambda}}, 10});
    for (Index i = 0; i < known; ++i) optimizer.add({i / (known - 1.0)}, std::sin(9.0 * i / known));
    return optimizer.ask().params;
  };
  EXPECT_NE(next(5, "cb", 3), next(5, "cb", 6));  // or the weight would not show
  EXPECT_NE(next(9, "cb", 3), next(9, "cb", 1.5));
  EXPECT_EQ(next(5, "adacb", 3), next(5, "cb", 6));
  EXPECT_EQ(next(9, "adacb", 3), next(9, "cb", 1.5));
}

TEST(Portfolio, LearnsToDropABadArm) {
  // So wide a bound only ever explores.
  for (const char* strategy : {"gp-hedge", "no-past", "setup-bo"}) {
    const Optimizer optimizer = run(unit_box(3), bowl, 24, {strategy, {{"nu", 1e6}}});
    EXPECT_THAT(optimizer.trials()[6].rationale.probabilities,
                testing::Pointwise(testing::DoubleEq(), std::vector(3, 1.0 / 3)));
    double late = 0;
    for (Index id = 18; id < 24; ++id)
      late += optimizer.trials()[id].rationale.probabilities.at(2) / 6;
    EXPECT_LT(late, 0.05) << strategy;
  }
}

TEST(Portfolio, PassesOverArmsThatWantAKnownPoint) {
  // The values fall toward the known end at 1, so only the very wide bound looks elsewhere.
  Optimizer optimizer(Context(), unit_box(1),
                      {.strategy = "gp-hedge",
                       .strategy_options = {{"nu", 1e9}, {"xi", 0.0}},
                       .noise_variance = 0});
  for (const double x : {0.0, 0.1, 0.2, 0.3, 0.4, 0.8, 0.9, 1.0}) optimizer.add({x}, -x);
  const Trial trial = optimizer.ask();
  EXPECT_THAT(trial.rationale.probabilities, testing::ElementsAre(0, 0, 1));
  EXPECT_EQ(trial.rationale.arm, "gp-ucb");
  EXPECT_NEAR(trial.params[0], 0.6, 0.03);
}

TEST(TrustRegion, ShrinksAfterFailuresAndThenRestarts) {
  Optimizer optimizer(Context(), unit_box(1), {.strategy = "turbo"});
  optimizer.add({0.5}, -10);
  advance(
      optimizer, [](auto&) { return 0; }, 4 + 7 * 4 + 1);
  double widest = 0;
  for (Index step = 0; step < 7 * 4; ++step) {
    const double reach = std::abs(optimizer.trials()[5 + step].params[0] - 0.5) * (1 << step / 4);
    EXPECT_LE(reach, 0.4) << step;
    EXPECT_EQ(optimizer.trials()[5 + step].rationale.origin, "turbo") << step;
    widest = std::max(widest, reach);
  }
  EXPECT_GT(widest, 0.2);  // beyond the next smaller box
  EXPECT_EQ(optimizer.trials().back().rationale.origin, "initial");
}

TEST(Indicator, BeatsRandomSearchInHypervolume) {
  const auto volume = [](OptimizerOptions options) {
    options.maximize_each = {false, true};
    Optimizer optimizer(Context(), unit_box(3), options);
    for (int step = 0; step < 24; ++step) {
      const Trial trial = optimizer.ask();
      const Point& p = trial.params;
      const double g = 1 + 4.5 * (p[1] + p[2]);
      optimizer.tell(trial, {{p[0], -g * (1 - std::sqrt(p[0] / g))}});  // ZDT1
    }
    acquisition::Front front;
    for (const Trial& trial : optimizer.pareto_set())
      front.push_back({trial.values[0], -trial.values[1]});
    return acquisition::hypervolume(front, std::vector{1.0, 2.0});
  };
  // The whole front has 5/3.
  EXPECT_LT(volume({.strategy = "random"}), 1.2);
  EXPECT_GT(volume({.strategy = "dib"}), 1.5);
  EXPECT_GT(volume({.strategy = "nehvi"}), 1.6);
  EXPECT_GT(volume({.strategy = "auto"}), 1.6);
  EXPECT_GT(volume({"dib", {{"indicator", "epsilon"}}}), 1.5);
}

TEST(Batches, SpreadTheirPoints) {
  for (const char* method :
       {"prediction", "constant-liar", "pure-exploration", "local-penalization", "random"}) {
    Optimizer optimizer = run("hartmann3", 8, {.strategy = "ei", .batch_method = method});
    const std::vector<Point> batch = points_of(optimizer.ask_batch(4));
    for (Index i = 0; i < 4; ++i) {
      for (Index k = 0; k < i; ++k) {
        EXPECT_GT(std::hypot(batch[i][0] - batch[k][0], batch[i][1] - batch[k][1],
                             batch[i][2] - batch[k][2]),
                  0.03)
            << method;
      }
    }
    const bool takes_over =
        method == std::string("random") || method == std::string("pure-exploration");
    EXPECT_EQ(optimizer.trials()[8].rationale.origin, "ei");
    EXPECT_EQ(optimizer.trials()[9].rationale.origin, takes_over ? method : "ei");
  }
}

TEST(Batches, AWorseLieRepelsMore) {
  const auto gap = [](OptionValue lie) {
    Optimizer optimizer =
        run(unit_box(1), bowl, 5,
            {.strategy = "mean", .batch_method = "constant-liar", .lie = std::move(lie)});
    const std::vector<Trial> batch = optimizer.ask_batch(2);
    return std::abs(batch[0].params[0] - batch[1].params[0]);
  };
  EXPECT_LT(gap("best"), gap("worst"));
  EXPECT_LT(gap("best"), gap(100.0));
}

TEST(WeightedScores, GradientsMatchFiniteDifferences) {
  using namespace propose;
  trials::Ledger ledger(unit_box(2), {false});
  const Optimizer data = run(unit_box(2), bowl, 12, {.strategy = "random"});
  for (const Trial& trial : data.trials()) {
    ledger.open(trial.params, {});
    const Outcome outcome{{trial.id == 3 ? NAN : std::sin(9 * trial.value)},
                          {std::sin(7 * trial.params[0])}};
    if (trial.id < 10) ledger.finish(ledger.concluded(trial.id, outcome));
  }
  const Context context;
  const auto settings =
      optimizer::checked_settings({.batch_method = "local-penalization"}, ledger.encoding());
  trials::SavedState state;
  strategy::Step step(context, settings, ledger, state);
  const Acquisition bound = acquisition_of(step.search(), acquisition::confidence_bound(0, 2));
  const Weights weights(step.search());
  const auto scores = [&](const Point& point, bool gradients) {
    const Query query{as_row(point), as_row(point), gradients};
    Scores result = bound.score(query);
    weights.apply(query, bound.logarithmic, result);
    return result;
  };
  for (const Point& point : {Point{0.2, 0.7}, Point{0.55, 0.4}, Point{0.9, 0.1}}) {
    for (int j = 0; j < 2; ++j) {
      Point above = point, below = point;
      above[j] += 1e-6;
      below[j] -= 1e-6;
      const double slope = (scores(above, false).values[0] - scores(below, false).values[0]) / 2e-6;
      EXPECT_NEAR(scores(point, true).gradients[j], slope, 1e-4 * (1 + std::abs(slope)));
    }
  }
}

TEST(Candidates, StartFromTheLeastInfeasibleTrials) {
  trials::Ledger ledger(unit_box(1), {false});
  for (Index id = 0; id <= 10; ++id) {
    const double x = id / 10.0;
    ledger.open({x}, {});
    ledger.finish(ledger.concluded(id, {{x}, {1 + std::abs(x - 0.31), -x}}));
  }
  trials::SavedState state;
  const Array<double> points =
      propose::leading_points(fitting::fit_models(Context(), {}, ledger, 0, state));
  EXPECT_THAT(std::vector(points.begin(), points.end()),
              testing::ElementsAre(0.3, 0.4, 0.2, 0.5, 0.1));
}

TEST(Warp, TurnsAGeometricSeriesIntoAnEvenOne) {
  // Parameter 2 gives ln(t + 1/4), and these have t + 1/4 = 1/4, √5/4 and 5/4.
  const std::vector<double> losses = {10, 10 + std::sqrt(5.0) - 1, 14};
  EXPECT_THAT(
      fitting::Warp(losses, 2).apply(losses),
      testing::Pointwise(testing::DoubleNear(1e-12), {-std::sqrt(1.5), 0.0, std::sqrt(1.5)}));
}

TEST(Warp, IsIncreasingAndUndone) {
  const std::vector<double> losses = {3, 4, 30, 800, 1e6};
  for (int parameter = fitting::Warp::min_parameter; parameter <= 12; ++parameter) {
    const fitting::Warp warp(losses, parameter);
    const std::vector<double> values = warp.apply(losses);
    EXPECT_EQ(std::adjacent_find(values.begin(), values.end(), std::greater_equal()), values.end());
    for (const double loss : losses) EXPECT_NEAR(warp.undo(warp.apply(loss)), loss, 1e-8 * loss);
  }
  EXPECT_GT(fitting::normalizing_warp_parameter(losses), 5);
  EXPECT_EQ(fitting::normalizing_warp_parameter(std::vector{-2.0, -1.0, 0.0, 0.1, 1.0, 2.0}), 0);
}

}  // namespace
}  // namespace bogeo::test
