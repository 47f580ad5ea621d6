#pragma once

#include "host/tools/analysis/run.hpp"

namespace bogeo {

struct Analysis::State {
  std::vector<analysis::Run> runs;
};

namespace analysis {

/// `analyze_traces`, with the result wrapped in the public type.
/// Throws InvalidArgument if no trace has enough in it to analyze.
BOGEO_INTERNAL Analysis make_analysis(Context& context, std::vector<io::Trace> traces,
                                      const AnalysisOptions& options);

}  // namespace analysis
}  // namespace bogeo
