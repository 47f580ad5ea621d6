#pragma once

#include "host/models/explain/model.hpp"

namespace bogeo::explain {

/// Whether results can be left out of it without a refit, as of a Gaussian process.
bool has_closed_form(const fitting::Response& response);

/// Predicts each of the first `count` designs from the others of them, with the warp and the
/// hyperparameters of `response`, and in its units.
model::Prediction leave_each_design_out(const Model& whole, const fitting::Response& response,
                                        Index count);

}  // namespace bogeo::explain
