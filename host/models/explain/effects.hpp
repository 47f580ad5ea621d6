#pragma once

#include "host/models/explain/model.hpp"

// Predictions along one or two parameters, with the others at the best result in which those are
// active. There are none if there is no such result.
namespace bogeo::explain {

BOGEO_INTERNAL std::optional<Profile> profile_along(const Model& model, Index parameter);
BOGEO_INTERNAL std::optional<Slice> slice_through(const Model& model, Index across, Index up);

}  // namespace bogeo::explain
