#include "host/tools/analysis/objectives.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/core/ops/volumes.hpp"
#include "host/core/runtime/check.hpp"
#include "host/models/fitting/thinning.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

/// A hypervolume takes up to n times longer for each objective beyond the third.
constexpr double max_volume_work = 1e13;

/// How a table's rows are ordered may depend on which column is the objective.
std::vector<Index> places_by_line(const io::Trace& trace) {
  std::vector<Index> places = io::all_places(std::ssize(trace.trials));
  if (trace.lines.size() == places.size())
    std::ranges::stable_sort(places, {}, [&](Index place) { return trace.lines[place]; });
  return places;
}

void join_objective(const io::Trace& one, io::Trace& all) {
  require(std::ranges::count(all.objectives, one.objective) == 0, "the objective {} is named twice",
          io::quote(one.objective));
  require(one.trials.size() == all.trials.size(), "{} changed while it was read", all.source);
  const std::vector<Index> own_places = places_by_line(one);
  const std::vector<Index> places = places_by_line(all);
  for (std::size_t i = 0; i < one.trials.size(); ++i) {
    const Trial& own = one.trials[own_places[i]];
    Trial& trial = all.trials[places[i]];
    trial.values.resize(all.objectives.size());  // a journal's trials come with every objective
    trial.standard_errors.resize(all.objectives.size());
    trial.values.push_back(own.status == Status::complete ? own.value : NAN);
    trial.standard_errors.push_back(own.standard_errors.empty() ? NAN : own.standard_errors[0]);
  }
  all.objectives.push_back(one.objective);
  all.maximize_each.push_back(one.maximize);
  if (one.direction_basis == "as asked") all.direction_basis = one.direction_basis;
  std::erase_if(all.left_out, [&](const auto& column) { return column.name == one.objective; });
}

/// Empty if the trial is infeasible or lacks an objective.
std::vector<double> losses_at(const Run& run, Index step) {
  std::vector<double> losses;
  for (Index k = 0; k < std::ssize(run.objectives); ++k) {
    const auto [infeasible, loss] = run.standing(step, k);
    if (infeasible || std::isnan(loss)) return {};
    losses.push_back(loss);
  }
  return losses;
}

ops::Front find_front(const Context& context, Run& run) {
  ops::Front front;
  for (Index step = 0; step < run.steps(); ++step) {
    context.checkpoint();
    if (const std::vector<double> own = losses_at(run, step); !own.empty())
      extend_front(front, own);
  }
  std::sort(front.begin(), front.end());
  for (Index step = 0; step < run.steps(); ++step) {
    if (run.first_replicate[step] == step &&
        std::binary_search(front.begin(), front.end(), losses_at(run, step)))
      run.front.steps.push_back(step);
  }
  std::stable_sort(run.front.steps.begin(), run.front.steps.end(),
                   [&](Index a, Index b) { return run.mean_loss(a) < run.mean_loss(b); });
  return front;
}

Curve hypervolume_curve(const Context& context, const Run& run,
                        const std::vector<double>& reference) {
  Curve curve;
  ops::Front front;
  double volume = 0;
  for (Index step = 0; step < run.steps(); ++step) {
    const std::vector<double> own = losses_at(run, step);
    const bool inside = !own.empty() && std::ranges::equal(own, reference, std::less());
    if (inside && extend_front(front, own)) {
      std::vector<double> rows;
      for (const std::vector<double>& point : front)
        rows.insert(rows.end(), point.begin(), point.end());
      volume = ops::dominated_volume(rows, reference, [&] { context.checkpoint(); });
    }
    curve.push_back(volume);
  }
  return curve;
}

/// Turns each objective's value into a loss, or back.
std::vector<double> signed_for_losses(const Run& run, std::vector<double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) values[k] *= run.objectives[k].maximize ? -1 : 1;
  return values;
}

}  // namespace

std::vector<io::Trace> read_objectives(
    const AnalysisOptions& options, io::TraceOptions reading,
    const std::function<std::vector<io::Trace>(const io::TraceOptions&)>& read) {
  const Index count = std::ssize(options.objectives);
  const std::vector<bool>& maximize = options.maximize_each;
  require(count == 0 || options.objective.empty(), "give objective or objectives, but not both");
  require(maximize.empty() || !options.maximize, "give one direction or a list, but not both");
  require(maximize.empty() || std::ssize(maximize) == std::max<Index>(count, 1),
          "there are {}, but {} named", io::counted(std::ssize(maximize), "direction"),
          io::counted(count, "objective is", "objectives are"));
  require(count < 2 || (options.function.empty() && !options.optimal_value),
          "a function and an optimal value are for one objective, not {}", count);
  for (const std::string& name : options.objectives) {
    require(std::ranges::count(options.objectives, name) == 1, "the objective {} is named twice",
            io::quote(name));
  }
  const auto read_one = [&](Index k) {
    if (k < count) reading.objective = options.objectives[k];
    if (!maximize.empty()) reading.maximize = maximize[k];
    return read(reading);
  };
  if (count < 2) return read_one(0);

  reading.objective_may_be_absent = false;
  reading.other_objectives = options.objectives;
  std::vector<io::Trace> all;
  for (Index k = 0; k < count; ++k) {
    const std::vector<io::Trace> runs = read_one(k);
    if (k == 0) all = runs;
    require(runs.size() == all.size(), "{} does not have all of the objectives in every run",
            all[0].source);
    for (std::size_t i = 0; i < runs.size(); ++i) join_objective(runs[i], all[i]);
  }
  return all;
}

bool extend_front(ops::Front& front, const std::vector<double>& losses) {
  const auto no_worse = [&](const std::vector<double>& other) {
    return std::ranges::equal(other, losses, std::less_equal());
  };
  if (std::ranges::any_of(front, no_worse)) return false;
  std::erase_if(front, [&](const auto& other) { return ops::dominates(losses, other); });
  front.push_back(losses);
  return true;
}

std::vector<double> default_reference(const ops::Front& front) {
  std::vector<double> reference;
  for (std::size_t k = 0; !front.empty() && k < front[0].size(); ++k) {
    const auto [best, worst] = std::ranges::minmax_element(
        front, {}, [k](const std::vector<double>& point) { return point[k]; });
    const double end = (*worst)[k];
    const double extent = end > (*best)[k] ? end - (*best)[k] : end != 0 ? std::abs(end) : 1;
    reference.push_back(end + extent / 10);
  }
  return reference;
}

void add_fronts(const Context& context, const AnalysisOptions& options, std::vector<Run>& runs) {
  std::map<std::vector<bool>, ops::Front> pooled;
  for (Run& run : runs) {
    const std::size_t count = run.objectives.size();
    require(options.reference.empty() || (count > 1 && options.reference.size() == count),
            "the reference has {}, but {} has {}; it takes one for each of several",
            io::counted(std::ssize(options.reference), "value"), run.trace.source,
            io::counted(std::ssize(run.objectives), "objective"));
    if (count == 1) continue;
    for (auto& point : find_front(context, run))
      pooled[run.trace.maximize_each].push_back(std::move(point));
  }
  for (const double worst : options.reference)
    require(std::isfinite(worst), "the reference holds {}, but it must be finite", worst);
  for (Run& run : runs) {
    if (run.objectives.size() == 1) continue;
    run.front.reference =
        !options.reference.empty()
            ? options.reference
            : signed_for_losses(run, default_reference(pooled[run.trace.maximize_each]));
    if (std::pow(run.front.steps.size(), run.objectives.size() - 1) > max_volume_work) {
      run.trace.warnings.push_back(run.trace.source + " has too large a front for a hypervolume");
    } else {
      run.front.hypervolume =
          hypervolume_curve(context, run, signed_for_losses(run, run.front.reference));
    }
  }
}

std::string front_sentence(const Run& run) {
  const std::vector<Index>& steps = run.front.steps;
  if (steps.empty()) return "No feasible trial has a value for every objective.";
  std::string text =
      fmt::format("The Pareto front has {} of the {}{}:", steps.size(),
                  io::counted(run.steps(), "completed trial"),
                  has_replicates(run) ? ", with replicates counted once, by their means" : "");
  for (Index k = 0; k < std::ssize(run.objectives); ++k) {
    const Index best =
        std::ranges::min(steps, {}, [&](Index step) { return run.standing(step, k); });
    text += fmt::format("{} the {} {} is {}, from {}", k > 0 ? ";" : "",
                        run.objectives[k].maximize ? "highest" : "lowest",
                        io::shortened(run.objectives[k].name), io::brief(run.means(best, k)),
                        trial_name(run, best));
  }
  return text + ".";
}

std::string front_growth(const Run& run) {
  const Curve& volume = run.front.hypervolume;
  if (volume.back() == 0) return "No trial is better than the reference in every objective.";
  const double late = 1 - volume[volume.size() - 1 - volume.size() / 4] / volume.back();
  return fmt::format("Its last quarter added {} of the hypervolume.", percent_text(late));
}

std::string reference_text(const Run& run) {
  std::vector<std::string> parts;
  for (const double worst : run.front.reference)
    parts.push_back(io::shortened(run.objectives[parts.size()].name) + " = " + io::brief(worst, 4));
  return io::join(parts, ", ");
}

io::Rows front_table(const Run& run, Index most) {
  io::Rows table{{trial_heading(run)}};
  for (const Objective& objective : run.objectives)
    table.header.push_back(io::shortened(objective.name));
  table.header.emplace_back("On the Pareto front");
  for (const Index step : fitting::evenly(run.front.steps, most)) {
    std::vector<io::Cell>& cells = table.cells.emplace_back(1, trial_cell(run, step));
    for (Index k = 0; k < std::ssize(run.objectives); ++k) cells.emplace_back(run.means(step, k));
    cells.emplace_back(point_text(run, run.trial(step).params));
  }
  return table;
}

}  // namespace bogeo::analysis
