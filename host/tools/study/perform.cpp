#include <algorithm>
#include <cmath>
#include <utility>

#include "host/core/runtime/random.hpp"
#include "host/optimize/optimizer/job_loop.hpp"
#include "host/tools/study/record.hpp"

namespace bogeo::studies {
namespace {

/// Keeps the noise independent of the optimizer, which has the same seed.
constexpr std::uint64_t noise_label = 0x6e6f697365;

Record empty_record(std::initializer_list<const char*> names) {
  Record record;
  for (const char* name : names) record.columns.push_back({name, {}});
  return record;
}

void add_step(Record& record, const Point& point, std::initializer_list<double> values) {
  record.points.push_back(point);
  auto column = record.columns.begin();
  for (const double value : values) (column++)->values.push_back(value);
}

/// A failed trial of the caller's own function has no values. Any other problem should have none.
Record record_of(const std::vector<Trial>& trials, const std::vector<Curve>& truths,
                 bool may_fail) {
  Record record = empty_record({"value", "observed", "feasible", "initial", "ser", "sed"});
  std::size_t objectives = 0;
  for (const Trial& trial : trials) {
    const bool complete = trial.status == Status::complete;
    if (!complete && !may_fail)
      throw NumericalError("trial " + std::to_string(trial.id) + " has no finite value");
    objectives = std::max(objectives, trial.values.size());
    const Rationale& why = trial.rationale;
    add_step(record, trial.params,
             {complete ? truths[trial.id][0] : NAN, trial.value, trial.feasible() ? 1.0 : 0.0,
              why.origin == "initial" ? 1.0 : 0.0, why.ser, why.sed});
  }
  if (objectives == 0) throw NumericalError("no trial has a finite value");
  for (Index k = 1; k < static_cast<Index>(objectives); ++k) {
    NamedCurve values{column_of("value", k), {}};
    NamedCurve observed{column_of("observed", k), {}};
    for (const Trial& trial : trials) {
      values.values.push_back(trial.values.empty() ? NAN : truths[trial.id][k]);
      observed.values.push_back(trial.values.empty() ? NAN : trial.values[k]);
    }
    record.columns.insert(record.columns.end(), {values, observed});
  }
  return record;
}

Record optimize(const Context& context, const Study& study, const Run& run) {
  const Problem& problem = study.problem(*run.cell);
  const problems::Objective objective = problem.objective(context, run.seed);
  const Settings& settings = run.cell->settings;
  runtime::Random random = runtime::Random(run.seed).fork(noise_label);
  const double noise = settings.find<double>("noise").value_or(0);
  std::vector<Curve> truths;
  Optimizer optimizer(context, objective.space, study.optimizer_options(run));
  const auto evaluate = [&](Index id) {
    Outcome outcome = objective.evaluate(optimizer.trials()[id].params);
    truths.push_back(outcome.values);
    for (double& value : outcome.values) {
      const double truth = std::exchange(value, value + noise * random.normal());
      if (std::isfinite(truth) && !std::isfinite(value))  // it would pass for a failed trial
        throw NumericalError("a value with its noise is too large");
    }
    optimizer.tell(id, outcome);
    context.checkpoint();
  };
  optimizer::run_to_budget(optimizer, settings.budget(), evaluate,
                           settings.find<Index>("batch").value_or(1));
  return record_of(optimizer.trials(), truths, problem.is_own());
}

Record estimate(const Context& context, const problems::Field& field, const Settings& settings,
                Index seed) {
  Estimator estimator(context, field.bounds, settings.estimator_options(seed));
  Record record = empty_record({"value", "width", "r2"});
  while (std::ssize(record.points) < settings.budget()) {
    context.checkpoint();
    const auto [probe, value, r2] = problems::take_step(field, estimator);
    add_step(record, probe.position, {value, probe.width, r2});
  }
  return record;
}

}  // namespace

Record perform(const Context& context, const Study& study, const Run& run) {
  if (study.plan().task == Task::optimize) return optimize(context, study, run);
  return estimate(context, study.problem(*run.cell).field(run.seed), run.cell->settings, run.seed);
}

}  // namespace bogeo::studies
