#pragma once

#include <cmath>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::studies {

/// Of the values that are not NaN. What takes more of them than there are is NaN.
struct Statistics {
  Index count = 0;
  double mean = NAN;
  double standard_error = NAN;
  double lower_quartile = NAN;
  double median = NAN;
  double upper_quartile = NAN;

  /// Quartiles are interpolated linearly, as NumPy and R do by default.
  static Statistics of(std::vector<double> values);
};

/// A middle value and a band around it: the median and the quartiles, or the mean and one standard
/// error to either side.
struct Band {
  Band(const Statistics& statistics, bool median);

  double low, middle, high;
};

}  // namespace bogeo::studies
