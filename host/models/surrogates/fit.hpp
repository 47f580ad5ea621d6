#pragma once

#include <functional>
#include <map>
#include <optional>

#include "host/models/surrogates/hyperparameters.hpp"

namespace bogeo::model {

/// A normal prior on the logarithm of a hyperparameter, within bounds. Equal bounds fix it.
struct Prior {
  double mode = 1;
  double spread = 1;  ///< The standard deviation of the logarithm.
  double low = 0;
  double high = 0;

  static Prior fixed(double value) { return {value, 1, value, value}; }

  /// Minus the log density of a logarithm, up to a constant.
  [[nodiscard]] double penalty(double logarithm) const {
    return std::pow((logarithm - std::log(mode)) / spread, 2) / 2;
  }
};

/// The density LogNormal(√2 + ½ ln d, √3), whose mode is 0.205 √d, with a floor of 0.025.
BOGEO_INTERNAL Prior length_scale_prior(Index dimension);

/// Dense data can resolve detail that a search from that prior's mode would take for noise.
struct DensityPrior {
  DensityPrior(Index rows, Index dimension);

  Prior prior;                        ///< With a floor of at most half the points' spacing.
  std::optional<double> short_start;  ///< For a second search, if the data is dense.
};

/// The defaults suit points in the unit cube and standardized values.
struct FitOptions {
  Criterion criterion = Criterion::marginal_likelihood;

  /// One for each column, or one for all. Empty: `length_scale_prior` of each term's dimension.
  std::vector<Prior> length_scales{};
  Prior signal_variance{.mode = 1, .spread = 2, .low = 1e-3, .high = 1e4};  ///< Each term's.
  Prior noise_variance{.mode = 1e-4, .spread = 4, .low = 1e-8, .high = 10};
  std::map<ParameterName, Prior> priors{};  ///< Exceptions to the three above.

  /// For each column, a number from 0 up. In a term, columns with one number share a length scale,
  /// as the one-hot columns of a category might. Empty: each has its own.
  std::vector<Index> groups{};

  /// Estimates the prior mean by generalized least squares, which discounts clustered points.
  /// Without this it is 0. For the marginal likelihood only.
  bool fit_mean = false;

  /// An earlier fit of the same form. With `fresh_start`, the better of two searches wins.
  std::optional<Hyperparameters> warm_start{};
  bool fresh_start = true;

  /// For each search. An evaluation takes O(rows³ + rows² columns) time.
  Index max_evaluations = 60;

  /// A search ends when it expects to gain less than this in log density.
  double tolerance = 0.01;

  /// It then takes the step that it had planned, without evaluating it. Not with `fit_mean`.
  bool takes_last_step = false;

  /// As in `Hyperparameters`. For the marginal likelihood only.
  std::vector<double> known_noise{};

  /// Is called before each evaluation, if there is one.
  std::function<void()> on_step{};

  void note_step(const Context& context) const {
    context.checkpoint();
    if (on_step) on_step();
  }
};

/// Values that all equal the prior mean would only drive the variances to their floors, so a fit to
/// them gives the priors' modes.
bool all_near(std::span<const double> values, double mean);

/// The hyperparameters of greatest posterior density, for at least one row. Of `form`, only the
/// terms and their columns count. A pure function of its arguments; it draws no random numbers.
BOGEO_INTERNAL Hyperparameters fit(const Context& context, const Covariance& form,
                                   MatrixView<const double> points, std::span<const double> values,
                                   const FitOptions& options);

/// How many neighbours each point of a nearest-neighbour process is conditioned on. More of them
/// pay far more in predicting than in fitting.
struct NeighborCounts {
  Index likelihood = 30;
  Index prediction = 100;
};

/// As `fit`, by the likelihood of a nearest-neighbour process, in a time that is linear in the
/// rows. It estimates no mean.
BOGEO_INTERNAL Hyperparameters fit_by_neighbors(const Context& context, const Covariance& form,
                                                MatrixView<const double> points,
                                                std::span<const double> values, FitOptions options,
                                                Index neighbors);

/// The arguments of one `fit`.
struct FitProblem {
  Covariance form;
  Array<double> points;
  std::vector<double> values;
  FitOptions options;
};

/// Beyond this many rows, a vector of processes outgrows the cache.
inline constexpr Index max_rows_together = 160;

/// As `fit` for each of some problems with the same terms and shape, by the marginal likelihood and
/// without a mean. All share one kernel call for each step.
BOGEO_INTERNAL std::vector<Hyperparameters> fit_together(
    const Context& context, std::span<const FitProblem* const> problems);

}  // namespace bogeo::model
