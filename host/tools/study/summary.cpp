#include "host/tools/study/summary.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/study/curves.hpp"

namespace bogeo::studies {
namespace {

/// For each seed; empty where its run failed.
using CellCurves = std::vector<std::vector<NamedCurve>>;

Metric metric_over_seeds(const std::string& name, const CellCurves& runs) {
  Metric metric{name, {}, {}, {}};
  std::vector<std::vector<double>> steps;
  for (const std::vector<NamedCurve>& run : runs) {
    const Curve* curve = analysis::find_curve(run, name);
    metric.by_seed.push_back(curve != nullptr ? run_summary({name, *curve}) : NAN);
    if (curve == nullptr) continue;
    steps.resize(std::max(steps.size(), curve->size()));
    for (std::size_t step = 0; step < curve->size(); ++step) steps[step].push_back((*curve)[step]);
  }
  metric.overall = Statistics::of(metric.by_seed);
  for (std::vector<double>& values : steps)
    metric.by_step.push_back(Statistics::of(std::move(values)));
  return metric;
}

Array<double> mean_curve_correlations(const std::vector<Metric>& metrics) {
  std::vector<NamedCurve> means;
  for (const Metric& metric : metrics) {
    Curve& mean = means.emplace_back().values;
    for (const Statistics& step : metric.by_step) mean.push_back(step.mean);
  }
  return analysis::correlations(means);
}

Array<double> mean_run_correlations(const std::vector<Metric>& metrics, const CellCurves& runs) {
  Array<double> result(std::ssize(metrics), std::ssize(metrics));
  std::vector<Curve> entries(result.size());
  for (const std::vector<NamedCurve>& run : runs) {
    if (run.empty()) continue;
    std::vector<NamedCurve> curves;
    for (const Metric& metric : metrics) {
      const Curve* curve = analysis::find_curve(run, metric.name);
      curves.push_back({"", curve != nullptr ? *curve : Curve(run.front().values.size(), NAN)});
    }
    const Array<double> own = analysis::correlations(curves);
    for (Index i = 0; i < own.size(); ++i) entries[i].push_back(own[i]);
  }
  std::transform(entries.begin(), entries.end(), result.begin(), analysis::mean_of);
  return result;
}

CellSummary summarize_cell(Task task, const Cell& cell, const CellCurves& runs) {
  CellSummary summary{&cell};
  for (const std::string& name : metric_names(task)) {
    Metric metric = metric_over_seeds(name, runs);
    if (metric.overall.count > 0) summary.metrics.push_back(std::move(metric));
  }
  if (summary.metrics.empty()) return summary;
  summary.of_means = mean_curve_correlations(summary.metrics);
  summary.within_runs = mean_run_correlations(summary.metrics, runs);
  return summary;
}

/// Turns values into losses, and back.
std::vector<double> signed_by(const std::vector<bool>& maximize, std::vector<double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) values[k] *= maximize[k] ? -1 : 1;
  return values;
}

}  // namespace

References find_references(const Study& study, const Folder& folder, const Failures& failures) {
  std::vector<ops::Front> fronts(study.plan().problems.size());
  References references(fronts.size());
  for (const Cell& cell : study.cells()) {
    const Problem& problem = study.problem(cell);
    std::vector<double>& reference = references[cell.problem];
    for (Run run{&cell, 0}; run.seed < cell.seeds && problem.maximize().size() != 1; ++run.seed) {
      if (failures.contains(run.key())) continue;
      const Record record = folder.load(run);
      const Index count = record.objectives();
      if (count == 1) break;
      require(reference.empty() || std::ssize(reference) == count,
              "{} has {} objectives, but other runs of that problem have {}", study.name_of(cell),
              count, reference.size());
      const std::vector<bool> maximize = problem.maximize(count);
      for (std::size_t step = 0; step < record.points.size(); ++step) {
        std::vector<double> values(count);
        for (Index k = 0; k < count; ++k) values[k] = record.column(column_of("value", k))[step];
        if (record.column("feasible")[step] != 0)
          analysis::extend_front(fronts[cell.problem], signed_by(maximize, values));
      }
      reference =
          cell.settings.find<std::vector<double>>("reference")
              .value_or(signed_by(maximize, analysis::default_reference(fronts[cell.problem])));
    }
  }
  return references;
}

const Metric* CellSummary::find(std::string_view name) const {
  const auto found = std::find_if(metrics.begin(), metrics.end(),
                                  [&](const Metric& metric) { return metric.name == name; });
  return found == metrics.end() ? nullptr : &*found;
}

std::span<const CellSummary> Summary::of_problem(Index problem) const {
  const std::size_t strategies = study.plan().strategies.size();
  return std::span(cells).subspan(problem * strategies, strategies);
}

Summary summarize(Context& context, const Study& study, const Folder& folder, Failures failures,
                  References references,
                  const std::function<void(const Run&, const std::vector<NamedCurve>&)>& on_run) {
  Summary summary{study, std::move(failures), std::move(references)};
  for (const Cell& cell : study.cells()) {
    CellCurves runs(cell.seeds);
    for (Run run{&cell, 0}; run.seed < cell.seeds; ++run.seed) {
      if (summary.failures.contains(run.key())) continue;
      context.checkpoint();
      const Record record = folder.load(run);
      const std::vector<double>& reference = summary.references[cell.problem];
      runs[run.seed] = curves_of(context, study, run, record, reference);
      analysis::UniformScores& uniform = summary.uniform[cell.problem];
      const Index completed =
          std::ranges::count_if(record.column("value"), [](double v) { return !std::isnan(v); });
      if (uniform.counts.empty() || uniform.counts.back() < completed)
        uniform = uniform_scores(context, study, run, record, reference);
      on_run(run, runs[run.seed]);
    }
    summary.cells.push_back(summarize_cell(study.plan().task, cell, runs));
  }
  return summary;
}

Score score_of(std::span<const CellSummary> problem) {
  const Settings& settings = problem.front().cell->settings;
  const bool maximize = settings.flag("maximize") || settings.text("directions") == "max";
  for (const Score& score : {Score{"r2", true}, Score{"hypervolume", true}, Score{"utility_gap"},
                             Score{"simple_regret"}, Score{"best_value", maximize}}) {
    if (std::any_of(problem.begin(), problem.end(),
                    [&](const CellSummary& cell) { return cell.find(score.metric) != nullptr; }))
      return score;
  }
  return {};
}

}  // namespace bogeo::studies
