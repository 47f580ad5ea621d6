#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

using analysis::Run;

constexpr Index max_front_charts = 6;
constexpr Index max_front_rows = 25;

std::string direction_label(const analysis::Objective& objective) {
  return fmt::format("{} ({})", objective.name, objective.maximize ? "max" : "min");
}

LineChart front_chart(RunList runs, Index across, Index up) {
  const std::vector<analysis::Objective>& objectives = runs[0]->objectives;
  const bool flat = objectives.size() == 2;
  LineChart chart{
      {flat ? "Pareto front"
            : fmt::format("Pareto front: {} and {}", objectives[across].name, objectives[up].name),
       "No other trial beats one on the front in an objective without losing in "
       "another."},
      direction_label(objectives[across]),
      direction_label(objectives[up])};
  if (!flat) chart.caption.reading += " One that looks beaten here wins in another objective.";
  chart.scatter = true;
  const auto series_of = [&](const Run& run, const std::vector<Index>& steps, Series series) {
    for (const Index step : steps) {
      series.x.push_back(run.means(step, across));
      series.y.push_back(run.means(step, up));
    }
    series.title_of = [&run, steps](Index i) { return analysis::trial_title(run, steps[i]); };
    return series;
  };
  if (runs.size() == 1) {
    std::vector<Index> feasible;
    for (Index step = 0; step < runs[0]->steps(); ++step) {
      if (runs[0]->trial(step).feasible()) feasible.push_back(step);
    }
    chart.series = {series_of(*runs[0], feasible, {"Feasible trials", {}, {}, Style::dots, grey})};
  }
  for (int i = 0; i < std::ssize(runs); ++i) {
    const std::string name = runs.size() == 1 ? "On the front" : runs[i]->name;
    Series front = series_of(*runs[i], runs[i]->front.steps, {name, {}, {}, Style::marks, i});
    if (flat) chart.series.push_back({"", front.x, front.y, Style::steps, i});
    chart.series.push_back(std::move(front));
  }
  return chart;
}

LineChart hypervolume_chart(RunList runs) {
  const TrialAxis axis(runs);
  LineChart chart{{"Hypervolume", fmt::format("How much lies between the front so far and the "
                                              "reference ({}); it levels off as the front settles.",
                                              analysis::reference_text(*runs[0]))},
                  axis.label(),
                  "Hypervolume"};
  for (int i = 0; i < std::ssize(runs); ++i) {
    const Curve& volumes = runs[i]->front.hypervolume;
    if (!volumes.empty())
      chart.series.push_back(axis.series(i, "Of the trials so far", volumes, Style::steps));
  }
  return by_method(std::move(chart), runs);
}

void add_front_table(Page& page, const Run& run, const std::string& suffix) {
  const Index count = std::ssize(run.front.steps);
  page.add({"Trials on the front" + suffix,
            count <= max_front_rows
                ? ""
                : fmt::format("{} of the {}, evenly spread; the JSON format has them all.",
                              max_front_rows, count)},
           analysis::front_table(run, max_front_rows), true);
}

}  // namespace

void add_fronts(Page& page, RunList all, bool with_tables) {
  std::vector<const Run*> left(all.begin(), all.end());
  std::erase_if(left, [](const Run* run) { return run->front.steps.empty(); });
  if (!left.empty()) page.add_heading("Several objectives");
  while (!left.empty()) {
    const std::vector<bool>& directions = left[0]->trace.maximize_each;
    const auto others = std::stable_partition(left.begin(), left.end(), [&](const Run* run) {
      return run->trace.maximize_each == directions;
    });
    const RunList alike(left.begin(), others);
    for (Index up = 1, charts = 0; up < std::ssize(directions); ++up) {
      for (Index across = 0; across < up && charts++ < max_front_charts; ++across)
        page.add(front_chart(alike, across, up));
    }
    if (const LineChart chart = hypervolume_chart(alike); !chart.series.empty()) page.add(chart);
    for (const Run* run : alike) {
      if (with_tables) add_front_table(page, *run, all.size() > 1 ? ": " + run->name : "");
    }
    left.erase(left.begin(), others);
  }
}

}  // namespace bogeo::report
