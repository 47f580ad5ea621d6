#pragma once

#include "host/optimize/strategies/ranked_results.hpp"

namespace bogeo::strategy {

struct OffspringOptions {
  Index samples = 30;  ///< That the model screens.

  /// The distribution has converged, and starts again, when this refuses every sample. Without it,
  /// that is when the results of a generation tie.
  Admits admits{};

  /// It has also converged once it has shrunk around a point for which this holds.
  std::function<bool(std::span<const double> mean, double spread)> is_spent{};

  /// The entries of a map under which the function is round, if one is known.
  Vector metric{};
};

/// Up to `count` next offspring of the CMA-ES that lives in the step's state: those whose samples
/// are worth trying. Its generations are the trials whose origin or arm is "cmaes".
Choices next_offspring(Step& step, const RankedResults& results, const OffspringOptions& options,
                       Index count);

}  // namespace bogeo::strategy
