#include "host/run/space/axis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bogeo::space {
namespace {

double decimal_denominator(double low, double high, double step) {
  const double size = std::max({std::abs(low), std::abs(high), step});
  double power = 1;
  for (int digits = 0; digits <= 22 && size * power < 1e15; ++digits, power *= 10) {
    const auto is_whole = [=](double x) { return std::round(x * power) / power == x; };
    if (is_whole(low) && is_whole(step)) return power;
  }
  return 0;
}

}  // namespace

Axis::Axis(const Parameter& parameter)
    : low_(parameter.low),
      high_(parameter.high),
      log_(parameter.log),
      step_(parameter.step > 0 || parameter.type == Parameter::Type::real ? parameter.step : 1),
      values_(parameter.values) {
  if (!values_.empty()) {
    step_ = 0;
    levels_ = std::ssize(values_);
  } else if (step_ > 0) {
    denominator_ = decimal_denominator(low_, high_, step_);
    const double steps = std::round((high_ - low_) / step_);
    const double rounding = 1e-15 * std::max(std::abs(low_), std::abs(high_));
    levels_ = static_cast<Index>(steps) + (low_ + steps * step_ > high_ + rounding ? 0 : 1);
  } else if (low_ == high_) {
    levels_ = 1;
  }
  // Levels reach half a step to either side.
  start_ = scaled(log_ ? std::max(low_ - step_ / 2, low_ / 2) : low_ - step_ / 2);
  end_ = scaled(top() + step_ / 2);
}

double Axis::scaled(double value) const {
  return log_ ? std::log(value) : value;
}

double Axis::value_at(Index level) const {
  if (!values_.empty()) return values_[level];
  const auto steps = static_cast<double>(level);
  if (denominator_ == 0) return std::min(low_ + steps * step_, high_);
  const double numerator =
      std::round(low_ * denominator_) + steps * std::round(step_ * denominator_);
  return std::min(numerator / denominator_, high_);
}

Index Axis::nearest_level(double value) const {
  if (levels_ == 1) return 0;
  const double level = values_.empty() ? (value - low_) / step_ + 0.5
                                       : to_unit(value) * static_cast<double>(levels_);
  return level > 0 ? static_cast<Index>(std::min(level, static_cast<double>(levels_ - 1))) : 0;
}

double Axis::nearest(double value) const {
  return levels_ > 0 ? value_at(nearest_level(value)) : std::clamp(value, low_, high_);
}

double Axis::to_unit(double value) const {
  if (start_ == end_) return 0.5;
  if (values_.empty()) return std::clamp((scaled(value) - start_) / (end_ - start_), 0.0, 1.0);
  value = std::clamp(value, low_, high_);
  const auto above = std::upper_bound(values_.begin() + 1, values_.end() - 1, value);
  const double share = (value - above[-1]) / (above[0] - above[-1]);
  return (static_cast<double>(above - values_.begin()) - 0.5 + share) / levels_;
}

double Axis::from_unit(double unit) const {
  if (unit <= 0) return low_;
  return unit >= 1 ? top() : nearest(relaxed(unit));
}

std::pair<Index, double> Axis::segment(double unit) const {
  const double place = std::clamp(unit * levels_ - 0.5, 0.0, levels_ - 1.0);
  const Index below = std::min(static_cast<Index>(place), levels_ - 2);
  return {below, place - below};
}

double Axis::relaxed(double unit) const {
  if (has_own_spacing()) {
    const auto [below, share] = segment(unit);
    return std::lerp(values_[below], values_[below + 1], share);
  }
  const double inside = std::clamp(unit, 0.0, 1.0);
  double value = start_ + inside * (end_ - start_);
  if (log_) value = std::exp(value);
  return inside == unit ? value : value + (unit - inside) * pace(value);
}

double Axis::pace(double value) const {
  return (log_ ? std::clamp(value, low_, high_) : 1) * (end_ - start_);
}

double Axis::chance(double value) const {
  if (levels_ == 0) return 1 / pace(value);
  if (even()) return 1 / static_cast<double>(levels_);
  const double below = value == low_ ? std::exp(start_) : value - step_ / 2;
  return std::log1p((value - below + step_ / 2) / below) / (end_ - start_);
}

double Axis::rounding(double value) const {
  const double size = log_ ? std::abs(value) * (1 + 2 * (std::abs(start_) + std::abs(end_)))
                           : std::abs(value) + 2 * (end_ - start_);
  return std::numeric_limits<double>::epsilon() * size;
}

double Axis::feature(double unit) const {
  if (!has_own_spacing()) return unit;
  const auto [below, share] = segment(unit);
  return (std::lerp(scaled(values_[below]), scaled(values_[below + 1]), share) - start_) /
         (end_ - start_);
}

double Axis::feature_slope(double unit) const {
  if (!has_own_spacing()) return 1;
  const Index below = segment(unit).first;
  return levels_ * (scaled(values_[below + 1]) - scaled(values_[below])) / (end_ - start_);
}

}  // namespace bogeo::space
