#pragma once

#include <functional>

#include "host/tools/analysis/run.hpp"

// Results in a sheet that may be mistyped, for `analyze` and `suggest` alike.
namespace bogeo::analysis {

/// Examines the completed trials at `places`, if the trace is a sheet that people fill in. Those in
/// the rows `confirmed` are never in doubt. Each doubt also becomes a warning of the trace.
BOGEO_INTERNAL std::vector<Doubt> doubt_results(const Context& context,
                                                const std::function<Space()>& space,
                                                std::span<const Index> places,
                                                std::span<const Objective> objectives,
                                                std::span<const Index> confirmed, bool thorough,
                                                io::Trace& trace);

/// Throws InvalidArgument if one of the rows is in none of the traces.
BOGEO_INTERNAL void require_confirmed_rows(std::span<const Index> confirmed,
                                           std::span<const io::Trace> traces);

/// "The yield of 421 in row 37 may be mistyped, ...".
std::string doubt_sentence(const io::Trace& trace, const Doubt& doubt);

}  // namespace bogeo::analysis
