#include "host/tools/analysis/formats.hpp"

#include <cmath>

#include "host/tools/analysis/methods.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/json.hpp"

namespace bogeo::analysis {
namespace {

Json point_json(const Run& run, std::span<const double> point) {
  Json members = Json::object();
  for (std::size_t j = 0; j < point.size(); ++j) {
    const Parameter& parameter = run.trace.parameters[j];
    const bool is_choice = !parameter.choices.empty() && !std::isnan(point[j]);
    members[parameter.name] = is_choice ? Json(parameter.text(point[j])) : Json(point[j]);
  }
  return members;
}

/// A trial's number, and where the user's sheet has it.
Json identity_json(const io::Trace& trace, Index place) {
  Json members = Json::object({{"trial", trace.trials[place].id}});
  if (!trace.numbered) members["row"] = trace.lines[place];
  if (!trace.labels.empty()) members["label"] = trace.labels[place];
  return members;
}

Json setting_json(const Run& run, Index step) {
  const auto [steps, deviation] = replicates_of(run, step);
  Json members = identity_json(run.trace, run.completed[step]);
  members["value"] = run.mean_value(step);
  members["params"] = point_json(run, run.trial(step).params);
  members["replicates"] = steps.size();
  members["standard_deviation"] = deviation;
  return members;
}

Json doubts_json(const Run& run) {
  std::vector<Json> items;
  for (const Doubt& doubt : run.doubts) {
    Json& item = items.emplace_back(identity_json(run.trace, doubt.place));
    item["objective"] = doubt.objective;
    item["value"] = doubt.value;
    item["expected"] = doubt.expected;
  }
  return items;
}

Json parameter_json(const Parameter& parameter) {
  if (!parameter.choices.empty()) {
    const char* type = parameter.type == Parameter::Type::ordinal ? "ordinal" : "categorical";
    return Json::object({{"name", parameter.name}, {"type", type}, {"choices", parameter.choices}});
  }
  return Json::object({{"name", parameter.name},
                       {"type", parameter.type == Parameter::Type::integer ? "integer" : "real"},
                       {"low", parameter.low},
                       {"high", parameter.high},
                       {"log", parameter.log}});
}

Json visits_json(const Run& run) {
  std::vector<Json> items;
  for (const Visit& visit : run.visits) {
    items.push_back(
        Json::object({{"params", point_json(run, run.optima.row(std::ssize(items)))},
                      {"nearest_distance", visit.nearest},
                      {"trials_near", visit.count},
                      {"first_trial", visit.first ? Json(run.trial(*visit.first).id) : Json()}}));
  }
  return items;
}

Json regions_json(const Run& run) {
  std::vector<Json> items;
  for (const Cluster& region : run.regions) {
    items.push_back(Json::object({{"best", setting_json(run, region.leader)},
                                  {"good_trials", region.count},
                                  {"first_trial", run.trial(region.first).id}}));
  }
  return items;
}

Json spearman_json(const Run& run) {
  const std::vector<NamedCurve> curves = run.diagnostics();
  const Array<double> matrix = correlations(curves);
  std::vector<Json> names;
  std::vector<Json> rows;
  for (Index i = 0; i < matrix.rows(); ++i) {
    names.emplace_back(curves[i].name);
    rows.push_back(matrix.row(i));
  }
  return Json::object({{"names", names}, {"matrix", rows}});
}

Json importances_json(const Run& run, Index objective) {
  Json shares = Json::object();
  if (run.explanations.empty()) return shares;
  for (const auto& [name, share] : run.explanations[objective].importances) shares[name] = share;
  return shares;
}

Json model_json(const Run& run, Index objective) {
  if (run.explanations.empty() || !run.explanations[objective].obstacle.empty()) return {};
  const explain::Trust& trust = run.explanations[objective].trust;
  return Json::object({{"predicts", trust.predicts},
                       {"r2", trust.r2},
                       {"error", trust.error},
                       {"coverage", trust.coverage},
                       {"importances", importances_json(run, objective)}});
}

Json objectives_json(const Run& run) {
  std::vector<Json> items;
  for (const auto& [name, maximize] : run.objectives) {
    items.push_back(Json::object({{"name", name},
                                  {"direction", maximize ? "maximize" : "minimize"},
                                  {"model", model_json(run, std::ssize(items))}}));
  }
  return items;
}

Json front_json(const Run& run) {
  std::vector<Json> items;
  for (const Index step : run.front.steps) {
    Json& item = items.emplace_back(identity_json(run.trace, run.completed[step]));
    item["values"] = run.means.row(step);
    item["params"] = point_json(run, run.trial(step).params);
  }
  return items;
}

Json sentences_json(const Run& run) {
  std::vector<std::string> all = sentences(run);
  for (Index objective = 0; objective < std::ssize(run.explanations); ++objective) {
    if (!run.explanations[objective].obstacle.empty()) continue;
    for (std::string& sentence : model_sentences(run, objective))
      all.push_back(std::move(sentence));
  }
  return all;
}

Json run_json(const Run& run) {
  std::vector<Json> parameters;
  for (const Parameter& parameter : run.trace.parameters)
    parameters.push_back(parameter_json(parameter));
  Json left_out = Json::object();
  for (const auto& [reason, count] : reasons_left_out(run)) left_out[reason] = count;
  Json other_columns = Json::object();
  for (const auto& [name, reason] : run.trace.left_out) other_columns[name] = reason;
  for (const std::string& name : run.constants) other_columns[name] = "constant";
  Json curves = Json::object();
  for (const NamedCurve& curve : run.curves()) curves[curve.name] = curve.values;
  Json uniform = Json::object();
  for (const NamedCurve& curve : run.uniform.metrics) uniform[curve.name] = curve.values.back();
  return Json::object({{"name", run.name},
                       {"source", run.trace.source},
                       {"layout", run.trace.layout},
                       {"objective", run.trace.objective},
                       {"direction", run.trace.maximize ? "maximize" : "minimize"},
                       {"target", run.trace.target ? Json(*run.trace.target) : Json()},
                       {"parameters", parameters},
                       {"bounds", run.trace.declared ? "declared" : "observed"},
                       {"completed", run.steps()},
                       {"left_out", left_out},
                       {"other_columns", other_columns},
                       {"sentences", sentences_json(run)},
                       {"warnings", run.trace.warnings},
                       {"best", run.best ? setting_json(run, *run.best) : Json()},
                       {"doubted", doubts_json(run)},
                       {"optimal_value", run.optimal_value.value_or(NAN)},
                       {"distance", run.categorical.empty() ? "euclidean" : "gower"},
                       {"radius", run.analyzable() ? run.metrics.radius : NAN},
                       {"mean_radius", run.analyzable() ? run.metrics.mean_radius : NAN},
                       {"reconstructed", run.reconstructed},
                       {"optima", visits_json(run)},
                       {"regions", regions_json(run)},
                       {"curves", curves},
                       {"uniform", uniform},
                       {"spearman", spearman_json(run)},
                       {"importances", importances_json(run, 0)},
                       {"objectives", objectives_json(run)},
                       {"pareto_set", front_json(run)},
                       {"reference", run.front.reference}});
}

}  // namespace

std::string summary_text(std::span<const Run> runs) {
  std::string text;
  for (const Run& run : runs) {
    text += io::paragraph_text(run.name) + "\n" + io::paragraph_text(paragraph(run)) + "\n";
    if (const std::string model = model_paragraph(run); !model.empty())
      text += io::paragraph_text(model) + "\n";
    text += io::summary_text(reading(run)) + "\n";
    const io::Rows places = run.objectives.size() > 1 ? front_table(run, 20)
                            : run.visits.empty()      ? region_table(run)
                                                      : visit_table(run);
    if (!places.cells.empty()) text += io::table_text(places) + "\n";
  }
  return text + io::table_text(final_figures(runs));
}

std::string csv_text(std::span<const Run> runs) {
  std::vector<std::vector<NamedCurve>> curves;
  for (const Run& run : runs) curves.push_back(run.curves());
  const std::vector<std::string> keys = all_keys(curves);
  io::Rows rows{{"run"}};
  rows.header.insert(rows.header.end(), keys.begin(), keys.end());
  // With a target, `value` is already the distance from it.
  const bool targets = std::ranges::any_of(runs, [](auto& run) { return bool(run.trace.target); });
  rows.header.emplace_back("direction_of_value");
  if (targets) rows.header.emplace_back("distance_from");
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Run& run = runs[i];
    std::vector<const Curve*> columns;
    for (const std::string& key : std::span(keys).subspan(1))
      columns.push_back(find_curve(curves[i], key));
    for (Index step = 0; step < run.steps(); ++step) {
      std::vector<io::Cell> cells{run.name, run.trial(step).id};
      for (const Curve* curve : columns)
        cells.emplace_back(curve != nullptr ? (*curve)[step] : NAN);
      cells.emplace_back(run.trace.maximize ? "maximize" : "minimize");
      if (targets) cells.emplace_back(run.trace.target.value_or(NAN));
      rows.cells.push_back(std::move(cells));
    }
  }
  return io::csv(rows);
}

std::string json_text(std::span<const Run> runs) {
  std::vector<Json> items;
  for (const Run& run : runs) items.push_back(run_json(run));
  Json whole = {{"runs", items}};
  add_methods(runs, whole);
  return io::json_text(whole) + "\n";
}

}  // namespace bogeo::analysis
