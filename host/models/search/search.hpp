#pragma once

#include <functional>
#include <span>
#include <vector>

#include "bogeo/array.hpp"
#include "host/core/runtime/random.hpp"
#include "host/run/space/domain.hpp"

// Every search minimizes, hands its objective whole batches of valid points, and treats NaN as
// infinity. An objective that wants the points that were tried can keep them.
namespace bogeo::search {

using space::Coordinate;
using space::Domain;

/// Writes one value for each row of `points`.
using Objective = std::function<void(MatrixView<const double> points, std::span<double> values)>;

/// Writes gradients too, shaped like `points`.
using SmoothObjective = std::function<void(MatrixView<const double> points,
                                           std::span<double> values, MatrixView<double> gradients)>;

struct Minimum {
  std::vector<double> point;
  double value = 0;
};

struct LbfgsOptions {
  Index max_evaluations = 60;  ///< For each start.

  /// A start ends when an iteration gains less than this times max(1, |value|),
  double value_tolerance = 1e-6;
  /// or when no coordinate of the projected gradient is larger than this.
  double gradient_tolerance = 1e-5;
};

/// L-BFGS-B from each row of `starts`, all sharing each call of the objective. Returns the best
/// point that each start met, in their order. Coordinates with levels stay as they are. The bounds
/// may be any finite numbers, not only those of the unit cube.
BOGEO_INTERNAL std::vector<Minimum> lbfgs(const Domain& domain, const SmoothObjective& objective,
                                          MatrixView<const double> starts,
                                          const LbfgsOptions& options = {});

/// Moves each of `minima` downhill, one coordinate with levels at a time, until no other category
/// and no integer 1, 2, 4, ... cells away is better. Returns whether any moved.
/// In mixed spaces, alternate it with `lbfgs`.
BOGEO_INTERNAL bool descend_levels(const Domain& domain, const Objective& objective,
                                   std::span<Minimum> minima);

struct FocusOptions {
  Index restarts = 3;
  Index rounds = 5;
  Index points = 1000;
};

/// Latin hypercubes in a box that halves around the best point after each round.
BOGEO_INTERNAL Minimum focus(const Domain& domain, const Objective& objective,
                             runtime::Random random, const FocusOptions& options = {});

struct EvolutionOptions {
  Index population = 0;  ///< 0: ten for each coordinate.
  Index generations = 500;
  double distribution_index = 15;  ///< Larger keeps children closer to their parents.
  double probability = 0.5;        ///< That crossover, or mutation, touches a coordinate.
};

/// A (μ + 1) evolutionary algorithm with simulated binary crossover and polynomial mutation.
/// The rows of `starts`, if any, join the first population.
BOGEO_INTERNAL Minimum evolve(const Domain& domain, const Objective& objective,
                              MatrixView<const double> starts, runtime::Random random,
                              const EvolutionOptions& options = {});

/// CMA-ES from random points, restarted with a doubled population until the evaluations are spent.
BOGEO_INTERNAL Minimum cmaes(const Domain& domain, const Objective& objective,
                             runtime::Random random, Index max_evaluations = 5000);

}  // namespace bogeo::search
