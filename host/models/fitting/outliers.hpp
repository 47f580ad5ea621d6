#pragma once

#include <cmath>
#include <span>

#include "bogeo/export.hpp"

namespace bogeo::fitting {

/// The losses that a model can take without being flattened.
struct UsualRange {
  double low = -HUGE_VAL;  ///< A loss below this is modelled as this.
  double high =
      HUGE_VAL;  ///< A loss above this is a penalty or a mistake, and counts as a failure.
};

/// Looks for a gap in the losses, which are in the order of their trials, that dwarfs the spread of
/// the rest. A run that has converged also has gaps, so those beyond must be few or all alike, or
/// else the earliest trials must lie on both sides.
BOGEO_INTERNAL UsualRange usual_range(std::span<const double> losses);

}  // namespace bogeo::fitting
