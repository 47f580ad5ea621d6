#include "host/tools/report/study_tables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/tools/analysis/words.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/study/comparison.hpp"
#include "host/tools/study/curves.hpp"

namespace bogeo::report {
namespace {

using studies::CellSummary;
using studies::Statistics;

constexpr double significance = 0.05;

io::Rows strategy_rows(const studies::Plan& plan) {
  io::Rows rows{{"Strategy"}};
  for (const studies::Entry& strategy : plan.strategies) rows.cells.push_back({strategy.name});
  return rows;
}

double rounded(double value) {
  return io::read_number(fmt::format("{:.4g}", value)).with_point.value_or(value);
}

io::Cell statistic_cell(const Statistics& statistics, bool median, bool with_spread) {
  const studies::Band band(statistics, median);
  if (!with_spread) return rounded(band.middle);
  const std::string middle = io::brief(band.middle, 3);
  if (statistics.count < 2) return middle;
  return median ? fmt::format("{} ({}\u00a0to\u00a0{})", middle, io::brief(band.low, 3),
                              io::brief(band.high, 3))
                : fmt::format("{}\u00a0±\u00a0{}", middle, io::brief(statistics.standard_error, 2));
}

std::vector<Statistics> overall(std::span<const CellSummary> cells, std::string_view name) {
  std::vector<Statistics> result;
  for (const CellSummary& cell : cells) {
    const studies::Metric* metric = cell.find(name);
    result.push_back(metric != nullptr ? metric->overall : Statistics());
  }
  return result;
}

void add_statistics(io::Rows& rows, std::string heading, const std::vector<Statistics>& column,
                    bool median, bool with_spread) {
  rows.header.push_back(std::move(heading));
  for (std::size_t i = 0; i < column.size(); ++i)
    rows.cells[i].push_back(statistic_cell(column[i], median, with_spread));
}

/// From 1 for the least; ties share their ranks, and NaN has none.
double rank_among(const std::vector<double>& values, double value) {
  const auto below =
      std::count_if(values.begin(), values.end(), [&](double other) { return other < value; });
  return std::isnan(value) ? NAN
                           : below + (std::count(values.begin(), values.end(), value) + 1) / 2.0;
}

/// For the heading of a problem that is not scored by `usual_score`.
std::string remark_on(const studies::Score& score) {
  if (score.metric == "utility_gap") return " (utility gap)";
  if (score.metric == "hypervolume") return " (hypervolume)";
  if (score.metric != "best_value") return "";
  return score.higher_is_better ? " (highest value)" : " (lowest value)";
}

}  // namespace

std::string usual_score(const studies::Plan& plan) {
  return plan.task == studies::Task::estimate ? "R²" : "simple regret";
}

std::string statistic_words(const studies::Plan& plan) {
  return plan.medians ? "Median (quartiles)" : "Mean ± standard error";
}

std::vector<std::string> metrics_on(const studies::Summary& summary, Index problem) {
  const std::span<const CellSummary> cells = summary.of_problem(problem);
  std::vector<std::string> names = studies::metric_names(summary.study.plan().task);
  std::erase_if(names, [&](const std::string& name) {
    return std::none_of(cells.begin(), cells.end(),
                        [&](const CellSummary& cell) { return cell.find(name) != nullptr; });
  });
  return names;
}

io::Rows score_table(const studies::Summary& summary, bool with_spread) {
  const studies::Plan& plan = summary.study.plan();
  io::Rows rows = strategy_rows(plan);
  std::vector<double> totals(plan.strategies.size());
  for (Index problem = 0; problem < std::ssize(plan.problems); ++problem) {
    const studies::Score score = studies::score_of(summary.of_problem(problem));
    const std::vector<Statistics> column = overall(summary.of_problem(problem), score.metric);
    add_statistics(rows, plan.problems[problem].name + remark_on(score), column, plan.medians,
                   with_spread);
    std::vector<double> losses;
    losses.reserve(column.size());
    for (const Statistics& statistics : column)
      losses.push_back(studies::Band(statistics, plan.medians).middle *
                       (score.higher_is_better ? -1 : 1));
    for (std::size_t i = 0; i < losses.size(); ++i) totals[i] += rank_among(losses, losses[i]);
  }
  rows.header.emplace_back("Mean rank");
  for (std::size_t i = 0; i < totals.size(); ++i)
    rows.cells[i].emplace_back(rounded(totals[i] / std::ssize(plan.problems)));
  return rows;
}

io::Rows normalized_table(const studies::Summary& summary, bool with_spread) {
  const studies::Plan& plan = summary.study.plan();
  io::Rows rows = strategy_rows(plan);
  std::vector<double> totals(plan.strategies.size());
  for (Index problem = 0; problem < std::ssize(plan.problems); ++problem) {
    const std::vector<Statistics> column = studies::normalized_regrets(summary.of_problem(problem));
    if (column.empty()) continue;
    add_statistics(rows, plan.problems[problem].name, column, true, with_spread);
    for (std::size_t i = 0; i < column.size(); ++i) totals[i] += column[i].median;
  }
  const Index columns = std::ssize(rows.header) - 1;
  if (columns == 0) return {};
  rows.header.emplace_back("Average");
  for (std::size_t i = 0; i < totals.size(); ++i)
    rows.cells[i].emplace_back(rounded(totals[i] / columns));
  return rows;
}

io::Rows metric_table(const studies::Summary& summary, Index problem) {
  const studies::Plan& plan = summary.study.plan();
  io::Rows rows{{"Metric"}};
  for (const studies::Entry& strategy : plan.strategies) rows.header.push_back(strategy.name);
  const std::vector<NamedCurve>& uniform = summary.uniform.at(problem).metrics;
  if (!uniform.empty()) rows.header.emplace_back("Uniform points");
  for (const std::string& name : metrics_on(summary, problem)) {
    std::vector<io::Cell> cells{analysis::title_of(name)};
    for (const Statistics& statistics : overall(summary.of_problem(problem), name))
      cells.push_back(statistic_cell(statistics, plan.medians, true));
    if (const Curve* curve = analysis::find_curve(uniform, name); !uniform.empty())
      cells.emplace_back(curve != nullptr ? curve->back() : NAN);
    rows.cells.push_back(std::move(cells));
  }
  return rows;
}

io::Rows test_table(const studies::Summary& summary, Index problem) {
  const std::span<const CellSummary> cells = summary.of_problem(problem);
  const studies::Score score = studies::score_of(cells);
  io::Rows rows = strategy_rows(summary.study.plan());
  for (const studies::Entry& strategy : summary.study.plan().strategies)
    rows.header.push_back(strategy.name);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const auto test =
          i != j ? studies::rank_test(cells[i], cells[j], score.metric) : std::nullopt;
      std::string text = test ? io::brief(test->p, 2) : "";
      if (test && test->p < significance)
        text += (test->share_greater > 0.5) == score.higher_is_better ? ", better" : ", worse";
      rows.cells[i].emplace_back(text);
    }
  }
  return rows;
}

}  // namespace bogeo::report
