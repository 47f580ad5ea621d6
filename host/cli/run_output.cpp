#include "host/cli/run_output.hpp"

#include <algorithm>
#include <cmath>

#include "host/cli/interruption.hpp"
#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/report/run_report.hpp"

namespace bogeo::cli {
namespace {

using Metrics = std::vector<std::pair<std::string, double>>;

Index objectives_of(const RunResult& result) {
  return std::ssize(result.history.maximize);
}

std::vector<std::string> result_columns(Index objectives, Index constraints) {
  std::vector<std::string> names;
  for (Index k = 0; k < objectives; ++k)
    names.push_back(objectives == 1 ? "value" : fmt::format("value_{}", k));
  names.emplace_back("status");
  for (Index k = 0; k < constraints; ++k) names.push_back(fmt::format("constraint_{}", k));
  return names;
}

std::string_view status_word(const Trial& trial) {
  return trial.stopped_at && trial.status == Status::complete ? "stopped"
                                                              : status_name(trial.status);
}

io::Rows trial_rows(const RunResult& result, const std::vector<Trial>& trials) {
  const Space& space = result.history.space;
  io::Rows rows{parameter_names(space)};
  rows.header.insert(rows.header.begin(), "trial");
  for (std::string& name : result_columns(objectives_of(result), result.constraints))
    rows.header.push_back(std::move(name));

  for (const Trial& trial : trials) {
    std::vector<io::Cell> cells = parameter_cells(space, trial.params);
    const auto append = [&](std::vector<double> numbers, Index count) {
      numbers.resize(count, NAN);
      cells.insert(cells.end(), numbers.begin(), numbers.end());
    };
    cells.insert(cells.begin(), trial.id);
    append(trial.values, objectives_of(result));
    cells.emplace_back(std::string(status_word(trial)));
    append(trial.constraints, result.constraints);
    rows.cells.push_back(std::move(cells));
  }
  return rows;
}

std::string direction_word(bool maximize) {
  return maximize ? "maximize" : "minimize";
}

/// Every row says what the run aimed at, so that rows can be sorted, filtered and joined.
io::Rows rows_with_aim(const RunResult& result) {
  const trials::History& history = result.history;
  io::Rows rows = trial_rows(result, history.trials);
  const auto add = [&](std::string name, const io::Cell& cell) {
    rows.header.push_back(std::move(name));
    for (std::vector<io::Cell>& cells : rows.cells) cells.push_back(cell);
  };
  const std::vector<std::string> names = result_columns(objectives_of(result), 0);
  for (Index k = 0; k < objectives_of(result); ++k)
    add("direction_of_" + names[k], direction_word(history.maximize[k]));
  if (history.target) add("target_of_value", *history.target);
  return rows;
}

io::Trace trace_of(const RunResult& result) {
  io::Trace trace =
      io::trace_of(result.history, result.history.strategy, {.every_objective = true});
  if (!trace.objectives.empty() && trace.objectives.size() == result.columns.size()) {
    trace.objectives = result.columns;
    trace.objective = result.columns.front();
  }
  return trace;
}

/// After an interrupt no model is fitted, so that the command ends promptly.
analysis::Run explained_run(Context& context, const RunResult& result, bool with_model) {
  AnalysisOptions options = result.known;
  options.explain = with_model && !interrupted();
  return analysis::explained_run(context, trace_of(result), options);
}

Metrics final_metrics(Context& context, const RunResult& result, const analysis::Run& run) {
  Metrics values;
  if (interrupted() && result.history.trials.size() > 10'000) return values;  // to end promptly
  const auto [metrics, sample] = analysis::final_metrics(context, run, result.known);
  for (const NamedCurve& curve : metrics.curves())
    values.emplace_back(curve.name, curve.values.back());
  if (values.empty()) return values;
  values.emplace_back("radius", metrics.radius);
  values.emplace_back("mean_radius", metrics.mean_radius);
  if (!interrupted()) {
    for (const NamedCurve& curve : analysis::uniform_scores(context, result.known, run).metrics)
      values.emplace_back("uniform_" + curve.name, curve.values.back());
  }
  if (sample) values.emplace_back("sampled_trials", *sample);
  return values;
}

/// As in "simple 0.1, cumulative 20", for those of `keys` that are known.
std::string list_metrics(const Metrics& values, const std::string& prefix,
                         const std::vector<std::string>& keys, const std::string& suffix = "") {
  std::string text;
  for (const std::string& key : keys) {
    const std::string wanted = fmt::format("{}{}{}", prefix, key, suffix);
    std::string words = key;
    std::replace(words.begin(), words.end(), '_', ' ');
    for (const auto& [name, value] : values) {
      if (name == wanted)
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", words, io::brief(value, 4));
    }
  }
  return text;
}

std::string describe_sample(const Metrics& values) {
  if (values.empty() || values.back().first != "sampled_trials") return "";
  return fmt::format("the degrees and distances, from {} of the trials", values.back().second);
}

std::string describe_trials(const std::vector<Trial>& trials) {
  std::string text;
  for (const std::string_view word : {"complete", "stopped", "failed", "pending"}) {
    const auto count = std::count_if(trials.begin(), trials.end(), [&](const Trial& trial) {
      return status_word(trial) == word;
    });
    if (count > 0 || text.empty())
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, word);
  }
  return text;
}

std::string describe_point(const analysis::Run& run, const Point& params) {
  constexpr Index max_listed = 16;
  std::vector<std::string> parts;
  for (const Index j : analysis::quoting_order(run, std::ssize(params) <= max_listed)) {
    const Parameter& parameter = run.trace.parameters[j];
    if (std::isnan(params[j])) continue;
    const bool real = parameter.type == Parameter::Type::real && parameter.step == 0;
    parts.push_back(parameter.name + " = " +
                    (real ? io::brief(params[j]) : parameter.text(params[j])));
  }
  return io::listed(parts, max_listed);
}

/// Empty unless replicates make the best setting's mean differ from the best single result.
std::string describe_best_mean(const analysis::Run& run, const Trial& best) {
  if (!run.best || run.means(*run.best, 0) == best.value) return "";
  const analysis::Replicates replicates = analysis::replicates_of(run, *run.best);
  return fmt::format(
      "{}, {}, at {}", io::brief(run.means(*run.best, 0), 8),
      replicates.steps.size() > 1 ? analysis::replicates_text(replicates) : "a single result",
      describe_point(run, run.trial(*run.best).params));
}

void print_for_people(Context& context, const RunResult& result) {
  const trials::History& history = result.history;
  const analysis::Run run = explained_run(context, result, true);
  Summary summary = {{"Problem", result.problem},
                     {"Strategy", history.strategy},
                     {"Trials", fmt::format("{} in {} s", describe_trials(history.trials),
                                            io::brief(result.seconds, 3))}};
  if (result.best.empty()) {
    summary.emplace_back("Best value", "none: no trial is both complete and feasible");
  } else if (objectives_of(result) == 1) {
    const Trial& best = result.best.front();
    const std::string aim = history.target        ? fmt::format("closest to {}", *history.target)
                            : history.maximize[0] ? "highest"
                                                  : "lowest";
    summary.emplace_back(
        "Best value", fmt::format("{} ({}), at trial {}", io::brief(best.value, 8), aim, best.id));
    summary.emplace_back("Best point", describe_point(run, best.params));
    summary.emplace_back("Best mean", describe_best_mean(run, best));
  }

  summary.emplace_back("Model", analysis::model_paragraph(run));

  const Metrics values = final_metrics(context, result, run);
  const std::vector<std::string> geometry = {"precision", "recall", "average_degree",
                                             "average_distance"};
  summary.emplace_back(
      "Regret", list_metrics(values, "", {"simple", "instantaneous", "cumulative"}, "_regret"));
  summary.emplace_back("Geometry", list_metrics(values, "", geometry));
  summary.emplace_back("Uniform points", list_metrics(values, "uniform_", geometry));
  summary.emplace_back("Parameter-free", list_metrics(values, "pf_", geometry));
  summary.emplace_back("Uniform points", list_metrics(values, "uniform_pf_", geometry));
  summary.emplace_back("In the unit cube", list_metrics(values, "", {"radius", "mean_radius"}));
  summary.emplace_back("Estimated", describe_sample(values));
  summary.emplace_back(
      "Device", fmt::format("{}, vector target {}, {}", context.device_used(),
                            context.vector_target(), io::counted(context.threads(), "thread")));
  std::erase_if(summary, [](const auto& line) { return line.second.empty(); });
  print_summary(summary);

  if (objectives_of(result) == 1 || result.best.empty()) return;
  print_paragraph();
  print_paragraph("The Pareto set:");
  print_table(trial_rows(result, result.best));
}

Json trial_json(const Space& space, const Trial& trial) {
  Json members = {
      {"trial", trial.id},      {"status", status_name(trial.status)}, {"value", trial.value},
      {"values", trial.values}, {"constraints", trial.constraints},    {"note", trial.note}};
  if (!trial.standard_errors.empty()) members["standard_errors"] = trial.standard_errors;
  if (trial.stopped_at) members["stopped_at"] = *trial.stopped_at;
  members.update(proposal_json(space, trial));
  return members;
}

Json run_json(Context& context, const RunResult& result) {
  const auto all_of = [&](const std::vector<Trial>& trials) {
    std::vector<Json> items;
    items.reserve(trials.size());
    for (const Trial& trial : trials) items.push_back(trial_json(result.history.space, trial));
    return items;
  };
  const bool has_best = objectives_of(result) == 1 && !result.best.empty();
  std::vector<std::string> directions;
  for (const bool maximize : result.history.maximize)
    directions.push_back(direction_word(maximize));
  Json metrics = Json::object();
  for (const auto& [name, value] :
       final_metrics(context, result, explained_run(context, result, false)))
    metrics[name] = value;
  return Json::object(
      {{"problem", result.problem},
       {"strategy", result.history.strategy},
       {"directions", directions},
       {"target", result.history.target ? Json(*result.history.target) : Json()},
       {"best", has_best ? trial_json(result.history.space, result.best.front()) : Json()},
       {"pareto_set", objectives_of(result) > 1 ? Json(all_of(result.best)) : Json()},
       {"metrics", metrics},
       {"device", context.device_used()},
       {"vector_target", context.vector_target()},
       {"trials", all_of(result.history.trials)}});
}

}  // namespace

void require_distinct_columns(const Space& space, Index objectives, Index constraints) {
  const std::vector<std::string> own = result_columns(objectives, constraints);
  for (const std::string& name : parameter_names(space)) {
    require(name != "trial" && std::find(own.begin(), own.end(), name) == own.end(),
            "--format csv has a column '{}' of its own; rename the parameter or use --format json",
            name);
  }
}

Json proposal_json(const Space& space, const Trial& trial) {
  const std::vector<io::Cell> cells = parameter_cells(space, trial.params);
  Json params;
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (!std::isnan(trial.params[j])) params[space.parameters()[j].name] = io::json_of(cells[j]);
  }
  const Rationale& why = trial.rationale;
  return {{"params", params},
          {"rationale", Json::object({{"origin", why.origin},
                                      {"mean", why.mean},
                                      {"standard_error", why.standard_error},
                                      {"ser", why.ser},
                                      {"sed", why.sed},
                                      {"global_ser", why.global_ser},
                                      {"global_sed", why.global_sed},
                                      {"arm", why.arm},
                                      {"probabilities", why.probabilities}})}};
}

void print_run(Context& context, const RunResult& result, Format format) {
  if (format == Format::table) print_for_people(context, result);
  if (format == Format::csv) print_csv(rows_with_aim(result));
  if (format == Format::json) print_json(run_json(context, result));
}

report::Page report_of(Context& context, const RunResult& result) {
  AnalysisOptions options = result.known;
  options.reconstruct = false;
  std::vector<analysis::Run> runs = analysis::analyze_traces(context, {trace_of(result)}, options);
  analysis::add_uniform_scores(context, options, runs);
  return report::run_report(runs);
}

}  // namespace bogeo::cli
