#pragma once

#include <span>
#include <vector>

#include "host/models/surrogates/surrogate.hpp"

namespace bogeo::fitting {

/// The increasing map from losses to the standardized values that a model sees.
///
/// With parameter 0 it is linear. With k > 0 it is ln(t + 4¹⁻ᵏ), where t runs from 0 at the least
/// loss to 1 at the greatest: it flattens a tail of very bad values, which would otherwise hide the
/// differences among the good ones. With k < 0 it is the mirror image, for a few very good ones.
///
/// Misses on both sides of a target are warped alike on each side, with t running from 0 at the
/// target. So the order of their sizes is kept.
class BOGEO_INTERNAL Warp {
 public:
  static constexpr int min_parameter = -2;
  static constexpr int max_parameter = 20;

  Warp(std::span<const double> losses, int parameter, bool signed_misses = false);

  [[nodiscard]] int parameter() const { return parameter_; }
  [[nodiscard]] double apply(double loss) const;
  [[nodiscard]] std::vector<double> apply(std::span<const double> losses) const;
  [[nodiscard]] double undo(double value) const;

  /// The standardized loss, which is a number even where the loss itself would overflow.
  [[nodiscard]] double standardized_loss(double value) const;

  /// The standard error, as a loss, of a prediction in the model's units.
  [[nodiscard]] double undo_error(double mean, double error) const;

  /// The noise variance, in the model's units, of a loss with this standard error. The warp must be
  /// linear. NaN stays NaN.
  [[nodiscard]] double variance_of(double standard_error) const;

  /// The sum of ln `apply`′, up to a constant that all parameters share. Added to a model's log
  /// likelihood, it makes those of different warps comparable.
  [[nodiscard]] double log_slope(std::span<const double> losses) const;

 private:
  /// The argument of the logarithm.
  [[nodiscard]] double shifted_share(double loss) const;
  [[nodiscard]] double unstandardized(double loss) const;

  model::Standardization plain_;
  double extent_;  // the greatest size of misses that have both signs, and otherwise 0
  double low_;
  double range_;
  int parameter_;
  double shift_;
  model::Standardization final_;
};

/// The warp parameter, not below 0, under which the losses look most like one normal sample.
BOGEO_INTERNAL int normalizing_warp_parameter(std::span<const double> losses,
                                              bool signed_misses = false);

}  // namespace bogeo::fitting
