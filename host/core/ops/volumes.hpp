#pragma once

#include <functional>
#include <span>
#include <vector>

#include "bogeo/view.hpp"

// Hypervolumes without checks. Points are dense rows, as long as the reference, and all objectives
// are minimized.
namespace bogeo::ops {

/// `checkpoint`, if there is one, is called now and then.
BOGEO_INTERNAL double dominated_volume(std::span<const double> points,
                                       std::span<const double> reference,
                                       const std::function<void()>& checkpoint = {});

/// What `point` dominates and `others` do not.
double exclusive_volume(std::span<const double> point, std::span<const double> others,
                        std::span<const double> reference,
                        const std::function<void()>& checkpoint = {});

}  // namespace bogeo::ops
