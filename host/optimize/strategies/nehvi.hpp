#pragma once

#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy {

/// By the hypervolume where that can be computed, and else by a random scalarization.
Choice improve_objectives(Step& step);

}  // namespace bogeo::strategy
