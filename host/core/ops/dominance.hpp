#pragma once

#include <span>
#include <vector>

#include "bogeo/view.hpp"

// Several objectives, all minimized.
namespace bogeo::ops {

using Front = std::vector<std::vector<double>>;

/// No worse in any objective, and better in one.
BOGEO_INTERNAL bool dominates(std::span<const double> first, std::span<const double> second);

/// The places of the points that no other dominates, ascending.
BOGEO_INTERNAL std::vector<Index> non_dominated(const Front& points);

}  // namespace bogeo::ops
