#pragma once

#include <functional>

#include "host/models/explain/model.hpp"

namespace bogeo::explain {

/// A result that was probably mistyped, as 421 for 42.1.
struct Slip {
  Index row = 0;
  double expected = 0;  ///< By a model of the other results.
};

/// Results that a model of the others misses by far, that a misplaced decimal point or sign would
/// explain, and that neither a replicate nor the nearest other result confirms. Those beyond the
/// range of the others are always examined; `thorough` spends a fit on finding one within it.
/// `encoding` is called only if a model is needed, and `results` needs no ranking.
BOGEO_INTERNAL std::vector<Slip> find_slips(const Context& context,
                                            const std::function<const space::Encoding&()>& encoding,
                                            const Results& results, bool thorough);

}  // namespace bogeo::explain
