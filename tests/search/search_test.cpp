#include "host/models/search/search.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdio>
#include <set>
#include <thread>

#include "host/models/search/cmaes.hpp"
#include "host/models/search/newton.hpp"
#include "host/run/space/sobol.hpp"

namespace bogeo::search {
namespace {

using Point = std::span<const double>;

void rosenbrock(MatrixView<const double> x, std::span<double> values, MatrixView<double> slopes) {
  for (Index i = 0; i < x.rows; ++i) {
    values[i] = slopes(i, 0) = 0;
    for (Index j = 0; j + 1 < x.columns; ++j) {
      const double valley = x(i, j + 1) - x(i, j) * x(i, j);
      values[i] += 100 * valley * valley + std::pow(1 - x(i, j), 2);
      slopes(i, j) -= 400 * valley * x(i, j) + 2 * (1 - x(i, j));
      slopes(i, j + 1) = 200 * valley;
    }
  }
}

Objective pointwise(const std::function<double(Point)>& function) {
  return [function](MatrixView<const double> points, std::span<double> values) {
    for (Index i = 0; i < points.rows; ++i) values[i] = function(points.row(i));
  };
}

constexpr LbfgsOptions thorough{300, 1e-15, 1e-9};

TEST(Lbfgs, AllStartsShareEachEvaluationAndEndAsTheyWouldAlone) {
  const Domain domain(3, {.low = -2, .high = 2});
  const Array<double> starts = space::sobol_points(6, 3, 0);
  std::vector<Index> batches;
  const auto counted = [&](MatrixView<const double> x, std::span<double> values,
                           MatrixView<double> slopes) {
    batches.push_back(x.rows);
    rosenbrock(x, values, slopes);
  };
  const std::vector<Minimum> minima = lbfgs(domain, counted, starts, thorough);
  EXPECT_EQ(batches.front(), 6);
  EXPECT_TRUE(std::is_sorted(batches.rbegin(), batches.rend()));
  for (Index i = 0; i < 6; ++i) {
    for (const double coordinate : minima[i].point) EXPECT_NEAR(coordinate, 1, 1e-5);
    EXPECT_EQ(minima[i].point,
              lbfgs(domain, rosenbrock, starts.view().slice_rows(i, 1), thorough)[0].point);
  }
}

TEST(Lbfgs, KeepsToBoundsAndLeavesLevelsAlone) {
  const auto start = Array<double>::from_rows({{0.1, 0.9}});
  const Minimum bounded = lbfgs({{.high = 0.5}, {}}, rosenbrock, start, thorough)[0];
  EXPECT_EQ(bounded.point[0], 0.5);
  EXPECT_NEAR(bounded.point[1], 0.25, 1e-8);

  const Minimum mixed = lbfgs({{.levels = 2}, {}}, rosenbrock, start, thorough)[0];
  EXPECT_EQ(mixed.point[0], 0.25);
  EXPECT_NEAR(mixed.point[1], 0.0625, 1e-8);

  EXPECT_DOUBLE_EQ(lbfgs({{.levels = 1}, {.levels = 1}}, rosenbrock, start)[0].value, 6.5);
}

TEST(Lbfgs, StepsBackFromWhereTheObjectiveIsUndefined) {
  const auto cliff = [](MatrixView<const double> x, std::span<double> values,
                        MatrixView<double> slopes) {
    for (Index i = 0; i < x.rows; ++i) {
      values[i] = -x(i, 0) - std::log(0.6 - x(i, 0)) / 100;
      slopes(i, 0) = -1 + 0.01 / (0.6 - x(i, 0));
    }
  };
  const auto minima = lbfgs({{}}, cliff, Array<double>::from_rows({{0.1}, {0.9}}), thorough);
  EXPECT_NEAR(minima[0].point[0], 0.59, 1e-6);
  EXPECT_EQ(minima[1].value, HUGE_VAL);
}

/// With no tolerance, this ends in rounding errors, about which the Fortran code has remarks.
std::vector<double> run_into_bounds() {
  const auto valley = [](MatrixView<const double> x, std::span<double> values,
                         MatrixView<double> slopes) {
    for (Index i = 0; i < x.rows; ++i) {
      const double second = x(i, 0) + x(i, 1) - 0.3;
      const double third = second + x(i, 2) - 0.3;
      values[i] = x(i, 0) * x(i, 0) + 10 * second * second + 100 * third * third;
      slopes(i, 2) = 200 * third;
      slopes(i, 1) = slopes(i, 2) + 20 * second;
      slopes(i, 0) = slopes(i, 1) + 2 * x(i, 0);
    }
  };
  std::vector<double> values;
  for (const Minimum& minimum :
       lbfgs(Domain(3), valley, space::sobol_points(100, 3, 1), {200, 0, 0}))
    values.push_back(minimum.value);
  return values;
}

// Fortran buffers its output until the process ends, so only a child process can show it.
TEST(LbfgsDeathTest, PrintsNothing) {
  const auto run_and_exit = [] {
    std::fflush(stdout);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    run_into_bounds();
    std::exit(0);
  };
  EXPECT_EXIT(run_and_exit(), testing::ExitedWithCode(0), "^$");
}

TEST(Lbfgs, ThreadsDoNotDisturbEachOther) {
  std::vector<double> theirs;
  std::thread other([&] { theirs = run_into_bounds(); });
  const std::vector<double> ours = run_into_bounds();
  other.join();
  EXPECT_EQ(ours, theirs);
}

TEST(Newton, CopesWithACurvatureThatIsOnlyRough) {
  Index evaluations = 0;
  const auto objective = [&](std::vector<double> x) {
    ++evaluations;
    const double gap = x[0] - x[1];
    return Expansion{x,
                     std::cosh(x[0] - 3) + 5 * gap * gap,
                     {std::sinh(x[0] - 3) + 10 * gap, -10 * gap},
                     Array<double>::from_rows({{25, -20}, {-20, 20}})};
  };
  const auto minimum_in = [&](const Domain& domain) {
    Newton newton(domain, {-1, 2}, {60, 1e-12, {2, 2}});
    while (!newton.done()) newton.tell(objective(newton.next()));
    return newton.best();
  };
  const Expansion free = minimum_in(Domain(2, {.low = -9, .high = 9}));
  EXPECT_NEAR(free.point[1], 3, 1e-5);
  EXPECT_LT(evaluations, 25);

  const Expansion bounded = minimum_in({{.low = -9, .high = 1}, {.low = -9, .high = 9}});
  EXPECT_EQ(bounded.point[0], 1);
  EXPECT_NEAR(bounded.point[1], 1, 1e-5);
}

const Domain mixed_domain{
    {}, {.low = 0.2, .high = 0.6}, {.levels = 20}, {.levels = 5, .categorical = true}};

/// Least, at 0.01, at (0.3, 0.6, level 13, category 1).
double mixed_bowl(Point x) {
  for (std::size_t j = 0; j < x.size(); ++j) EXPECT_EQ(x[j], mixed_domain[j].snap(x[j]));
  if (x[0] > 0.9) return std::nan("");
  constexpr double penalties[] = {0.4, 0, 0.5, 0.1, 0.3};
  return std::pow(x[0] - 0.3, 2) + std::pow(x[1] - 0.7, 2) + std::pow(x[2] - 0.675, 2) +
         penalties[static_cast<int>(5 * x[3])];
}

TEST(Searches, FindTheMinimumOfAMixedSpaceTryingOnlyValidPoints) {
  const Objective objective = pointwise(mixed_bowl);
  for (const int seed : {0, 1, 2}) {
    const runtime::Random random(seed);
    for (const Minimum& minimum :
         {focus(mixed_domain, objective, random), evolve(mixed_domain, objective, {}, random),
          cmaes(mixed_domain, objective, random)}) {
      EXPECT_NEAR(minimum.value, 0.01, 0.004);
      EXPECT_EQ(minimum.value, mixed_bowl(minimum.point));
      EXPECT_EQ(minimum.point[3], 0.3);
    }
  }
}

TEST(Searches, SpendWhatTheyAreGivenEvenOnAFlatObjective) {
  Index evaluations = 0;
  const Objective flat = pointwise([&](Point) {
    ++evaluations;
    return std::nan("");
  });
  const runtime::Random random(0);
  EXPECT_EQ(focus(Domain(2), flat, random).point.size(), 2U);
  EXPECT_EQ(std::exchange(evaluations, 0), 3 * 5 * 1000);
  EXPECT_EQ(evolve(Domain(2), flat, {}, random).point.size(), 2U);
  EXPECT_EQ(std::exchange(evaluations, 0), 20 + 500);
  EXPECT_EQ(cmaes(Domain(1), flat, random, 333).point.size(), 1U);
  EXPECT_EQ(evaluations, 333);
}

TEST(Focus, HalvesItsRangeAndDropsACategoryEachRound) {
  std::vector<double> widths;
  std::vector<std::size_t> categories;
  const auto objective = [&](MatrixView<const double> x, std::span<double> values) {
    std::set<double> reals;
    std::set<double> levels;
    for (Index i = 0; i < x.rows; ++i) {
      values[i] = std::abs(x(i, 0) - 0.5) + x(i, 1);
      reals.insert(x(i, 0));
      levels.insert(x(i, 1));
    }
    widths.push_back(*reals.rbegin() - *reals.begin());
    categories.push_back(levels.size());
  };
  focus({{}, {.levels = 3, .categorical = true}}, objective, runtime::Random(0), {.restarts = 1});
  EXPECT_EQ(categories, (std::vector<std::size_t>{3, 2, 1, 1, 1}));
  for (int round = 0; round < 5; ++round) EXPECT_NEAR(std::ldexp(widths[round], round), 1, 0.003);
}

TEST(Cmaes, LearnsANarrowSlantedValley) {
  const Objective valley = pointwise([](Point x) {
    double sum = 0;
    double partial = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      partial += x[j] - 0.4;
      sum += std::pow(10, j) * partial * partial;
    }
    return sum;
  });
  EXPECT_LT(cmaes(Domain(6), valley, runtime::Random(0)).value, 1e-10);
}

// With one parent μ_eff is 1, and in two dimensions c_σ = 3/8, c_c = 9/14 and d_σ = 11/8.
TEST(Cmaes, UpdatesAsTheTutorialsEquationsSay) {
  Cmaes distribution({0.5, 0.5}, 0.1);
  distribution.tell(Array<double>::from_rows({{0.6, 0.5}}));
  EXPECT_NEAR(distribution.mean[0], 0.6, 1e-15);
  const double length = std::sqrt(39.0 / 64) / (std::sqrt(2.0) * (1 - 1.0 / 8 + 1.0 / 84));
  EXPECT_NEAR(distribution.sigma, 0.1 * std::exp(3.0 / 11 * (length - 1)), 1e-15);
  const double c_1 = 2 / (3.3 * 3.3 + 1);
  const double c_mu = 0.5 / 17;
  const Array<double>& root = distribution.root.entries;
  EXPECT_NEAR(root(0, 0) * root(0, 0), 1 - c_1 + c_1 * 171 / 196, 1e-11);
  EXPECT_NEAR(root(1, 1) * root(1, 1), 1 - c_1 - c_mu, 1e-11);
}

TEST(Cmaes, LearnsTheScalesOfManyDimensions) {
  const Objective ellipsoid = pointwise([](Point x) {
    double sum = 0;
    for (std::size_t j = 0; j < x.size(); ++j) sum += std::pow(1.3, j) * std::pow(x[j] - 0.4, 2);
    return sum;
  });
  EXPECT_LT(cmaes(Domain(45), ellipsoid, runtime::Random(0), 12'000).value, 1e-6);
}

TEST(Dense, MatchesSmallCasesWorkedByHand) {
  const auto expect = [](std::span<const double> found, const std::vector<double>& expected) {
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t k = 0; k < found.size(); ++k) EXPECT_NEAR(found[k], expected[k], 1e-13) << k;
  };
  const auto wide = dense::Matrix::from_rows({{1, 2, 3}, {4, 5, 6}});
  const auto column = dense::Matrix::from_rows({{1}, {-2}});
  expect(dense::product(wide, wide.view().transposed()), {14, 32, 32, 77});
  expect(dense::product(column.view().transposed(), wide), {-7, -8, -9});
  expect(dense::LinearMap{dense::Matrix::from_rows({{1, 2}, {3, 4}})}.inverse().entries,
         {-2, 1, 1.5, -0.5});
  const auto positive = dense::Matrix::from_rows({{1, 2}, {2, 13}});
  expect(dense::cholesky(positive).value_or(dense::Matrix()), {1, 2, 0, 3});
  expect(dense::solve_positive(positive, {3, 15}).value_or(dense::Vector()), {1, 1});
  const auto saddle = dense::Matrix::from_rows({{0, 2}, {2, 3}});
  EXPECT_FALSE(dense::solve_positive(saddle, {1, 1}));
  const dense::Spectrum spectrum = dense::spectrum(saddle);
  expect(spectrum.values, {-1, 4});
  EXPECT_NEAR(spectrum.vectors(1, 1) / spectrum.vectors(1, 0), 2, 1e-13);
}

TEST(DescendLevels, CrossesHugeRangesAndChangesCategories) {
  const Domain domain{{.levels = 1'000'000}, {.levels = 4, .categorical = true}, {}};
  const auto function = [](Point x) { return std::abs(x[0] - 0.7654325) + (x[1] > 0.8 ? 0 : 1); };
  std::vector<Minimum> minima{{{0.5e-6, 0.125, 0.33}, HUGE_VAL}};
  EXPECT_TRUE(descend_levels(domain, pointwise(function), minima));
  EXPECT_EQ(minima[0].point, (std::vector{0.7654325, 0.875, 0.33}));
  EXPECT_FALSE(descend_levels(domain, pointwise(function), minima));
}

}  // namespace
}  // namespace bogeo::search
