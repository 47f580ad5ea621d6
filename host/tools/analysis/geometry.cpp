// The geometric metrics of a run, and of uniform points in its place.

#include <algorithm>

#include "host/models/diagnostics/path_measures.hpp"
#include "host/run/space/region.hpp"
#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

Array<double> unit_optima(const Run& run) {
  Array<double> optima(run.optima.rows(), run.unit.columns());
  for (Index i = 0; i < optima.rows(); ++i)
    scale_point(run.trace.parameters, run.optima.row(i), optima.row(i));
  return optima;
}

/// Measures points of the run's unit cube. `losses` may be empty.
diagnostics::PathMeasures measure_points(Context& context, const AnalysisOptions& options,
                                         const Run& run, MatrixView<const double> points,
                                         std::span<const double> losses,
                                         std::optional<Index> sample) {
  Array<double> cube(points.columns, 2);
  for (Index j = 0; j < points.columns; ++j) cube(j, 1) = 1;
  const Array<double> optima = unit_optima(run);
  MetricOptions metric_options{.optima = optima,
                               .bounds = cube,
                               .radius = options.radius,
                               .k = options.k,
                               .mean_radius = options.mean_radius,
                               .draws = options.draws,
                               .seed = options.seed,
                               .categorical = run.categorical};
  if (run.optimal_value) metric_options.minimum = run.signed_for_loss(*run.optimal_value);
  return diagnostics::measure_path(context, points, as_column(losses), metric_options, sample);
}

bool are_alike(const Run& run, const Space& space, const Run& other) {
  return other.uniform.space == space && run.trace.parameters == other.trace.parameters &&
         run.categorical == other.categorical && std::ranges::equal(run.optima, other.optima);
}

/// Short runs are cheap, and vary most, so they are repeated more.
UniformScores mean_uniform_scores(Context& context, const AnalysisOptions& options, const Run& run,
                                  const Space& space) {
  const Index repeats =
      std::clamp<Index>(std::min(4000 / run.steps(), 200'000 / run.unit.size()), 1, 64);
  UniformScores scores{space};
  for (Index count = run.steps(); count >= 2; count = count * 2 / 3)
    scores.counts.insert(scores.counts.begin(), count);

  const space::PointSet none(space);
  const space::Region region(none, [](Index) { return false; });
  runtime::Random random(options.seed);
  Array<double> points(run.steps(), run.unit.columns());
  for (Index repeat = 0; repeat < repeats; ++repeat) {
    for (Index i = 0; i < points.rows(); ++i) {
      context.checkpoint();
      scale_point(run.trace.parameters, region.point_at(region.sample(random)), points.row(i));
    }
    for (std::size_t place = 0; place < scores.counts.size(); ++place) {
      const Index count = scores.counts[place];
      const std::vector<NamedCurve> curves =
          measure_points(context, options, run, points.view().slice_rows(0, count), {},
                         std::min(count, std::max<Index>(256 / repeats, 16)))
              .metrics.curves();
      for (std::size_t k = 0; k < curves.size(); ++k) {
        if (k == scores.metrics.size())
          scores.metrics.push_back({curves[k].name, Curve(scores.counts.size())});
        scores.metrics[k].values[place] += curves[k].values.back() / static_cast<double>(repeats);
      }
    }
  }
  return scores;
}

}  // namespace

void scale_point(const std::vector<Parameter>& parameters, std::span<const double> point,
                 std::span<double> unit) {
  for (std::size_t j = 0; j < parameters.size(); ++j)
    unit[j] = unit_coordinate(parameters[j], point[j]);
}

void add_geometry(Context& context, const AnalysisOptions& options, Run& run) {
  diagnostics::PathMeasures found =
      measure_points(context, options, run, run.unit, run.losses, std::nullopt);
  run.metrics = std::move(found.metrics);
  run.distances = std::move(found.steps);
  const diagnostics::PathMetric path_metric = diagnostics::make_path_metric(
      "analyze", run.categorical, std::vector<double>(run.unit.columns(), 1.0));
  if (!run.optima.empty()) add_visits(context, path_metric, unit_optima(run), run);
  if (run.objectives.size() == 1) add_regions(context, path_metric, run);
}

UniformScores uniform_scores(Context& context, const AnalysisOptions& options, const Run& run,
                             std::span<const Run> others) {
  if (!run.analyzable() || run.unit.size() > 5'000'000) return {};
  try {
    const Space space = modelled_space(options, run, io::all_places(run.steps()));
    if (space.allowed()) return {};  // a rule that few points pass would be called without end
    for (const Run& other : others) {
      if (other.steps() == run.steps() && are_alike(run, space, other)) return other.uniform;
    }
    return mean_uniform_scores(context, options, run, space);
  } catch (const InvalidArgument&) {
    return {};
  } catch (const SpaceExhausted&) {
    return {};
  }
}

void add_uniform_scores(Context& context, const AnalysisOptions& options, std::span<Run> runs) {
  for (std::size_t i = 0; i < runs.size(); ++i)
    runs[i].uniform = uniform_scores(context, options, runs[i], runs.first(i));
}

bool Run::shares_space_with(const Run& other) const {
  return uniform.space && are_alike(*this, *uniform.space, other);
}

FinalMetrics final_metrics(Context& context, const Run& run, const AnalysisOptions& options) {
  if (!run.analyzable()) return {};
  constexpr Index max_exact_steps = 10'000;
  std::optional<Index> sample;
  if (run.steps() > max_exact_steps)
    sample = std::clamp<Index>(50'000'000 / run.steps(), 100, 1000);
  return {measure_points(context, options, run, run.unit, run.losses, sample).metrics, sample};
}

}  // namespace bogeo::analysis
