#pragma once

#include "bogeo/trial.hpp"
#include "host/core/runtime/json.hpp"

// The parts of an optimizer's records, to and from JSON. Readers throw InvalidArgument or an error
// of the JSON library.
namespace bogeo::trials {

BOGEO_INTERNAL Json space_to_json(const Space& space);
Space space_from_json(const Json& json);

Json params_to_json(const Space& space, const Point& params);
Point params_from_json(const Space& space, const Json& json);

Json rationale_to_json(const Rationale& rationale);
Rationale rationale_from_json(const Json& json);

/// Adds the trial's status and result to `record`.
void put_outcome(const Trial& trial, Json& record);
Outcome outcome_from_json(const Json& record);

/// A trial's id or a step.
Index count_from_json(const Json& json);

/// JSON has null for whatever is not finite, which comes back as NaN.
double number_from_json(const Json& json);

}  // namespace bogeo::trials
