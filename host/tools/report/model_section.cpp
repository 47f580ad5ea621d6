#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

using analysis::Explanation;
using analysis::Run;

constexpr std::size_t max_importance_bars = 12;
constexpr std::size_t max_choice_bars = 30;

BarChart importance_chart(const Explanation& explanation) {
  BarChart chart{{"Importance",
                  "Each parameter's share of the model's variation over the whole space, with its "
                  "interactions: the total Sobol indices, scaled to add up to 100%."},
                 "Share of the variation, %",
                 "Total effect"};
  const std::vector<Importance>& all = explanation.importances;
  std::size_t shown = all.size();
  if (shown > max_importance_bars) {
    shown = 1;
    while (shown + 1 < max_importance_bars && all[shown].share >= 0.002) ++shown;
  }
  double rest = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i < shown) chart.names.push_back(all[i].name);
    (i < shown ? chart.values.emplace_back() : rest) += 100 * all[i].share;
  }
  if (shown < all.size()) {
    chart.names.push_back(fmt::format("the other {} together", all.size() - shown));
    chart.values.push_back(rest);
  }
  return chart;
}

LineChart validation_chart(const Run& run, Index objective) {
  const Explanation& explanation = run.explanations[objective];
  const CrossValidation& validation = explanation.validation;
  const auto results = [&](Series series, bool inside) {
    std::vector<Index> steps;
    for (std::size_t i = 0; i < validation.observed.size(); ++i) {
      const double miss = std::abs(validation.observed[i] - validation.mean[i]);
      if ((miss <= explain::interval_errors * validation.standard_error[i]) != inside) continue;
      series.x.push_back(validation.mean[i]);
      series.y.push_back(validation.observed[i]);
      steps.push_back(explanation.steps[i]);
    }
    series.title_of = [&run, steps](Index i) { return analysis::trial_title(run, steps[i]); };
    return series;
  };
  const auto [low, high] = std::ranges::minmax(validation.observed);
  LineChart chart{{"Observed against predicted",
                   "Each result is predicted by a model that has seen neither it nor its "
                   "replicates. The nearer the dots are to the line, the better the model."},
                  "Left-out prediction",
                  "Observed " + run.objectives[objective].name,
                  {results({"Within its 95% interval", {}, {}, Style::dots, 0}, true),
                   results({"Outside it", {}, {}, Style::dots, 1}, false),
                   {"Perfect", {low, high}, {low, high}, Style::dashed, grey}}};
  std::erase_if(chart.series, [](const Series& series) { return series.x.empty(); });
  chart.scatter = true;
  return chart;
}

/// Draws one objective's effects on a common scale, so that a slight one looks slight.
class EffectPlotter {
 public:
  EffectPlotter(const Run& run, Index objective)
      : run_(run),
        explanation_(run.explanations[objective]),
        objective_(run.objectives[objective]) {
    // A warp can throw the edge of a band far beyond anything that was seen.
    auto [low, high] = std::ranges::minmax(explanation_.validation.observed);
    for (const explain::Profile& profile : explanation_.profiles) {
      low = std::min(low, std::ranges::min(profile.estimate.mean));
      high = std::max(high, std::ranges::max(profile.estimate.mean));
    }
    limits_ = {low - (high - low) / 2, high + (high - low) / 2};
    for (const explain::Profile& profile : explanation_.profiles) {
      span_.push_back(std::ranges::min(clipped(profile.estimate.low)));
      span_.push_back(std::ranges::max(clipped(profile.estimate.high)));
      span_.push_back(explanation_.validation.observed[profile.incumbent]);
    }
  }

  [[nodiscard]] LineChart along_range(const explain::Profile& profile) const {
    const Parameter& parameter = explanation_.parameters[profile.parameter];
    const Trial& incumbent = trial_at(profile.incumbent);
    LineChart chart{caption_of(profile), parameter.name, objective_.name};
    chart.series = {{"Prediction, with 95% band", profile.values, profile.estimate.mean,
                     Style::line, 0, clipped(profile.estimate.low), clipped(profile.estimate.high)},
                    {title_at(profile.incumbent) + ", as measured",
                     {incumbent.params[profile.parameter]},
                     {explanation_.validation.observed[profile.incumbent]},
                     Style::marks,
                     1}};
    chart.log_x = parameter.log;
    chart.y_span = span_;
    return chart;
  }

  [[nodiscard]] BarChart among_choices(const explain::Profile& profile) const {
    const Parameter& parameter = explanation_.parameters[profile.parameter];
    const explain::Estimate& estimate = profile.estimate;
    std::vector<Index> order(profile.values.size());
    std::iota(order.begin(), order.end(), 0);
    BarChart chart{caption_of(profile), objective_.name, "Prediction, with 95% interval"};
    if (parameter.type == Parameter::Type::categorical || order.size() > max_choice_bars) {
      const double sign = objective_.maximize ? -1 : 1;
      std::ranges::stable_sort(order, {}, [&](Index i) { return sign * estimate.mean[i]; });
    }
    if (order.size() > max_choice_bars) {
      chart.caption.reading += fmt::format(" These are the best {} choices.", max_choice_bars);
      order.resize(max_choice_bars);
    }
    const bool numbered = axis_of_choices(parameter).numbered;
    for (const Index i : order) {
      const std::string name = parameter.text(profile.values[i]);
      chart.names.push_back(numbered ? fmt::format("#{} {}", profile.values[i] + 1, name) : name);
      chart.values.push_back(estimate.mean[i]);
      chart.low.push_back(estimate.low[i]);
      chart.high.push_back(estimate.high[i]);
    }
    chart.low = clipped(chart.low);
    chart.high = clipped(chart.high);
    chart.span = span_;
    return chart;
  }

  [[nodiscard]] MapChart through(const explain::Slice& slice) const {
    const Trial& incumbent = trial_at(slice.incumbent);
    MapChart chart{.caption = {"Slice through the leading two",
                               fmt::format("The predicted {}{}.", io::shortened(objective_.name),
                                           others_held(slice.incumbent, 2))},
                   .x = slice_axis(slice.across),
                   .y = slice_axis(slice.up),
                   .field = slice.mean,
                   .field_label = io::shortened(objective_.name)};
    if (chart.x.numbered || chart.y.numbered)
      chart.caption.reading += " Choices are numbered as in their own charts.";
    if (std::ranges::any_of(slice.mean, [](double value) { return std::isnan(value); }))
      chart.caption.reading += " The blank part breaks a constraint.";
    const std::string name = title_at(slice.incumbent);
    chart.marks = {{name,
                    Marker::ring,
                    {incumbent.params[slice.across]},
                    {incumbent.params[slice.up]},
                    {name}}};
    return chart;
  }

 private:
  [[nodiscard]] const Trial& trial_at(Index row) const {
    return run_.trial(explanation_.steps[row]);
  }

  [[nodiscard]] std::string title_at(Index row) const {
    return analysis::trial_title(run_, explanation_.steps[row]);
  }

  [[nodiscard]] std::vector<double> clipped(std::vector<double> values) const {
    for (double& value : values) value = std::clamp(value, limits_.first, limits_.second);
    return values;
  }

  [[nodiscard]] std::string others_held(Index incumbent, std::size_t varied) const {
    if (explanation_.parameters.size() == varied) return "";
    return fmt::format(", with the other parameters as in {}{}",
                       analysis::trial_name(run_, explanation_.steps[incumbent]),
                       explanation_.constrained ? " as far as the constraints let them be" : "");
  }

  [[nodiscard]] Caption caption_of(const explain::Profile& profile) const {
    const std::string name = io::shortened(explanation_.parameters[profile.parameter].name);
    return {
        "Effect of " + name,
        fmt::format("What to expect at another {}{}. A single measurement has its noise on top.",
                    name, others_held(profile.incumbent, 1))};
  }

  [[nodiscard]] Axis slice_axis(Index place) const {
    const Parameter& parameter = explanation_.parameters[place];
    if (parameter.choices.empty())
      return {parameter.name, parameter.low, parameter.high, parameter.log};
    return axis_of_choices(parameter);
  }

  const Run& run_;
  const Explanation& explanation_;
  const analysis::Objective& objective_;
  std::pair<double, double> limits_;
  std::vector<double> span_;
};

void add_explanation(Page& page, const Run& run, Index objective, const std::string& suffix) {
  const Explanation& explanation = run.explanations[objective];
  page.add_paragraph((suffix.empty() || run.objectives.size() > 1 ? "" : run.name + ": ") +
                     analysis::joined_sentences(analysis::model_sentences(run, objective)));
  if (!explanation.obstacle.empty()) return;
  const auto add = [&](auto chart) {
    chart.caption.title += suffix;
    page.add(chart);
  };
  if (explanation.importances.size() > 1) add(importance_chart(explanation));
  add(validation_chart(run, objective));
  const EffectPlotter plotter(run, objective);
  for (const explain::Profile& profile : explanation.profiles) {
    if (explanation.parameters[profile.parameter].choices.empty()) {
      add(plotter.along_range(profile));
    } else {
      add(plotter.among_choices(profile));
    }
  }
  if (explanation.slice) add(plotter.through(*explanation.slice));
}

}  // namespace

void add_models(Page& page, RunList runs) {
  if (runs.front()->explanations.empty()) return;
  page.add_heading("What the model has learned");
  for (const Run* run : runs) {
    for (Index objective = 0; objective < std::ssize(run->explanations); ++objective) {
      std::vector<std::string> labels;
      if (runs.size() > 1) labels.push_back(run->name);
      if (run->objectives.size() > 1) labels.push_back(run->objectives[objective].name);
      add_explanation(page, *run, objective, labels.empty() ? "" : ": " + io::listed(labels));
    }
  }
}

}  // namespace bogeo::report
