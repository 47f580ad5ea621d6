#include "host/tools/report/study_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/page.hpp"
#include "host/tools/report/study_tables.hpp"

namespace bogeo::report {
namespace {

/// A large study has hundreds of charts.
constexpr Index steps_per_curve = 50;

/// With more strategies than this, their bands would hide each other.
constexpr std::size_t max_bands = 6;

constexpr Index max_failures_listed = 20;

LineChart metric_chart(const studies::Summary& summary, Index problem, const std::string& name) {
  const studies::Plan& plan = summary.study.plan();
  const bool banded = plan.strategies.size() <= max_bands;
  const std::string reading = !banded        ? plan.medians ? "Median" : "Mean"
                              : plan.medians ? "Median and quartiles"
                                             : "Mean and standard error";
  const std::string title = analysis::title_of(name);
  LineChart chart{{title, reading + " over the seeds."}, "Step", title};
  chart.log_y = name == "simple_regret" || name == "instantaneous_regret" || name == "utility_gap";
  for (const studies::CellSummary& cell : summary.of_problem(problem)) {
    const studies::Metric* metric = cell.find(name);
    if (metric == nullptr) continue;
    Series series{plan.strategies[cell.cell->strategy].name,
                  {},
                  {},
                  Style::line,
                  static_cast<int>(cell.cell->strategy)};
    const Index steps = std::ssize(metric->by_step);
    const Index shown = std::min(steps, steps_per_curve);
    for (Index i = 0; i < shown; ++i) {
      const Index step = i * (steps - 1) / std::max<Index>(shown - 1, 1);
      const studies::Band band(metric->by_step[step], plan.medians);
      series.x.push_back(static_cast<double>(step + 1));
      series.y.push_back(band.middle);
      if (!banded) continue;
      series.low.push_back(band.low);
      series.high.push_back(band.high);
    }
    chart.series.push_back(std::move(series));
  }
  const auto& [space, counts, metrics] = summary.uniform.at(problem);
  if (const Curve* curve = analysis::find_curve(metrics, name)) {
    chart.series.push_back(
        {"Uniform points", {counts.begin(), counts.end()}, *curve, Style::dashed, grey});
  }
  return chart;
}

/// The mean over the strategies of one of their two matrices.
CorrelationChart pooled_correlations(const studies::Summary& summary, Index problem,
                                     Caption caption, Array<double> studies::CellSummary::*matrix) {
  std::vector<std::string> names = metrics_on(summary, problem);
  Array<double> means(std::ssize(names), std::ssize(names));
  for (Index i = 0; i < means.size(); ++i) {
    Curve entries;
    for (const studies::CellSummary& cell : summary.of_problem(problem)) {
      const studies::Metric* row = cell.find(names[i / means.columns()]);
      const studies::Metric* column = cell.find(names[i % means.columns()]);
      if (row != nullptr && column != nullptr)
        entries.push_back((cell.*matrix)(row - cell.metrics.data(), column - cell.metrics.data()));
    }
    means[i] = analysis::mean_of(entries);
  }
  std::transform(names.begin(), names.end(), names.begin(), analysis::title_of);
  return {std::move(caption), names, means};
}

void add_study_problem(Page& page, const studies::Summary& summary, Index problem) {
  const studies::Plan& plan = summary.study.plan();
  page.add_heading(plan.problems[problem].name);
  page.name_figures_after(plan.problems[problem].name);
  const studies::Score score = studies::score_of(summary.of_problem(problem));
  if (score.metric.empty()) return page.add_paragraph("No run finished.");
  if (!summary.references[problem].empty()) {
    std::vector<std::string> values;
    for (const double value : summary.references[problem]) values.push_back(io::brief(value));
    page.add_paragraph(fmt::format(
        "It has {} objectives. The hypervolume is what lies between a run's Pareto front and the "
        "reference ({}), so more is better.",
        values.size(), io::listed(values)));
  }

  page.add(
      {"Every metric", statistic_words(plan) + " over the seeds, at the last step. Measures of "
                                               "single steps are first averaged over each run."},
      metric_table(summary, problem), true);
  if (plan.strategies.size() > 1) {
    page.add({"Mann-Whitney tests: " + analysis::title_of(score.metric),
              "Two-sided p-values, not corrected for their number. Below 0.05, a word says how the "
              "row compares with the column."},
             test_table(summary, problem), true);
  }
  for (const std::string& name : metrics_on(summary, problem))
    page.add(metric_chart(summary, problem, name));
  page.add(pooled_correlations(
      summary, problem,
      {"Spearman's correlation between the mean curves",
       "Over the steps, and averaged over the strategies. Metrics near ±1 tell the same story."},
      &studies::CellSummary::of_means));
  page.add(pooled_correlations(
      summary, problem,
      {"Spearman's correlation within runs",
       "Over the steps of each run, and averaged over the seeds and the strategies."},
      &studies::CellSummary::within_runs));
}

io::Rows failure_table(const studies::Summary& summary) {
  io::Rows rows{{"Run", "Seed", "Cause"}};
  for (const studies::Run& run : summary.study.runs()) {
    const auto failure = summary.failures.find(run.key());
    if (failure != summary.failures.end() && std::ssize(rows.cells) < max_failures_listed)
      rows.cells.push_back({summary.study.name_of(*run.cell), run.seed, failure->second});
  }
  return rows;
}

}  // namespace

Page study_report(const studies::Summary& summary) {
  const studies::Plan& plan = summary.study.plan();
  Page page(plan.title,
            fmt::format("{} on {}: {}",
                        io::counted(std::ssize(plan.strategies), "strategy", "strategies"),
                        io::counted(std::ssize(plan.problems), "problem"),
                        io::counted(std::ssize(summary.study.runs()), "run")));
  if (!summary.failures.empty()) {
    page.add({io::counted(std::ssize(summary.failures), "run") + " failed",
              "They are left out below, and runs.csv lists them all."},
             failure_table(summary), true);
  }
  page.add({"At the last step", fmt::format("{} of the {}. Rank 1 is the best.",
                                            statistic_words(plan), usual_score(plan))},
           score_table(summary, true), true);
  if (const io::Rows normalized = normalized_table(summary, true); !normalized.cells.empty()) {
    page.add({"Normalized regret",
              "Median (quartiles) of the regret summed over the steps. The unit is the problem's "
              "baseline, or else the median of random search, or else the greatest median."},
             normalized, true);
  }
  for (Index problem = 0; problem < std::ssize(plan.problems); ++problem)
    add_study_problem(page, summary, problem);
  return page;
}

}  // namespace bogeo::report
