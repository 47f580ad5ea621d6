#include "host/tools/study/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"

namespace bogeo::studies {

namespace {

/// Of ascending values. NaN would pass for a value that is not known, so overflow must make none.
std::pair<double, double> mean_and_error(const std::vector<double>& values) {
  const double greatest = std::max(-values.front(), values.back());
  if (std::isinf(greatest)) {
    const double mean = values.front() + values.back();
    if (std::isnan(mean)) throw NumericalError("a metric has overflowed in both directions");
    return {mean, HUGE_VAL};
  }
  int exponent = 0;
  std::frexp(greatest, &exponent);
  double count = 0;
  double mean = 0;
  double squares = 0;  // by Welford's update
  for (const double value : values) {
    const double step = std::ldexp(value, -exponent) - mean;
    mean += step / ++count;
    squares += step * step * (count - 1) / count;
  }
  return {std::ldexp(mean, exponent),
          std::ldexp(std::sqrt(squares / (count - 1) / count), exponent)};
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
