#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "bogeo/space.hpp"

// Optuna's distributions as parameters, for a study in a file or in Python's memory.
namespace bogeo::io {

/// Throws a JSON error unless `distribution` is as Optuna's `distribution_to_json` writes it.
Parameter optuna_parameter(const std::string& name, const nlohmann::json& distribution);

/// Makes `known` cover `other` too. A distribution may change from trial to trial.
void widen_parameter(Parameter& known, const Parameter& other);

/// The parameter that covers one or more distributions, each given as JSON text.
BOGEO_INTERNAL Parameter optuna_parameter_over(const std::string& name,
                                               const std::vector<std::string>& distributions);

/// False for a single choice or a range of one value, which a Space refuses.
BOGEO_INTERNAL bool can_vary(const Parameter& parameter);

}  // namespace bogeo::io
