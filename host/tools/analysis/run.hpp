#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bogeo/analysis.hpp"
#include "bogeo/benchmark.hpp"
#include "bogeo/exploration.hpp"
#include "host/tools/analysis/explanation.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::analysis {

/// How near a run came to one known optimum.
struct Visit {
  double nearest = 0;          ///< The least distance from a trial to it.
  std::optional<Index> first;  ///< The first step within the radius.
  Index count = 0;             ///< The steps within the radius.
};

/// Good trials that lie together.
struct Cluster {
  Index leader = 0;  ///< The step with the best value.
  Index first = 0;
  Index count = 0;
};

/// A measured quantity, before any target turns it into a distance.
struct Objective {
  std::string name;
  bool maximize = false;
};

/// A result that may be mistyped.
struct Doubt {
  Index place = 0;  ///< Among the trace's trials.
  std::string objective;
  double value = 0;
  double expected = 0;  ///< By a model of the other results.
};

/// The feasible settings that are not dominated, judged by their means. Each is given by its first
/// step.
struct ParetoFront {
  std::vector<Index> steps{};       ///< The best in the first objective first.
  std::vector<double> reference{};  ///< In the user's sign.
  Curve hypervolume{};              ///< Of the trials so far; empty if it would take too long.
};

/// What independent, uniformly random points of a run's space score on the geometric metrics, on
/// average. In many dimensions a metric says little without that.
struct UniformScores {
  std::optional<Space> space{};
  std::vector<Index> counts{};        ///< Of points, rising to the run's steps.
  std::vector<NamedCurve> metrics{};  ///< With an entry for each count. Empty if they are unknown.
};

inline constexpr Index max_regions = 10;

/// A trace and what was found in it. A step is a place among the completed trials.
struct BOGEO_INTERNAL Run {
  std::string name;
  io::Trace trace;
  std::string method{};  ///< Shared by the runs that repeat each other, such as its seeds.
  std::optional<Benchmark> function{};
  bool shares_bounds = false;            ///< They were widened to those of the other runs.
  std::vector<std::string> constants{};  ///< Parameters that never vary, and were dropped.
  std::vector<Index> completed{};        ///< For each step, its place in `trace.trials`.
  std::vector<bool> categorical{};       ///< Empty unless distances are Gower's.
  Array<double> unit{};          ///< The steps in the unit cube; choices keep their numbers.
  std::vector<double> losses{};  ///< Values to minimize; NaN where infeasible.
  std::optional<Index> best{};   ///< The first step of the setting with the least mean loss.
  std::vector<Index> first_replicate{};  ///< For each step, the first at the same setting.
  Array<double> means{};  ///< For each step, its setting's mean in each objective, as measured.
  std::vector<Doubt> doubts{};  ///< These trials are left out of the steps.
  Array<double> optima{};       ///< In the user's units.
  std::optional<double> optimal_value{};
  std::vector<Objective> objectives{};  ///< All but `front` refers to the first.
  ParetoFront front{};                  ///< Empty unless there are several.
  std::vector<Index> ranking{};         ///< The parameters, those that matter most first.

  // The rest is empty unless the run is `analyzable`.
  GeometricMetrics metrics{};
  UniformScores uniform{};  ///< Only after `add_uniform_scores`.
  Curve hausdorff{};
  StepDistances distances{};
  Curve ser{}, sed{};  ///< NaN where not known; empty if nowhere.
  bool reconstructed = false;
  std::vector<Visit> visits{};              ///< One for each optimum.
  std::vector<Cluster> regions{};           ///< Best first.
  double good_loss = 0;                     ///< The highest loss that counts as good.
  std::vector<Explanation> explanations{};  ///< One for each objective, if they were asked for.

  [[nodiscard]] Index steps() const { return std::ssize(completed); }
  [[nodiscard]] bool analyzable() const { return steps() >= 2; }
  [[nodiscard]] const Trial& trial(Index step) const { return trace.trials[completed[step]]; }

  [[nodiscard]] Index optima_found() const;

  /// Whether uniform points would score the same in both, after `add_uniform_scores`.
  [[nodiscard]] bool shares_space_with(const Run& other) const;

  /// NaN if the step lacks that objective.
  [[nodiscard]] double measured(Index step, Index objective) const;

  /// The mean of the replicates at the step's setting, or its distance to the target; and that as a
  /// loss, which is NaN if the step is infeasible.
  [[nodiscard]] double mean_value(Index step) const;
  [[nodiscard]] double mean_loss(Index step) const;

  /// What was measured of an objective, as a value to minimize.
  [[nodiscard]] double loss_of(double measurement, Index objective) const;

  /// A sort key, lowest first: whether the step is infeasible, and the loss of its setting's mean.
  [[nodiscard]] std::pair<bool, double> standing(Index step, Index objective) const;

  /// Turns a value into a loss, and back.
  [[nodiscard]] double signed_for_loss(double value) const {
    return trace.maximize ? -value : value;
  }

  /// "trial", "value" and "best_value", and then `diagnostics`.
  [[nodiscard]] std::vector<NamedCurve> curves() const;
  [[nodiscard]] std::vector<NamedCurve> diagnostics() const;
};

/// How to read traces for these options.
BOGEO_INTERNAL io::TraceOptions trace_options(const AnalysisOptions& options, Index trace_count);

/// A trace with too little in it gives a Run that is not `analyzable`, and no error.
BOGEO_INTERNAL std::vector<Run> analyze_traces(Context& context, std::vector<io::Trace> traces,
                                               const AnalysisOptions& options);

/// Unknown for a space with `allowed`, and for a run of over five million coordinates. Those of
/// `others` are reused if they apply.
BOGEO_INTERNAL UniformScores uniform_scores(Context& context, const AnalysisOptions& options,
                                            const Run& run, std::span<const Run> others = {});
BOGEO_INTERNAL void add_uniform_scores(Context& context, const AnalysisOptions& options,
                                       std::span<Run> runs);

/// A run with its explanations, but none of the geometry, which takes quadratic time.
BOGEO_INTERNAL Run explained_run(Context& context, io::Trace trace, const AnalysisOptions& options);

/// The metrics of a run, at its end. Only the last entry of each curve is valid.
struct FinalMetrics {
  GeometricMetrics metrics{};

  /// In a long run, the degrees and average distances are means over only this many steps.
  std::optional<Index> sample{};
};

/// Unlike `analyze_traces`, it does not take quadratic time.
BOGEO_INTERNAL FinalMetrics final_metrics(Context& context, const Run& run,
                                          const AnalysisOptions& options);

/// Where a value lies in a numeric parameter's range, from 0 to 1. A choice keeps its number.
double unit_coordinate(const Parameter& parameter, double value);

/// Null if there is none of that name.
BOGEO_INTERNAL const Curve* find_curve(const std::vector<NamedCurve>& curves,
                                       std::string_view name);

/// The names that any of several runs' curves have, each after the one that it follows there.
std::vector<std::string> all_keys(const std::vector<std::vector<NamedCurve>>& curves);

/// Spearman's matrix between curves of one length.
Array<double> correlations(const std::vector<NamedCurve>& curves);

}  // namespace bogeo::analysis
