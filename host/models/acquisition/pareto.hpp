#pragma once

#include <span>
#include <vector>

#include "host/core/ops/dominance.hpp"

// Several objectives, all minimized.
namespace bogeo::acquisition {

using ops::Front;

/// The volume that the points dominate, up to `reference`.
BOGEO_INTERNAL double hypervolume(const Front& points, std::span<const double> reference);

/// By how much `point` could get worse in every objective before the front dominates it.
BOGEO_INTERNAL double epsilon_indicator(const Front& front, std::span<const double> point);

/// The hypervolume that `point` adds to the front, or a negative penalty if it is dominated.
BOGEO_INTERNAL double sms_indicator(const Front& front, std::span<const double> point,
                                    std::span<const double> reference);

}  // namespace bogeo::acquisition
