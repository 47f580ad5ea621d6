#pragma once

#include "host/optimize/strategies/settings.hpp"
#include "host/run/trials/ledger.hpp"
#include "host/run/trials/saved_state.hpp"

namespace bogeo::optimizer {

struct Proposal {
  Point params;
  Rationale rationale;
};

/// The next trial: a function of the settings, the ledger and the state alone, which is what lets
/// a run resume exactly. Throws SpaceExhausted.
Proposal next_trial(const Context& context, const strategy::Settings& settings,
                    const trials::Ledger& ledger, trials::SavedState& state);

}  // namespace bogeo::optimizer
