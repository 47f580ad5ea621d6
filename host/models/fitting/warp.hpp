#pragma once

#include <span>
#include <vector>

#include "host/models/surrogates/surrogate.hpp"

namespace bogeo::fitting {

/// The increasing map from losses to the standardized values that a model sees.
///
/// Bend 0 is a straight line. Bend k > 0 is ln(t + 4¹⁻ᵏ), where t runs from 0 at the least loss to
/// 1 at the greatest: it flattens a tail of very bad values, which would otherwise drown the
/// differences among the good ones. A negative bend is its mirror image, for a few very good ones.
///
/// Misses on both sides of a target are bent alike on each side, with t running from 0 at the
/// target. So the order of their sizes is kept.
class Warp {
 public:
  static constexpr int min_bend = -2;
  static constexpr int greatest_bend = 20;

  Warp(std::span<const double> losses, int bend, bool signed_misses = false);

  [[nodiscard]] int bend() const { return bend_; }
  [[nodiscard]] double apply(double loss) const;
  [[nodiscard]] std::vector<double> apply(std::span<const double> losses) const;
  [[nodiscard]] double undo(double value) const;

  /// The standardized loss, which is a number even where the loss itself would overflow.
  [[nodiscard]] double straighten(double value) const;

  /// The standard error, as a loss, of a prediction in the model's units.
  [[nodiscard]] double undo_error(double mean, double error) const;

  /// The noise variance, in the model's units, of a loss with this standard error. The warp must be
  /// straight. NaN stays NaN.
  [[nodiscard]] double variance_of(double standard_error) const;

  /// The sum of ln `apply`′, up to a constant that all bends share. Added to a model's log
  /// likelihood, it makes those of different bends comparable.
  [[nodiscard]] double log_slope(std::span<const double> losses) const;

 private:
  /// How far into the logarithm's domain a loss lies.
  [[nodiscard]] double depth(double loss) const;
  [[nodiscard]] double bent(double loss) const;

  model::Standardization plain_;
  double extent_;  // the greatest size of misses that have both signs, and otherwise 0
  double low_;
  double range_;
  int bend_;
  double shift_;
  model::Standardization final_;
};

/// The bend, not below 0, under which the losses look most like one normal sample.
int max_normal_bend(std::span<const double> losses, bool signed_misses = false);

}  // namespace bogeo::fitting
