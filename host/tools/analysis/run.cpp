#include "host/tools/analysis/run.hpp"

#include <algorithm>
#include <cmath>

#include "bogeo/ranks.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/doubts.hpp"
#include "host/tools/analysis/names.hpp"
#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/parts.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

std::vector<Objective> objectives_in(const io::Trace& trace) {
  if (trace.objectives.empty()) return {{trace.objective, trace.maximize}};
  std::vector<Objective> objectives;
  for (const std::string& name : trace.objectives)
    objectives.push_back({name, trace.maximize_each[objectives.size()]});
  return objectives;
}

/// A run with a target is judged by the distance to it. A stopped trial has no final value.
void settle_values(io::Trace& trace) {
  if (trace.target)
    trace.objective = fmt::format("distance of {} from {}", trace.objective, *trace.target);
  for (Trial& trial : trace.trials) {
    if (trace.target) trial.value = std::abs(trial.value - *trace.target);
    if (!trial.stopped_at || trial.status != Status::complete) continue;
    trial.status = Status::failed;
    trial.note = "stopped early";
  }
}

void leave_out_doubts(const Context& context, const AnalysisOptions& options, Run& run) {
  const std::vector<Index> steps = io::all_places(run.steps());
  try {
    run.doubts = doubt_results(
        context, [&] { return modelled_space(options, run, steps); }, run.completed, run.objectives,
        options.confirm, options.explain, run.trace);
  } catch (const InvalidArgument&) {
    return;  // no model can take these parameters, as the explanation will say
  }
  for (const Doubt& doubt : run.doubts) {
    run.trace.trials[doubt.place].status = Status::failed;
    run.trace.trials[doubt.place].note = "possibly mistyped";
    std::erase(run.completed, doubt.place);
  }
}

void add_steps(Run& run) {
  const std::vector<Parameter>& parameters = run.trace.parameters;
  add_means(run);
  run.unit = Array<double>(run.steps(), std::ssize(parameters));
  for (Index step = 0; step < run.steps(); ++step) {
    const Trial& trial = run.trial(step);
    scale_point(parameters, trial.params, run.unit.row(step));
    run.losses.push_back(trial.feasible() ? run.signed_for_loss(trial.value) : NAN);
    if (trial.feasible() && (!run.best || run.mean_loss(step) < run.mean_loss(*run.best)))
      run.best = step;
  }
  run.ranking = io::all_places(std::ssize(parameters));
  for (const Parameter& parameter : parameters)
    run.categorical.push_back(is_categorical(parameter));
  if (!diagnostics::calls_for_gower(run.categorical, run.unit, run.optima)) run.categorical.clear();
}

void add_measures(Context& context, const AnalysisOptions& options, Run& run) {
  for (Index step = 0; step < run.steps(); ++step) {
    run.ser.push_back(run.trial(step).rationale.ser);
    run.sed.push_back(run.trial(step).rationale.sed);
  }
  const auto unknown = [&] {
    return std::all_of(run.ser.begin(), run.ser.end(), [](double ser) { return std::isnan(ser); });
  };
  if (unknown() && options.reconstruct) {
    reconstruct_measures(context, options.seed, run);
    run.reconstructed = !unknown();
  }
  if (unknown()) run.ser = run.sed = Curve();
}

std::vector<Run> scaled_runs(const Context& context, std::vector<io::Trace> traces,
                             const AnalysisOptions& options) {
  require_confirmed_rows(options.confirm, traces);
  const std::vector<RunName> names = name_runs(traces);
  std::vector<Run> runs;
  for (std::size_t i = 0; i < traces.size(); ++i) {
    Run& run = runs.emplace_back(
        Run{.name = names[i].run, .trace = std::move(traces[i]), .method = names[i].method});
    require(
        !run.trace.parameters.empty(), "{} has no parameters beside its objective {}{}{}",
        run.trace.source, io::quote(run.trace.objective),
        run.trace.left_out.empty() ? "" : "; left out: ", io::left_out_text(run.trace.left_out));
    run.objectives = objectives_in(run.trace);
    settle_values(run.trace);
    for (Index place = 0; place < std::ssize(run.trace.trials); ++place) {
      if (run.trace.trials[place].status == Status::complete) run.completed.push_back(place);
    }
    if (run.analyzable()) add_known_optima(options, run);
  }
  settle_scales(runs);
  for (Run& run : runs) {
    leave_out_doubts(context, options, run);
    add_steps(run);
  }
  return runs;
}

}  // namespace

Index Run::optima_found() const {
  return std::count_if(visits.begin(), visits.end(),
                       [](const Visit& visit) { return visit.count > 0; });
}

double Run::measured(Index step, Index objective) const {
  return objectives.size() > 1 || trace.target ? trial(step).values[objective] : trial(step).value;
}

double Run::mean_value(Index step) const {
  return trace.target ? std::abs(means(step, 0) - *trace.target) : means(step, 0);
}

double Run::mean_loss(Index step) const {
  return trial(step).feasible() ? signed_for_loss(mean_value(step)) : NAN;
}

double Run::loss_of(double measurement, Index objective) const {
  const double value = trace.target ? std::abs(measurement - *trace.target) : measurement;
  return objectives[objective].maximize ? -value : value;
}

std::pair<bool, double> Run::standing(Index step, Index objective) const {
  return {!trial(step).feasible(), loss_of(means(step, objective), objective)};
}

std::vector<NamedCurve> Run::diagnostics() const {
  std::vector<NamedCurve> all = metrics.curves();
  all.push_back({"averaged_hausdorff_distance", hausdorff});
  for (NamedCurve& curve : distances.curves()) all.push_back(std::move(curve));
  all.push_back({"ser", ser});
  all.push_back({"sed", sed});
  std::erase_if(all, [](const NamedCurve& curve) { return curve.values.empty(); });
  return all;
}

std::vector<NamedCurve> Run::curves() const {
  std::vector<NamedCurve> all{{"trial", {}}, {"value", {}}, {"best_value", {}}};
  double least = NAN;
  for (Index step = 0; step < steps(); ++step) {
    least = std::fmin(least, losses[step]);
    all[0].values.push_back(static_cast<double>(trial(step).id));
    all[1].values.push_back(trial(step).value);
    all[2].values.push_back(signed_for_loss(least));
  }
  if (!front.hypervolume.empty()) all.push_back({"hypervolume", front.hypervolume});
  for (NamedCurve& curve : diagnostics()) all.push_back(std::move(curve));
  if (!ser.empty()) all.push_back({"reconstructed", Curve(steps(), reconstructed ? 1 : 0)});
  return all;
}

const Curve* find_curve(const std::vector<NamedCurve>& curves, std::string_view name) {
  const auto found = std::find_if(curves.begin(), curves.end(),
                                  [&](const NamedCurve& curve) { return curve.name == name; });
  return found == curves.end() ? nullptr : &found->values;
}

std::vector<std::string> all_keys(const std::vector<std::vector<NamedCurve>>& curves) {
  std::vector<std::string> keys;
  for (const std::vector<NamedCurve>& own : curves) {
    auto next = keys.begin();
    for (const NamedCurve& curve : own) {
      const auto known = std::find(keys.begin(), keys.end(), curve.name);
      next = (known != keys.end() ? known : keys.insert(next, curve.name)) + 1;
    }
  }
  return keys;
}

Array<double> correlations(const std::vector<NamedCurve>& curves) {
  Array<double> rows(std::ssize(curves), curves.empty() ? 0 : std::ssize(curves.front().values));
  for (Index i = 0; i < rows.rows(); ++i)
    std::copy(curves[i].values.begin(), curves[i].values.end(), rows.row(i).begin());
  return spearman(rows.view().transposed());
}

io::TraceOptions trace_options(const AnalysisOptions& options, Index trace_count) {
  io::TraceOptions result{.objective = options.objective,
                          .objective_may_be_absent = trace_count > 1,
                          .parameters = options.parameters,
                          .space = options.space,
                          .maximize = options.maximize,
                          .ignore = options.ignore,
                          .sheet = options.sheet,
                          .study = options.study,
                          .group = options.group,
                          .order = options.order,
                          .encoding = options.encoding,
                          .delimiter = options.delimiter,
                          .header_row = options.header_row,
                          .every_objective = true};
  if (options.function.empty()) return result;
  require(!options.space, "give a space or a function, but not both");
  result.space = Space::box(benchmark(options.function).bounds());
  result.match_by_position = true;
  result.default_maximize = false;
  return result;
}

std::vector<Run> analyze_traces(Context& context, std::vector<io::Trace> traces,
                                const AnalysisOptions& options) {
  std::vector<Run> runs = scaled_runs(context, std::move(traces), options);
  add_fronts(context, options, runs);
  for (Run& run : runs) {
    if (!run.analyzable()) continue;
    add_geometry(context, options, run);
    add_measures(context, options, run);
    if (options.explain) add_explanations(context, options, run);
  }
  return runs;
}

Run explained_run(Context& context, io::Trace trace, const AnalysisOptions& options) {
  std::vector<io::Trace> traces;
  traces.push_back(std::move(trace));
  Run run = std::move(scaled_runs(context, std::move(traces), options).front());
  if (options.explain && run.analyzable()) add_explanations(context, options, run);
  return run;
}

}  // namespace bogeo::analysis
