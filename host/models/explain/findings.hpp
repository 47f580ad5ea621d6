#pragma once

#include "bogeo/array.hpp"
#include "bogeo/explanation.hpp"

// What can be read off a model, for those who only present it.
namespace bogeo::explain {

/// Standard errors to either side of a normal mean that hold 95%.
inline constexpr double interval_errors = 1.959963984540054;

/// A forecast with its central 95% interval, which a warp makes lopsided.
struct Estimate : Forecast {
  std::vector<double> low{};
  std::vector<double> high{};
};

/// How well a model predicted the results that it had not seen.
struct Trust {
  /// 1 less the mean squared error over the results' variance. The mean itself would score 0.
  double r2 = 0;
  double error = 0;     ///< The root mean square.
  double coverage = 0;  ///< The share of the results within their 95% intervals.

  /// It beats the mean by more than luck would.
  bool predicts = false;
};

BOGEO_INTERNAL Trust trust_in(const CrossValidation& validation);

struct Profile {
  Index parameter = 0;
  Index incumbent = 0;           ///< The row of the best result with it, which it passes through.
  std::vector<double> values{};  ///< Ascending, without those that would break a rule.
  Estimate estimate{};
};

struct Slice {
  Index across = 0;
  Index up = 0;
  Index incumbent = 0;

  /// A row for each value of `up`. The values are the choices, or else evenly spaced on the
  /// parameter's scale from its low end to its high end. NaN where a rule would be broken.
  Array<double> mean{};
};

}  // namespace bogeo::explain
