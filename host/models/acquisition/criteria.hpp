#pragma once

#include <functional>
#include <vector>

#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/surrogate.hpp"

// Scores of one point from its predicted mean and standard error. The objective is minimized, and
// the highest score wins.
namespace bogeo::acquisition {

/// A score and its two derivatives.
struct Score {
  double value;
  double by_mean;
  double by_error;
};

struct Criterion {
  /// The standard error must be positive.
  std::function<Score(double mean, double error)> score;

  /// The score is the logarithm of a utility. Otherwise it is a gain of either sign.
  bool logarithmic = true;

  /// The score of `level` + |y − `level`|, from the mean and standard error of y. Without it, that
  /// variable is scored as if it were normal.
  std::function<Score(double mean, double error, double level)> folded{};
};

BOGEO_INTERNAL Criterion expected_improvement(double target);
BOGEO_INTERNAL Criterion probability_below(double target);
BOGEO_INTERNAL Criterion standard_error();

/// best − (μ − weight · s).
BOGEO_INTERNAL Criterion confidence_bound(double best, double weight);

/// The weight √(ν τ) of GP-UCB at step t.
BOGEO_INTERNAL double ucb_weight(Index step, Index dimensions, double nu, double delta);

/// Expected improvement, discounted where the error is small beside the noise.
BOGEO_INTERNAL Criterion augmented_improvement(double target, double noise_variance);

/// The expected fall, below `target`, of the quantile μ + z s after one more noisy observation.
BOGEO_INTERNAL Criterion quantile_improvement(double target, double z, double noise_variance);

/// GP-MI, where `gathered` adds up the variances at the points chosen so far.
BOGEO_INTERNAL Criterion mutual_information_bound(double best, double alpha, double gathered);

/// Max-value entropy search, given samples of the function's minimum.
BOGEO_INTERNAL Criterion minimum_value_entropy(std::vector<double> minima);

/// Samples the least of independent normal variables, from a Gumbel law with the same quartiles.
BOGEO_INTERNAL std::vector<double> sample_minima(const model::Prediction& prediction, Index count,
                                                 runtime::Random& random);

}  // namespace bogeo::acquisition
