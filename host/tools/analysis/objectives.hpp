#pragma once

#include <functional>

#include "host/core/ops/dominance.hpp"
#include "host/tools/analysis/run.hpp"
#include "host/tools/files/csv.hpp"

// Runs with several objectives.
namespace bogeo::analysis {

/// Reads once for each of `options.objectives`, if there are several, and joins the results.
BOGEO_INTERNAL std::vector<io::Trace> read_objectives(
    const AnalysisOptions& options, io::TraceOptions reading,
    const std::function<std::vector<io::Trace>(const io::TraceOptions&)>& read);

/// A tenth of the front's extent beyond its worst loss in each objective, so that the front's
/// extreme points add to the hypervolume.
std::vector<double> default_reference(const ops::Front& front);

/// Adds a point unless one dominates or equals it, and drops those that it dominates.
bool extend_front(ops::Front& front, const std::vector<double>& losses);

/// `front` of each run that has several objectives. Runs with the same directions share one
/// reference, so that their hypervolumes can be compared.
void add_fronts(const Context& context, const AnalysisOptions& options, std::vector<Run>& runs);

/// What the Pareto front is, and then how much its last quarter added to the hypervolume.
std::string front_sentence(const Run& run);
std::string front_growth(const Run& run);

/// "cost = 12, yield = 0.5".
std::string reference_text(const Run& run);

/// At most `most` trials of the front, evenly spread along it.
io::Rows front_table(const Run& run, Index most);

}  // namespace bogeo::analysis
