#pragma once

#include "host/models/diagnostics/path.hpp"
#include "host/tools/analysis/run.hpp"

// The stages of `analyze_traces`, each of which fills some of a Run.
namespace bogeo::analysis {

inline bool is_categorical(const Parameter& parameter) {
  return parameter.type == Parameter::Type::categorical;
}

/// `function`, `optima` and `optimal_value`; and the trials' constraints, if the function has any.
void add_known_optima(const AnalysisOptions& options, Run& run);

/// The bounds and log scales of parameters that were not declared; `constants`.
void settle_scales(std::vector<Run>& runs);

/// Writes a point's place in the unit cube.
void scale_point(const std::vector<Parameter>& parameters, std::span<const double> point,
                 std::span<double> unit);

/// `metrics` and `distances`, and then the next two stages.
void add_geometry(Context& context, const AnalysisOptions& options, Run& run);

/// `visits` and `hausdorff`.
void add_visits(Context& context, const diagnostics::PathMetric& path_metric,
                MatrixView<const double> unit_optima, Run& run);

/// `regions` and `good_loss`.
void add_regions(Context& context, const diagnostics::PathMetric& path_metric, Run& run);

/// `ser` and `sed`, from Gaussian processes refitted at checkpoints along the run.
void reconstruct_measures(Context& context, std::uint64_t seed, Run& run);

/// `explanations` and `ranking`.
void add_explanations(Context& context, const AnalysisOptions& options, Run& run);

/// The space that a model of some steps covers: the declared one, or as much as they show of one.
/// Throws InvalidArgument if no model could take it.
Space modelled_space(const AnalysisOptions& options, const Run& run, std::span<const Index> steps);

}  // namespace bogeo::analysis
