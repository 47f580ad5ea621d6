#include <algorithm>
#include <set>

#include "host/core/runtime/random.hpp"
#include "tests/strategy/runs.hpp"

namespace bogeo::test {
namespace {

std::size_t distinct_points(const std::vector<Trial>& trials) {
  const std::vector<Point> points = points_of(trials);
  return std::set(points.begin(), points.end()).size();
}

TEST(Optimizer, ExhaustsAFiniteSpace) {
  for (const char* strategy : {"auto", "random", "grid", "gp-dcor", "turbo", "no-past", "mes"}) {
    Optimizer optimizer = run(Space({Parameter::integer("n", 1, 4)}), bowl, 4,
                              {.strategy = strategy, .initial_size = 2});
    EXPECT_EQ(distinct_points(optimizer.trials()), 4) << strategy;
    EXPECT_THROW(optimizer.ask(), SpaceExhausted) << strategy;
  }
  Optimizer batched(Context(), Space({Parameter::integer("n", 1, 4)}));
  EXPECT_EQ(distinct_points(batched.ask_batch(9)), 4);
  EXPECT_THROW(batched.ask_batch(2), SpaceExhausted);
}

TEST(Optimizer, ExhaustsARangeOfTwoNumbers) {
  Optimizer optimizer =
      run(Space({Parameter::real("x", 1, std::nextafter(1.0, 2.0))}), bowl, 2, {.initial_size = 1});
  EXPECT_EQ(distinct_points(optimizer.trials()), 2);
  EXPECT_THROW(optimizer.ask(), SpaceExhausted);
}

TEST(Optimizer, RepeatsOnlyWhenAllowed) {
  const Optimizer optimizer =
      run(Space({Parameter::integer("n", 1, 3)}), bowl, 8, {.repeats = true});
  EXPECT_EQ(optimizer.trials().size(), 8);
}

TEST(Optimizer, AsksWithoutTellsDiffer) {
  for (const StrategyInfo& info : strategies()) {
    if (info.name == "dib" || info.name == "nehvi") continue;
    for (const Index told : {0, 5}) {
      Optimizer optimizer = run(unit_box(1), bowl, told, {.strategy = info.name, .budget = 10});
      for (int i = 0; i < 3; ++i) optimizer.ask();
      EXPECT_EQ(distinct_points(optimizer.trials()), told + 3) << info.name;
    }
  }
}

TEST(Optimizer, SuggestsAfterFlatOrExtremeValues) {
  for (const std::vector<double>& values :
       std::vector<std::vector<double>>{{0.1},
                                        {0.1, 0.1, 0.1},
                                        {0, 0},
                                        {1e308, -1e308, 0},
                                        {1e-300, 2e-300, 3e-300},
                                        {1, 2, 1e30}}) {
    for (const char* strategy : {"auto", "mes", "gp-dcor", "setup-bo"}) {
      Optimizer optimizer(Context(), unit_box(1), {.strategy = strategy, .initial_size = 1});
      for (const double value : values)
        optimizer.add({0.1 + 0.3 * optimizer.trials().size()}, value);
      const Trial trial = optimizer.ask();
      EXPECT_EQ(trial.rationale.origin, strategy);
      EXPECT_EQ(distinct_points(optimizer.trials()), values.size() + 1);
      if (values[0] != 0.1) continue;
      EXPECT_NEAR(trial.rationale.mean.at(0), 0.1, 1e-12);
    }
  }
}

TEST(Optimizer, SteersAwayFromFailures) {
  const auto cliff = [](const Point& p) { return p[0] > 0.8 ? NAN : -p[0]; };
  std::uint64_t seed = 0;
  for (const char* strategy : {"auto", "auto", "ei", "cb", "gp-dcor", "thompson"}) {
    const Optimizer optimizer = run(unit_box(1), cliff, 40, {.strategy = strategy, .seed = seed++});
    EXPECT_LE(best_of(optimizer).value, -0.78) << strategy;
    EXPECT_GE(std::count_if(optimizer.trials().begin() + 20, optimizer.trials().end(),
                            std::mem_fn(&Trial::feasible)),
              6)
        << strategy;
  }
}

TEST(Optimizer, GoesOnWhenEverythingFails) {
  const Optimizer optimizer = run(unit_box(2), [](auto&) { return -INFINITY; }, 12, {});
  EXPECT_FALSE(optimizer.best());
  EXPECT_EQ(distinct_points(optimizer.trials()), 12);
}

TEST(Optimizer, MaximizingMirrorsMinimizing) {
  const Optimizer down = run(unit_box(2), bowl, 9, {});
  const Optimizer up = run(unit_box(2), [](auto& p) { return -bowl(p); }, 9, {.maximize = true});
  EXPECT_EQ(points_of(up.trials()), points_of(down.trials()));
  EXPECT_EQ(best_of(up).value, -best_of(down).value);
  EXPECT_EQ(up.trials()[8].rationale.mean.at(0), -down.trials()[8].rationale.mean.at(0));
}

TEST(Optimizer, HonoursConstraints) {
  const Benchmark gardner("gardner-constrained");
  // About one run in six is still at the second best minimum after so few trials.
  int solved = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Optimizer optimizer(Context(), Space::box(gardner.bounds()), {.seed = seed});
    for (int step = 0; step < 40; ++step) {
      const Trial trial = optimizer.ask();
      optimizer.tell(trial, {{gardner(trial.params)}, gardner.constraints(trial.params)});
    }
    solved += std::abs(best_of(optimizer).value + 2) < 0.01 ? 1 : 0;
    EXPECT_LE(best_of(optimizer).constraints.at(0), 0) << seed;
  }
  EXPECT_GE(solved, 6);
}

TEST(Optimizer, SeeksFeasibilityFirst) {
  for (const char* strategy : {"ei", "cb", "gp-dcor"}) {
    Optimizer optimizer(Context(), unit_box(2), {.strategy = strategy});
    for (int step = 0; step < 25; ++step) {
      const Trial trial = optimizer.ask();
      optimizer.tell(trial, {{trial.params[0]}, {bowl(trial.params) - 0.05 * 0.05}});
    }
    EXPECT_EQ(optimizer.trials()[5].rationale.origin, "feasibility");
    EXPECT_NEAR(best_of(optimizer).value, 0.26, 0.015) << strategy;
  }
}

TEST(Optimizer, RecommendsByTheModelUnderNoise) {
  Optimizer optimizer(Context(), unit_box(1), {.noise_variance = 0.01});
  runtime::Random random(1);
  for (int i = 0; i < 60; ++i)
    optimizer.add({i / 60.0}, 4 * bowl({i / 60.0}) + 0.1 * random.normal());
  const Trial lucky = optimizer.add({0.61}, -0.3);
  EXPECT_EQ(best_of(optimizer).id, lucky.id);
  EXPECT_NEAR(optimizer.recommendation().value_or(lucky).params[0], 0.3, 0.08);
}

TEST(Optimizer, RecordsWhyItProposed) {
  const Optimizer optimizer =
      run(unit_box(1), [](auto& p) { return 100 + 50 * bowl(p); }, 10, {.global_measures = true});
  EXPECT_EQ(optimizer.trials()[0].rationale.origin, "initial");
  const Trial& last = optimizer.trials().back();
  EXPECT_NEAR(last.rationale.mean.at(0), last.value,
              0.05 + 4 * last.rationale.standard_error.at(0));
  EXPECT_LT(last.rationale.standard_error.at(0), 1);

  const auto why = [](const char* strategy) {
    return run("branin", 9, {.strategy = strategy, .global_measures = true}).trials()[8].rationale;
  };
  const Rationale explores = why("variance"), exploits = why("mean");
  EXPECT_GT(explores.sed, 0.99);
  EXPECT_EQ(explores.global_sed, 1);
  EXPECT_GT(explores.ser, std::max(1.0, exploits.ser));
  EXPECT_GT(explores.global_ser, std::max(1.0, exploits.global_ser));
}

TEST(Optimizer, TakesACustomAcquisition) {
  const auto near_seven = [](const Candidates& candidates) {
    std::vector<double> scores;
    for (const double mean : candidates.mean)
      scores.push_back(mean < 1 ? NAN : -std::abs(mean - 7));
    return scores;
  };
  const Optimizer optimizer =
      run(Space({Parameter::real("x", 0, 5)}), [](auto& p) { return 2 * p[0]; }, 8,
          {.maximize = true, .acquisition = near_seven});
  EXPECT_NEAR(optimizer.trials().back().params[0], 3.5, 0.01);
}

TEST(Optimizer, ACancelledAskChangesNothing) {
  Index patience = -1;
  const Context context({.checkpoint = [&] {
    if (patience-- == 0) throw std::runtime_error("cancelled");
  }});
  const OptimizerOptions options{.strategy = "setup-bo"};
  Optimizer cancelled(context, unit_box(2), options), calm(Context(), unit_box(2), options);
  advance(cancelled, bowl, 7);
  advance(calm, bowl, 7);
  for (const Index limit : {0, 3, 30, 100}) {
    patience = limit;
    EXPECT_THROW(cancelled.ask_batch(4), std::runtime_error);
    EXPECT_EQ(cancelled.trials().size(), 7);
  }
  EXPECT_EQ(points_of(cancelled.ask_batch(4)), points_of(calm.ask_batch(4)));
}

TEST(Optimizer, RefusesMisuse) {
  Optimizer optimizer = run(unit_box(1), bowl, 1, {.strategy = "ei"});
  const Trial trial = optimizer.ask();
  expect_refusal([&] { optimizer.tell(0, {{1}}); }, "trial 0 already has its result");
  expect_refusal([&] { optimizer.tell(7, {{1}}); }, "there is no trial 7");
  expect_refusal([&] { optimizer.tell(Trial{1, {2}}, 1); }, "not this optimizer's");
  expect_refusal([&] { optimizer.tell(trial, {{1, 2}}); }, "2 values, but earlier trials have 1");
  expect_refusal([&] { optimizer.add({0.5}, {{1}, {1}}); }, "1 constraint values");
  expect_refusal([&] { optimizer.add({1.5}, 1); }, "x1 = 1.5 is outside");
  expect_refusal([&] { optimizer.ask_batch(0); }, "count = 0");
  EXPECT_EQ(points_of(optimizer.pending()), points_of({trial}));
  optimizer.close();
  expect_refusal([&] { optimizer.ask(); }, "closed");
  EXPECT_EQ(optimizer.trials().size(), 2);
}

TEST(Optimizer, RefusesSenselessOptionsByName) {
  const auto refuses = [](const OptimizerOptions& options, const char* words) {
    expect_refusal([&] { Optimizer(Context(), mixed_space(), options).ask(); }, words);
  };
  refuses({.strategy = "best"}, "strategy = 'best' is not one of: auto, random");
  refuses({.strategy = "cb", .strategy_options = {{"xi", 1.0}}}, "its own are: lambda");
  refuses({.strategy = "gp-dcor", .strategy_options = {{"draws", 9.5}}}, "draws = 9.5");
  refuses({.strategy = "gp-dcor", .surrogate = "forest"}, "'gp-dcor' cannot go with surrogate");
  refuses({.strategy = "thompson", .search = "focus"}, "'thompson' cannot go with search 'focus'");
  refuses({.strategy = "thompson", .batch_method = "local-penalization"}, "batch_method");
  refuses({.strategy = "adacb"}, "a missing budget");
  refuses({.strategy = "dcbo", .budget = 9}, "a categorical parameter");
  refuses({.strategy = "brent"}, "a single real parameter");
  refuses({.strategy = "ei", .maximize_each = {true, false}}, "'ei' takes one objective");
  refuses({.search = "lbfgs", .surrogate = "forest"}, "a forest has no gradient");
  refuses({.lie = 3.0}, "needs batch_method 'constant-liar'");
  refuses({.budget = 0}, "budget = 0");
}

TEST(Minimize, ReturnsTheWholeRun) {
  Context context;
  const Benchmark branin("branin");
  const MinimizeResult result = minimize(context, branin, branin.bounds(), {.budget = 35});
  EXPECT_NEAR(result.fun, branin.minimum(), 0.01);
  EXPECT_EQ(result.fun, branin(result.x));
  ASSERT_EQ(result.points.rows(), 35);
  EXPECT_EQ(result.values[20], branin(result.points.row(20)));
  EXPECT_FALSE(result.maximize || result.target);
  EXPECT_TRUE(minimize(context, branin, branin.bounds(), {.budget = 1, .maximize = true}).maximize);
  EXPECT_EQ(minimize(context, branin, branin.bounds(), {.budget = 1, .target = 3}).target, 3);
}

}  // namespace
}  // namespace bogeo::test
