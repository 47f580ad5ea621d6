#pragma once

#include "host/models/explain/model.hpp"

namespace bogeo::explain {

/// The total Sobol indices of the predicted mean over the space or its pool, scaled to add up to 1,
/// the greatest first.
BOGEO_INTERNAL std::vector<Importance> importances_of(const Model& model);

}  // namespace bogeo::explain
