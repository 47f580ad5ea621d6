#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

using analysis::Run;

/// One of a run's curves on a chart.
struct Drawn {
  std::string_view key;
  std::string name;
  Style style = Style::line;
};

bool is_share(std::string_view key) {
  return key.ends_with("precision") || key.ends_with("recall") || key == "sed";
}

/// The mean of the known values around each known value, over about a tenth of them.
Curve trend_of(const Curve& curve) {
  Curve totals{0};
  for (const double value : curve) {
    if (!std::isnan(value)) totals.push_back(totals.back() + value);
  }
  const Index known = std::ssize(totals) - 1;
  const Index reach = std::max<Index>(3, known / 20);
  Curve trend;
  for (Index i = 0; i < known; ++i) {
    const Index first = std::max<Index>(0, i - reach);
    const Index end = std::min(known, i + reach + 1);
    trend.push_back((totals[end] - totals[first]) / (end - first));
  }
  return trend;
}

/// Draws a single run's curves together, and several runs' curves one to a chart.
class Plotter {
 public:
  Plotter(Page& page, RunList runs) : page_(page), runs_(runs), axis_(runs) {
    for (const Run* run : runs) curves_.push_back(run->curves());
  }

  [[nodiscard]] bool comparing() const { return runs_.size() > 1; }

  [[nodiscard]] LineChart chart(Caption caption, std::string y_label,
                                const std::vector<Drawn>& drawn) const {
    LineChart result{std::move(caption), axis_.label(), std::move(y_label)};
    result.shares = is_share(drawn.front().key);
    for (int i = 0; i < std::ssize(runs_); ++i) {
      for (const Drawn& one : drawn) {
        const Curve* curve = analysis::find_curve(curves_[i], one.key);
        if (curve != nullptr) result.series.push_back(axis_.series(i, one.name, *curve, one.style));
      }
    }
    return result;
  }

  /// A measure of single steps, with its trend. Several runs show their trends alone.
  [[nodiscard]] LineChart scatter(Caption caption, std::string y_label,
                                  std::string_view key) const {
    LineChart result =
        chart(std::move(caption), std::move(y_label), {{key, "Each trial", Style::dots}});
    std::vector<Series> trends;
    for (const Series& dots : result.series) {
      Series& trend = trends.emplace_back(Series{comparing() ? dots.name : "Moving average",
                                                 {},
                                                 trend_of(dots.y),
                                                 Style::line,
                                                 dots.color});
      for (std::size_t i = 0; i < dots.y.size(); ++i) {
        if (!std::isnan(dots.y[i])) trend.x.push_back(dots.x[i]);
      }
    }
    if (comparing()) {
      result.series.clear();
      result.caption.title += ", moving average";
    }
    result.series.insert(result.series.end(), trends.begin(), trends.end());
    return result;
  }

  void add(const LineChart& chart) {
    if (!chart.series.empty()) page_.add(by_method(chart, runs_));
  }

  void add_with_level(LineChart chart, std::string name, double level) {
    if (chart.series.empty()) return;
    chart = by_method(std::move(chart), runs_);
    Series line{std::move(name), {INFINITY, -INFINITY}, {level, level}, Style::dashed, grey};
    for (const Series& series : chart.series) {
      for (const double x : series.x) line.x = {std::min(line.x[0], x), std::max(line.x[1], x)};
    }
    chart.series.push_back(std::move(line));
    page_.add(chart);
  }

  /// A metric and its parameter-free form.
  void add_metric(std::string_view key, const std::string& y_label, const std::string& reading,
                  const std::string& free_reading) {
    const std::string free_key = fmt::format("pf_{}", key);
    const std::string title = analysis::title_of(key);
    const Style style = key == "recall" ? Style::steps : Style::line;
    if (comparing()) {
      add_with_uniform(chart({title, reading}, y_label, {{key, "", style}}), {key});
      add_with_uniform(chart({title + ", parameter-free", free_reading}, y_label, {{free_key, ""}}),
                       {free_key});
    } else {
      add_with_uniform(chart({title, reading + " " + free_reading}, y_label,
                             {{key, title, style}, {free_key, "Parameter-free"}}),
                       {key, free_key});
    }
  }

 private:
  /// Adds the chart with a dashed line for each key, if the runs have one space.
  void add_with_uniform(LineChart chart, const std::vector<std::string_view>& keys) {
    if (chart.series.empty()) return;
    chart = by_method(std::move(chart), runs_);
    const auto longest = std::ranges::max_element(runs_, {}, &Run::steps);
    const analysis::UniformScores& uniform = (*longest)->uniform;
    const bool alike = std::ranges::all_of(
        runs_, [&](const Run* run) { return run->shares_space_with(**longest); });
    const Series whole = axis_.series(static_cast<int>(longest - runs_.begin()), "", {}, {});
    for (int k = 0; alike && k < std::ssize(keys); ++k) {
      const Curve* curve = analysis::find_curve(uniform.metrics, keys[k]);
      if (curve == nullptr) continue;
      Series& line =
          chart.series.emplace_back(Series{k == 0 ? "Uniform points" : "Uniform, parameter-free",
                                           {},
                                           *curve,
                                           Style::dashed,
                                           comparing() ? grey : k});
      for (const Index count : uniform.counts) line.x.push_back(whole.x[count - 1]);
    }
    page_.add(chart);
  }

  Page& page_;
  RunList runs_;
  TrialAxis axis_;
  std::vector<std::vector<NamedCurve>> curves_;
};

/// Positive values of many sizes are better seen on a log scale.
bool spans_decades(const LineChart& chart) {
  double low = INFINITY;
  double high = 0;
  for (const Series& series : chart.series) {
    for (const double y : series.y)
      std::tie(low, high) = std::pair(std::fmin(low, y), std::fmax(high, y));
  }
  return low > 0 && high > 100 * low;
}

void add_progress(Plotter& plotter, const Run& first) {
  const auto with_dots = [&](const Drawn& dots, const Drawn& steps) {
    return plotter.comparing() ? std::vector{steps} : std::vector{dots, steps};
  };
  LineChart values = plotter.chart(
      {"Best value so far",
       "Each step in a line is a new best result; a long flat stretch means no gain."},
      plotter.comparing() ? "Value" : first.trace.objective,
      with_dots({"value", "Each trial", Style::dots}, {"best_value", "Best so far", Style::steps}));
  values.log_y = !first.trace.maximize && spans_decades(values);
  values.wide = true;
  plotter.add(values);

  LineChart regrets =
      plotter.chart({"Regret",
                     "How far values fall short of the optimum; lower is better. A regret of 0 "
                     "is drawn at the bottom."},
                    "Regret",
                    with_dots({"instantaneous_regret", "Instantaneous", Style::dots},
                              {"simple_regret", "Simple (best so far)", Style::steps}));
  regrets.log_y = true;
  plotter.add(regrets);
  plotter.add(
      plotter.chart({"Cumulative regret",
                     "The regrets of all trials added up. It levels off once few trials are poor."},
                    "Total regret", {{"cumulative_regret", "Cumulative"}}));
}

void add_metrics(Plotter& plotter) {
  const std::string averaged = "The parameter-free form averages over all radii.";
  plotter.add_metric("precision", "Share of trials",
                     "The share of trials near an optimum; it rises as the search homes in.",
                     averaged);
  plotter.add_metric("recall", "Share of optima",
                     "The share of optima that a trial has come near; 1 means that all were found.",
                     averaged);
  plotter.add_metric("average_degree", "Neighbours per trial",
                     "How many other trials lie near a trial; a steep rise means exploitation.",
                     averaged);
  plotter.add_metric("average_distance", "Distance",
                     "From a trial to its nearest few; it stays high while the search explores.",
                     "The parameter-free form averages over how many.");
}

void add_exploration(Plotter& plotter, RunList runs) {
  const bool rebuilt =
      std::any_of(runs.begin(), runs.end(), [](auto* run) { return run->reconstructed; });
  const std::string label = rebuilt ? " (reconstructed)" : "";
  const std::string caveat = rebuilt ? " The model is bogeo's, refitted to the trials before." : "";
  plotter.add_with_level(
      plotter.scatter({"Standard error ratio" + label,
                       "The model's uncertainty at a trial, over that at other candidates: above 1 "
                       "explores, below 1 exploits." +
                           caveat},
                      "SER", "ser"),
      "Average candidate", 1);
  plotter.add_with_level(
      plotter.scatter(
          {"Standard error distribution" + label,
           "The share of candidates that the model was surer of: near 1 explores, near 0 "
           "exploits." +
               caveat},
          "SED", "sed"),
      "Median candidate", 0.5);

  const LineChart nearest = plotter.scatter(
      {"Distance to the nearest earlier trial",
       "A trial beyond the radius went somewhere new; one near 0 refined a known place."},
      "Distance", "minimum");
  const double radius = runs[0]->metrics.radius;
  if (std::all_of(runs.begin(), runs.end(),
                  [&](auto* run) { return run->metrics.radius == radius; })) {
    plotter.add_with_level(nearest, "Radius", radius);
  } else {
    plotter.add(nearest);
  }
  const std::string jumps = "A long jump may be exploration, or a return to another known region.";
  plotter.add(
      plotter.comparing()
          ? plotter.scatter({"Distance to the previous trial", jumps}, "Distance", "previous")
          : plotter.chart({"Distance to other earlier trials", jumps}, "Distance",
                          {{"previous", "Previous", Style::dots},
                           {"mean", "Mean of all"},
                           {"maximum", "Farthest"}}));
}

}  // namespace

void add_curves(Page& page, RunList runs) {
  Plotter plotter(page, runs);
  page.add_heading("Progress");
  add_progress(plotter, *runs[0]);
  page.add_heading("Geometry of the trials");
  add_metrics(plotter);
  page.add_heading("Exploring and exploiting");
  add_exploration(plotter, runs);
}

}  // namespace bogeo::report
