#include "host/tools/report/charts/axes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/tools/report/charts/svg.hpp"

namespace bogeo::report {
namespace {

// Halving keeps the widest ranges from overflowing.
double on_scale(const Axis& axis, double value) {
  return axis.log ? std::log10(value > 0 ? value : axis.low) : value / 2;
}

std::vector<double> linear_ticks(const Axis& axis, int count) {
  const double rough = axis.high / count - axis.low / count;
  double step = std::pow(10.0, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) step *= step < 0.8 * rough ? factor : 1;
  if (axis.whole && axis.high - axis.low > 2) step = std::max(step, 1.0);
  std::vector<double> ticks;
  for (int i = 0; i < 2 * count + 2; ++i) {
    const double tick = (std::ceil(axis.low / step) + i) * step;
    if (tick <= axis.high && (ticks.empty() || tick > ticks.back())) ticks.push_back(tick);
  }
  return ticks;
}

std::vector<double> log_ticks(const Axis& axis, int count) {
  const auto first = static_cast<int>(std::floor(std::log10(axis.low)));
  const auto last = static_cast<int>(std::ceil(std::log10(axis.high)));
  const int stride = (last - first + count + 1) / (count + 2);
  std::vector<double> ticks;
  for (int decade = first; decade <= last; ++decade) {
    for (const double digit : {1.0, 2.0, 5.0}) {
      const double tick = digit * std::pow(10.0, decade);
      const bool wanted = decade % std::max(stride, 1) == 0 && (digit == 1 || last - first <= 2);
      if (wanted && tick >= axis.low && tick <= axis.high) ticks.push_back(tick);
    }
  }
  return ticks.size() >= 2 ? ticks : linear_ticks(axis, count);
}

}  // namespace

double Scale::operator()(double value) const {
  const double start = on_scale(axis, axis.low);
  const double share = (on_scale(axis, value) - start) / (on_scale(axis, axis.high) - start);
  return std::lerp(from, to, std::isnan(share) ? 0.5 : std::clamp(share, -1e3, 1e3));
}

double Scale::value_at(double share) const {
  const double value = std::lerp(on_scale(axis, axis.low), on_scale(axis, axis.high), share);
  return axis.log ? std::pow(10.0, value) : 2 * value;
}

double Scale::length_of(double size) const {
  const double span = on_scale(axis, axis.high) - on_scale(axis, axis.low);
  return std::abs((axis.log ? size : size / 2) / span * (to - from));
}

std::vector<Tick> ticks_of(const Axis& axis, int count) {
  std::vector<Tick> ticks;
  const Index names = std::ssize(axis.categories);
  const Index room = axis.numbered ? 3 * count : count + 2;
  for (Index i = 0; i < names; i += (names + room - 1) / room) {
    ticks.push_back({static_cast<double>(i),
                     axis.numbered ? fmt::format("#{}", i + 1) : elided(axis.categories[i], 11)});
  }
  if (names > 0) return ticks;
  const auto choose = axis.log ? log_ticks : linear_ticks;
  const std::vector<double> few = choose(axis, count);
  for (const double value : few.size() > 1 ? few : choose(axis, count + 2))
    ticks.push_back({value, number_label(value, 12)});
  return ticks;
}

Axis axis_around(std::span<const double> values, std::string label, bool log, double margin) {
  constexpr double largest = std::numeric_limits<double>::max();
  log = log && std::ranges::any_of(values, [](double value) { return value > 0; });
  double low = INFINITY;
  double high = -INFINITY;
  bool whole = true;
  for (const double value : values) {
    if (!std::isfinite(value) || (log && value <= 0)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    whole = whole && value == std::round(value);
  }
  if (low > high) return {std::move(label), 0, 1};
  if (log) {
    const double factor =
        std::max(std::pow(10.0, margin * (std::log10(high) - std::log10(low))), 1.1);
    const bool has_zero = std::ranges::any_of(values, [](double value) { return value <= 0; });
    return {std::move(label), std::max(low / (has_zero ? 10 : factor), 1e-323),
            std::min(high * factor, largest), true};
  }
  const double gap = high > low ? margin * high - margin * low : low != 0 ? std::abs(low) / 10 : 1;
  return {.label = std::move(label),
          .low = std::max(low - gap, -largest),
          .high = std::min(high + gap, largest),
          .whole = whole};
}

}  // namespace bogeo::report
