#pragma once

#include "host/models/explain/model.hpp"

namespace bogeo::explain {

/// Predicts each result without it and its replicates, in the order of the results.
BOGEO_INTERNAL CrossValidation cross_validate(const Model& model);

}  // namespace bogeo::explain
