#include "host/tools/analysis/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/tools/analysis/objectives.hpp"
#include "host/tools/analysis/replicates.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

using io::brief;
using io::counted;

constexpr Index shown_parameters = 12;

/// "a, b and 3 more", if the parts are the first of `total`.
std::string first_of(const std::vector<std::string>& parts, Index total) {
  const Index rest = total - std::ssize(parts);
  return io::join(parts, ", ") + (rest > 0 ? fmt::format(" and {} more", rest) : "");
}

std::string objectives_text(const Run& run) {
  std::vector<std::string> parts;
  for (const auto& [name, maximize] : run.objectives) {
    parts.push_back(fmt::format("{}, {}", parts.empty() ? run.trace.objective : name,
                                maximize ? "maximize" : "minimize"));
  }
  return fmt::format("{} ({})", io::join(parts, ", and "), run.trace.direction_basis);
}

std::string parameters_text(const Run& run) {
  const std::vector<Parameter>& parameters = run.trace.parameters;
  std::vector<std::string> parts;
  for (const Index place : quoting_order(run, std::ssize(parameters) <= shown_parameters)) {
    const Parameter& parameter = parameters[place];
    if (std::ssize(parts) == shown_parameters) break;
    parts.push_back(parameter.choices.empty()
                        ? fmt::format("{} in [{}, {}]{}", io::shortened(parameter.name),
                                      brief(parameter.low), brief(parameter.high),
                                      parameter.log ? " (log)" : "")
                        : fmt::format("{} in {{{}}}", io::shortened(parameter.name),
                                      io::listed(parameter.choices, 4)));
  }
  return first_of(parts, std::ssize(parameters));
}

std::string bounds_text(const Run& run) {
  if (run.function) return fmt::format("those of {}", run.function->name());
  if (run.trace.declared) return "those of the space";
  std::string text = run.shares_bounds ? "the ranges that the compared runs span together"
                                       : "the ranges that the completed trials span";
  std::vector<std::string> logs;
  for (const Parameter& parameter : run.trace.parameters) {
    if (parameter.log) logs.push_back(parameter.name);
  }
  if (logs.empty()) return text;
  return fmt::format("{}; a log scale for {}, as the trials suggest (--space overrides both)", text,
                     io::listed(logs, 4));
}

std::string measures_text(const Run& run) {
  if (!run.reconstructed) return "as the optimizer recorded them";
  const auto known = [](double ser) { return !std::isnan(ser); };
  return fmt::format("reconstructed, from Gaussian processes refitted at {}",
                     counted(std::count_if(run.ser.begin(), run.ser.end(), known), "checkpoint"));
}

}  // namespace

std::vector<std::pair<std::string, Index>> reasons_left_out(const Run& run) {
  std::map<std::string, Index> reasons;
  for (const Trial& trial : run.trace.trials) {
    if (trial.status != Status::complete) ++reasons[trial.note];
  }
  return {reasons.begin(), reasons.end()};
}

std::string tally(const Run& run) {
  const auto reasons = reasons_left_out(run);
  std::vector<std::string> parts;
  for (const auto& [reason, count] : reasons) {
    if (parts.size() < 8) parts.push_back(fmt::format("{} {}", count, io::shortened(reason)));
  }
  if (parts.empty()) return fmt::format("{} completed, none left out", run.steps());
  return fmt::format("{} completed, {} left out ({})", run.steps(),
                     std::ssize(run.trace.trials) - run.steps(),
                     first_of(parts, std::ssize(reasons)));
}

io::Summary reading(const Run& run) {
  const io::Trace& trace = run.trace;
  io::Summary lines{{"Layout", fmt::format("{}, ordered {}", trace.layout, trace.order)},
                    {run.objectives.size() > 1 ? "Objectives" : "Objective", objectives_text(run)},
                    {"Trials", tally(run)}};
  if (!run.analyzable()) return lines;
  lines.emplace_back("Parameters", parameters_text(run));
  if (!run.front.reference.empty()) lines.emplace_back("Reference", reference_text(run));
  if (run.best && run.objectives.size() == 1 && std::ssize(trace.parameters) > brief_parameters + 1)
    lines.emplace_back("Best point", point_text(run, run.trial(*run.best).params, 100));
  if (!run.constants.empty())
    lines.emplace_back("Constant", io::listed(run.constants, std::ssize(run.constants)));
  if (!trace.left_out.empty())
    lines.emplace_back("Other columns", io::left_out_text(trace.left_out));
  if (trace.untried) lines.emplace_back("Pool", counted(*trace.untried, "row") + " not yet run");
  lines.emplace_back("Bounds", bounds_text(run));
  lines.emplace_back("Distance",
                     fmt::format("{}; near means within a radius of {}; mean radius {}",
                                 run.categorical.empty() ? "Euclidean, in the unit cube" : "Gower",
                                 brief(run.metrics.radius, 4), brief(run.metrics.mean_radius, 4)));
  if (!run.ser.empty()) lines.emplace_back("SER and SED", measures_text(run));
  if (run.objectives.size() > 1) return lines;
  if (run.optima.empty()) {
    lines.emplace_back("Optima", "not known; --optima or --function adds precision and recall");
  } else if (!run.optimal_value) {
    lines.emplace_back("Optima", "their value is not known; --optimal-value adds the regrets");
  }
  return lines;
}

std::vector<Index> quoting_order(const Run& run, bool room_for_all) {
  std::vector<Index> order = run.ranking;
  if (room_for_all) std::sort(order.begin(), order.end());
  return order;
}

std::string point_text(const Run& run, std::span<const double> point, Index most) {
  const auto is_active = [](double value) { return !std::isnan(value); };
  const Index count = std::count_if(point.begin(), point.end(), is_active);
  if (count == most + 1) ++most;  // no "and 1 more"
  std::vector<std::string> parts;
  Index active = 0;
  for (const Index j : quoting_order(run, count <= most)) {
    if (std::isnan(point[j]) || ++active > most) continue;
    const Parameter& parameter = run.trace.parameters[j];
    parts.push_back(fmt::format("{} = {}", io::shortened(parameter.name),
                                parameter.choices.empty()
                                    ? brief(point[j], std::abs(point[j]) < 1e4 ? 4 : 7)
                                    : io::shortened(parameter.text(point[j]))));
  }
  return first_of(parts, active);
}

std::string title_of(std::string_view key) {
  if (key == "r2") return "R²";
  if (key == "ser") return "SER";
  if (key == "sed") return "SED";
  if (key == "previous") return "Distance to previous";
  if (key == "minimum") return "Distance to nearest";
  if (key == "mean") return "Distance to all";
  if (key == "maximum") return "Distance to farthest";
  if (key == "averaged_hausdorff_distance") return "Averaged Hausdorff";
  std::string title(key);
  std::replace(title.begin(), title.end(), '_', ' ');
  if (title.starts_with("pf ")) title[1] = 'F';
  title[0] = static_cast<char>(title[0] - 'a' + 'A');
  return title;
}

bool describes_steps(std::string_view key) {
  return io::matches(key, "previous|minimum|mean|maximum|ser|sed");
}

double mean_of(const Curve& curve) {
  double total = 0;
  Index count = 0;
  for (const double value : curve) {
    if (std::isnan(value)) continue;
    total += value;
    ++count;
  }
  return count > 0 ? total / count : NAN;
}

io::Rows final_figures(std::span<const Run> runs) {
  io::Rows table{{"At the end"}, {{"Completed trials"}}};
  for (const Run& run : runs) {
    table.header.push_back(runs.size() > 1 ? run.name : "");
    table.cells[0].emplace_back(run.steps());
  }
  std::vector<std::vector<NamedCurve>> curves;
  for (const Run& run : runs) curves.push_back(run.curves());
  for (const std::string& key : all_keys(curves)) {
    if (io::matches(key, "trial|value|reconstructed|instantaneous_regret|mean|maximum")) continue;
    std::vector<io::Cell> row{title_of(key) + (describes_steps(key) ? ", on average" : "")};
    if (key == "best_value" && std::ranges::any_of(runs, has_replicates))
      row = {"Best single result"};
    for (const std::vector<NamedCurve>& own : curves) {
      const Curve* curve = find_curve(own, key);
      const bool known = curve != nullptr && !curve->empty();
      row.emplace_back(!known ? NAN : describes_steps(key) ? mean_of(*curve) : curve->back());
    }
    table.cells.push_back(std::move(row));

    row = {title_of(key) + ", of uniform points"};
    bool known = false;
    for (const Run& run : runs) {
      const Curve* uniform = find_curve(run.uniform.metrics, key);
      row.emplace_back(uniform != nullptr ? uniform->back() : NAN);
      known |= uniform != nullptr;
    }
    if (known) table.cells.push_back(std::move(row));
  }
  return table;
}

io::Rows visit_table(const Run& run) {
  io::Rows table{{"Optimum", "Nearest trial's distance", "Trials near", "First near"}};
  for (Index i = 0; i < std::min<Index>(std::ssize(run.visits), 30); ++i) {
    const Visit& visit = run.visits[i];
    table.cells.push_back({point_text(run, run.optima.row(i)), visit.nearest, visit.count,
                           visit.first ? trial_cell(run, *visit.first) : io::Cell("never")});
  }
  return table;
}

io::Rows region_table(const Run& run) {
  io::Rows table{{has_replicates(run) ? "Best mean" : "Best value", trial_heading(run),
                  "Good trials", "First", "Good region around"}};
  for (const auto& [leader, first, count] : run.regions) {
    table.cells.push_back({run.mean_value(leader), trial_cell(run, leader), count,
                           trial_cell(run, first), point_text(run, run.trial(leader).params)});
  }
  return table;
}

}  // namespace bogeo::analysis
