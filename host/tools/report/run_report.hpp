#pragma once

#include <span>

#include "host/tools/analysis/run.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::report {

/// The page that explains some runs. For a run in memory:
///
///     run_report(analysis::analyze_traces(context, {io::trace_of(history, name)}, options))
BOGEO_INTERNAL Page run_report(std::span<const analysis::Run> runs);

}  // namespace bogeo::report
