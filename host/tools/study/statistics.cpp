#include "host/tools/study/statistics.hpp"

#include <algorithm>
#include <boost/math/statistics/univariate_statistics.hpp>
#include <cmath>

#include "host/core/runtime/check.hpp"

namespace bogeo::studies {

namespace {

/// Of ascending values. NaN would pass for a figure that is not known, so overflow must make none.
std::pair<double, double> mean_and_error(std::vector<double> values) {
  const double greatest = std::max(-values.front(), values.back());
  if (std::isinf(greatest)) {
    const double mean = values.front() + values.back();
    if (std::isnan(mean)) throw NumericalError("a metric has overflowed in both directions");
    return {mean, HUGE_VAL};
  }
  int exponent = 0;
  std::frexp(greatest, &exponent);
  for (double& value : values) value = std::ldexp(value, -exponent);
  const double variance = values.size() > 1 ? boost::math::statistics::sample_variance(values) : 0;
  return {std::ldexp(boost::math::statistics::mean(values), exponent),
          std::ldexp(std::sqrt(variance / std::ssize(values)), exponent)};
}

}  // namespace

Statistics Statistics::of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return {};
  std::sort(values.begin(), values.end());
  const Index count = std::ssize(values);
  const auto quantile = [&](double share) {
    const double place = share * static_cast<double>(count - 1);
    const auto below = static_cast<Index>(place);
    if (place == static_cast<double>(below)) return values[below];
    const double low = values[below];
    const double high = values[below + 1];
    return std::isinf(low) ? low : std::isinf(high) ? high : std::lerp(low, high, place - below);
  };
  const auto [mean, standard_error] = mean_and_error(values);
  return {count,          mean,          count > 1 ? standard_error : NAN,
          quantile(0.25), quantile(0.5), quantile(0.75)};
}

Band::Band(const Statistics& statistics, bool median)
    : low(median ? statistics.lower_quartile : statistics.mean - statistics.standard_error),
      middle(median ? statistics.median : statistics.mean),
      high(median ? statistics.upper_quartile : statistics.mean + statistics.standard_error) {}

}  // namespace bogeo::studies
