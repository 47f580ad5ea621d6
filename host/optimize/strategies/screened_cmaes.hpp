#pragma once

#include "host/optimize/strategies/ranked_results.hpp"

namespace bogeo::strategy {

struct OffspringOptions {
  Index samples = 30;  ///< That the model screens.

  /// The distribution has converged, and starts again, when this refuses every sample. Without it,
  /// that is when the results of a generation tie.
  Admits admits{};

  /// The model would veto a choice that it has seen only in bad results, so now and then all the
  /// samples take one.
  bool imposes_choices = true;
};

/// The next offspring of the CMA-ES that lives in the step's state, if any sample is worth trying.
/// Its generations are the trials whose origin or arm is "cmaes".
std::optional<Choice> next_offspring(Step& step, const RankedResults& results,
                                     const OffspringOptions& options);

}  // namespace bogeo::strategy
