#pragma once

#include "bogeo/optimizer.hpp"
#include "host/models/explain/findings.hpp"

namespace bogeo::cli {

/// What to expect of one objective at the suggestions.
struct Expectation {
  /// Of a measurement, so with the noise. NaN unless its intervals can be relied on.
  Forecast forecast;

  /// Absent if there are too few results, or too many parameters, to test a model.
  std::optional<explain::Trust> trust{};
};

/// With fewer different settings than this, the next results often miss their intervals.
inline constexpr Index min_settings_to_forecast = 20;

/// With more parameters than this, testing a model would take longer than the suggestions.
inline constexpr Index max_parameters_to_forecast = 256;

Expectation expectation_of(const Optimizer& optimizer, const std::vector<Trial>& trials,
                           Index objective);

}  // namespace bogeo::cli
