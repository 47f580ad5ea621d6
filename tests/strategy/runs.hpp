#pragma once

#include <gmock/gmock.h>

#include <cmath>

#include "bogeo/benchmark.hpp"
#include "bogeo/optimizer.hpp"

namespace bogeo::test {

using Objective = std::function<double(const Point&)>;

inline Space unit_box(Index dimensions) {
  Array<double> bounds(dimensions, 2);
  for (Index j = 0; j < dimensions; ++j) bounds(j, 1) = 1;
  return Space::box(bounds);
}

inline Space mixed_space() {
  return Space({Parameter::real("rate", 1e-5, 1e-1, true), Parameter::integer("layers", 1, 8),
                Parameter::categorical("gas", {"Air", "Argon", "Neon"})});
}

/// Least, at 0, for a rate of 1e-3, 6 layers and Argon.
inline double mixed_bowl(const Point& p) {
  return std::pow(std::log10(p[0]) + 3, 2) + std::pow(p[1] - 6, 2) / 8 + (p[2] == 1 ? 0 : 1);
}

/// Least, at 0, where every coordinate is 0.3.
inline double bowl(const Point& point) {
  double sum = 0;
  for (const double x : point) sum += (x - 0.3) * (x - 0.3);
  return sum;
}

inline void advance(Optimizer& optimizer, const Objective& objective, Index steps) {
  for (Index step = 0; step < steps; ++step) {
    const Trial trial = optimizer.ask();
    optimizer.tell(trial, objective(trial.params));
  }
}

inline Optimizer run(const Space& space, const Objective& objective, Index steps,
                     OptimizerOptions options) {
  options.budget = options.budget.value_or(steps);
  Optimizer optimizer(Context(), space, options);
  advance(optimizer, objective, steps);
  return optimizer;
}

inline Optimizer run(const char* function, Index steps, OptimizerOptions options) {
  const Benchmark objective(function);
  return run(Space::box(objective.bounds()), objective, steps, std::move(options));
}

inline Trial best_of(const Optimizer& optimizer) {
  return optimizer.best().value_or(Trial{});
}

inline std::vector<Point> points_of(const std::vector<Trial>& trials) {
  std::vector<Point> points;
  points.reserve(trials.size());
  for (const Trial& trial : trials) points.push_back(trial.params);
  return points;
}

inline void expect_refusal(const std::function<void()>& action, const std::string& words) {
  EXPECT_THAT(action, testing::ThrowsMessage<InvalidArgument>(testing::HasSubstr(words)));
}

}  // namespace bogeo::test
