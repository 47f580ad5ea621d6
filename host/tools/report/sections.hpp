#pragma once

#include <span>

#include "host/tools/analysis/run.hpp"
#include "host/tools/report/page.hpp"

// The parts of the page that explains runs. They take only runs that are analyzable.
namespace bogeo::report {

using RunList = std::span<const analysis::Run* const>;

/// The horizontal axis of a chart over the trials. It numbers them as the sentences do, unless
/// a sheet's rows are out of order or the runs cannot share numbers. It then counts them from 1.
class TrialAxis {
 public:
  explicit TrialAxis(RunList runs);

  [[nodiscard]] const std::string& label() const { return label_; }

  /// A curve of the run at `place`, with an entry for each step. With several runs, it has that
  /// run's name and colour.
  [[nodiscard]] Series series(int place, std::string name, Curve values, Style style) const;

 private:
  RunList runs_;
  std::string label_;
  bool counts_;
};

/// The Pareto fronts of the runs that have several objectives, and their hypervolumes.
void add_fronts(Page& page, RunList all, bool with_tables);

/// How far to trust each model, its importances, and the effects of its leading parameters.
void add_models(Page& page, RunList runs);

/// Values and regrets, geometric metrics, and explore-exploit measures, each under its heading.
void add_curves(Page& page, RunList runs);

/// Where some runs repeat each other, a chart with a series in the colour of each run becomes one
/// with a median and a band for each method. Any other chart stays as it is.
LineChart by_method(LineChart chart, RunList runs);

/// The methods' results and rank tests, if some runs repeat each other.
void add_methods(Page& page, std::span<const analysis::Run> runs);

Axis axis_of_choices(const Parameter& parameter);

/// The search path, beside the table of optima or of good regions.
void add_search_path(Page& page, const analysis::Run& run, const std::string& title_suffix);

/// Which arm of a portfolio gained what. Nothing for a run without arms.
void add_arm_gains(Page& page, const analysis::Run& run, const std::string& title_suffix);

}  // namespace bogeo::report
