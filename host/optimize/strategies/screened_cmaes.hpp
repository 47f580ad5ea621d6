#pragma once

#include "host/optimize/strategies/ranked_results.hpp"

namespace bogeo::strategy {

struct OffspringOptions {
  Index samples = 30;  ///< That the model screens.

  /// If it refuses every sample, the distribution has converged, and starts again.
  Admits admits{};

  bool plateau = true, imposed = true, force_restart = false;
  double stay = 0;
  std::function<bool(Index)> hidden{};
};

/// The next offspring of the CMA-ES that lives in the step's state, if any sample is worth trying.
/// Its generations are the trials whose origin or arm is "cmaes".
std::optional<Choice> next_offspring(Step& step, const RankedResults& results,
                                     const OffspringOptions& options);

}  // namespace bogeo::strategy
