#pragma once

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

  /// As in `Hyperparameters`. For the marginal likelihood only.
  std::vector<double> known_noise{};
};

/// The hyperparameters of greatest posterior density, for at least one row. Of `form`, only the
/// terms and their columns count. A pure function of its arguments; it draws no random numbers.
BOGEO_INTERNAL Hyperparameters fit(const Context& context, const Covariance& form,
                                   MatrixView<const double> points, std::span<const double> values,
                                   const FitOptions& options);

}  // namespace bogeo::model
