#include "host/tools/study/curves.hpp"

#include <cmath>

#include "host/run/trials/history.hpp"
#include "host/tools/analysis/words.hpp"

namespace bogeo::studies {
namespace {

std::vector<Trial> recorded_trials(const Record& record) {
  const Index objectives = record.objectives();
  std::vector<Trial> trials;
  for (Index id = 0; id < std::ssize(record.points); ++id) {
    std::vector<double> values(objectives);
    for (Index k = 0; k < objectives; ++k) values[k] = record.column(column_of("value", k))[id];
    trials.push_back(
        {.id = id,
         .params = record.points[id],
         .status = std::isnan(values[0]) ? Status::failed : Status::complete,
         .value = values[0],
         .values = values,
         .constraints = {record.column("feasible")[id] != 0 ? -1.0 : 1.0},
         .rationale = {.ser = record.column("ser")[id], .sed = record.column("sed")[id]}});
  }
  return trials;
}

/// Gives a curve of the completed trials an entry for each failed one too, at which a metric of the
/// whole run stays as it was.
Curve at_every_step(const NamedCurve& curve, const Record& record) {
  const bool carries_over = curve.name != "value" && curve.name != "instantaneous_regret" &&
                            !analysis::describes_steps(curve.name);
  Curve all;
  auto next = curve.values.begin();
  for (const double value : record.column("value"))
    all.push_back(!std::isnan(value) ? *next++ : carries_over && !all.empty() ? all.back() : NAN);
  return all;
}

Curve summed_from(Index first_step, const Curve& curve) {
  Curve sums(curve.size(), NAN);
  double sum = 0;
  for (Index step = first_step - 1; step < std::ssize(curve); ++step) {
    if (!std::isnan(curve[step])) sums[step] = sum += curve[step];
  }
  return sums;
}

std::pair<analysis::Run, AnalysisOptions> analyzed_run(Context& context, const Problem& problem,
                                                       const Run& run, const Record& record,
                                                       const std::vector<double>& reference) {
  const Settings& settings = run.cell->settings;
  const problems::Objective objective = problem.objective(context, run.seed);
  const Index objectives = record.objectives();
  AnalysisOptions options = objective.known;
  options.radius = settings.find<double>("radius");
  options.mean_radius = settings.find<double>("mean_radius");
  options.k = settings.find<Index>("k");
  options.reconstruct = options.explain = false;
  options.reference = reference;
  if (settings.has("optimal_value") && objectives == 1)
    options.optimal_value = settings.find<double>("optimal_value");
  const trials::History history{objective.space, problem.maximize(objectives), "", "",
                                recorded_trials(record)};
  const io::Trace trace = io::trace_of(history, "the run", {.every_objective = true});
  return {analysis::analyze_traces(context, {trace}, options).front(), options};
}

std::vector<NamedCurve> optimization_curves(Context& context, const Problem& problem,
                                            const Run& run, const Record& record,
                                            const std::vector<double>& reference) {
  const Settings& settings = run.cell->settings;
  const Index objectives = record.objectives();
  const analysis::Run analyzed = analyzed_run(context, problem, run, record, reference).first;
  std::vector<NamedCurve> curves = analyzed.curves();
  for (NamedCurve& curve : curves) curve.values = at_every_step(curve, record);
  std::erase_if(curves, [&](auto& curve) { return objectives > 1 && curve.name == "best_value"; });
  for (Index k = 1; k < objectives; ++k)
    curves.push_back({column_of("value", k), record.column(column_of("value", k))});
  // The measures are those of proposals, which the initial design is not.
  for (auto& [name, values] : curves) {
    for (std::size_t step = 0; analysis::describes_steps(name) && step < values.size(); ++step) {
      if (record.column("initial")[step] != 0) values[step] = NAN;
    }
  }
  const Curve* simple = analysis::find_curve(curves, "simple_regret");
  Curve regret = simple != nullptr ? *simple : Curve();
  if (const auto penalty = settings.find<double>("penalty"); penalty && !regret.empty()) {
    for (double& gap : regret)
      gap = std::isnan(gap) ? *penalty - analyzed.optimal_value.value_or(0) : gap;
    curves.push_back({"utility_gap", regret});
  }
  if (!regret.empty())
    curves.push_back(
        {"summed_regret", summed_from(settings.find<Index>("sum_from").value_or(1), regret)});
  return curves;
}

}  // namespace

const std::vector<std::string>& metric_names(Task task) {
  static const std::vector<std::string> of_estimation = {"r2", "width"};
  static const std::vector<std::string> of_optimization = {"hypervolume",
                                                           "best_value",
                                                           "instantaneous_regret",
                                                           "simple_regret",
                                                           "cumulative_regret",
                                                           "summed_regret",
                                                           "utility_gap",
                                                           "precision",
                                                           "recall",
                                                           "average_degree",
                                                           "average_distance",
                                                           "pf_precision",
                                                           "pf_recall",
                                                           "pf_average_degree",
                                                           "pf_average_distance",
                                                           "averaged_hausdorff_distance",
                                                           "previous",
                                                           "minimum",
                                                           "mean",
                                                           "maximum",
                                                           "ser",
                                                           "sed"};
  return task == Task::optimize ? of_optimization : of_estimation;
}

std::vector<NamedCurve> curves_of(Context& context, const Study& study, const Run& run,
                                  const Record& record, const std::vector<double>& reference) {
  if (study.plan().task == Task::estimate) {
    return {{"value", record.column("value")},
            {"r2", record.column("r2")},
            {"width", record.column("width")}};
  }
  return optimization_curves(context, study.problem(*run.cell), run, record, reference);
}

analysis::UniformScores uniform_scores(Context& context, const Study& study, const Run& run,
                                       const Record& record, const std::vector<double>& reference) {
  if (study.plan().task == Task::estimate) return {};
  const auto [analyzed, options] =
      analyzed_run(context, study.problem(*run.cell), run, record, reference);
  return analysis::uniform_scores(context, options, analyzed);
}

double run_summary(const NamedCurve& curve) {
  return analysis::describes_steps(curve.name) || curve.name == "width"
             ? analysis::mean_of(curve.values)
             : curve.values.back();
}

}  // namespace bogeo::studies
