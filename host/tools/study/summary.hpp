#pragma once

#include <functional>
#include <map>

#include "host/tools/analysis/run.hpp"
#include "host/tools/study/folder.hpp"
#include "host/tools/study/statistics.hpp"

namespace bogeo::studies {

/// One metric of one cell, over the seeds.
struct Metric {
  std::string name;
  std::vector<double> by_seed;  ///< Each run's `run_summary`; NaN where it failed.
  Statistics overall;           ///< Over the seeds.
  std::vector<Statistics> by_step;
};

struct CellSummary {
  const Cell* cell = nullptr;
  std::vector<Metric> metrics{};  ///< Those that any of its runs has.

  /// Spearman's correlation between the metrics over the steps: that of their mean curves, and the
  /// mean of those within each run.
  Array<double> of_means{};
  Array<double> within_runs{};

  /// Null if it has none of that name.
  [[nodiscard]] const Metric* find(std::string_view name) const;
};

/// Why runs failed, by their keys.
using Failures = std::map<std::string, std::string>;

/// For each problem with several objectives, the reference of its hypervolumes: as given, or else
/// just beyond the Pareto front of all its runs together. Empty for the others.
using References = std::vector<std::vector<double>>;

References find_references(const Study& study, const Folder& folder, const Failures& failures);

struct Summary {
  const Study& study;
  Failures failures;
  References references;
  std::vector<CellSummary> cells{};                    ///< In the study's order.
  std::map<Index, analysis::UniformScores> uniform{};  ///< By problem, for its longest run.

  [[nodiscard]] std::span<const CellSummary> of_problem(Index problem) const;
};

/// Reads every finished run, one cell at a time, and shows `on_run` its curves.
Summary summarize(Context& context, const Study& study, const Folder& folder, Failures failures,
                  References references,
                  const std::function<void(const Run&, const std::vector<NamedCurve>&)>& on_run);

/// What strategies are compared by on one problem.
struct Score {
  std::string metric;  ///< Empty if no run has finished.
  bool higher_is_better = false;
};

Score score_of(std::span<const CellSummary> problem);

}  // namespace bogeo::studies
