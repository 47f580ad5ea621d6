#pragma once

#include "host/optimize/strategies/settings.hpp"

namespace bogeo::optimizer {

/// Throws InvalidArgument, naming the options, for any that are wrong or do not go together.
BOGEO_INTERNAL strategy::Settings checked_settings(const OptimizerOptions& options,
                                                   const space::Encoding& encoding);

/// Throws InvalidArgument unless the strategy can handle so many objectives.
void check_objectives(const strategy::Settings& settings, Index count);

/// Throws InvalidArgument if the settings cannot make use of such a result.
void check_result(const strategy::Settings& settings, const Trial& trial);

}  // namespace bogeo::optimizer
