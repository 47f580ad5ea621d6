#pragma once

#include "host/tools/analysis/run.hpp"
#include "host/tools/study/record.hpp"

namespace bogeo::studies {

/// Every metric that a run of the task may have, in the order of the tables' columns.
const std::vector<std::string>& metric_names(Task task);

/// "value", and those of the metrics that can be known, each with an entry for every step.
/// `reference` is that of the hypervolume, and is empty for one objective.
std::vector<NamedCurve> curves_of(Context& context, const Study& study, const Run& run,
                                  const Record& record, const std::vector<double>& reference);

/// What uniform points would score in the run's place.
analysis::UniformScores uniform_scores(Context& context, const Study& study, const Run& run,
                                       const Record& record, const std::vector<double>& reference);

/// One number for the whole run: the last, or the mean if each entry describes only its own step.
double run_summary(const NamedCurve& curve);

}  // namespace bogeo::studies
