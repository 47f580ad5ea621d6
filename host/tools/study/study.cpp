#include "host/tools/study/study.hpp"

#include <algorithm>
#include <map>

#include "bogeo/benchmark.hpp"
#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/checks.hpp"
#include "host/run/space/encoding.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::studies {
namespace {

constexpr Index max_cells = 20'000;
constexpr Index default_seeds = 10;
constexpr double default_budget = 50;

/// Throws InvalidArgument if a strategy's settings do not suit the problem.
using Check = std::function<void(const Cell&)>;

Check check_for(const Study& study, const Problem& problem, const Settings& own) {
  const Context context({.device = "cpu", .threads = 1});
  if (study.plan().task == Task::estimate) {
    return [context, bounds = problem.field(0).bounds](const Cell& cell) {
      const Estimator estimator(context, bounds, cell.settings.estimator_options(0));
    };
  }
  const problems::Objective objective = problem.objective(context, 0);
  require(own.has("penalty") == (objective.constraints > 0),
          "'penalty', a value above the function's maximum, goes with constraints, and only there");
  require(!own.has("penalty") || own.find<double>("penalty") > Benchmark(objective.name).minimum(),
          "'penalty' must be above the function's maximum, but it is not even above its minimum");
  require(objective.constraints == 0 || !problem.maximize()[0], "it cannot be maximized");
  const Index designs = std::ssize(objective.space.pool());
  return [&study, designs, encoding = space::Encoding(objective.space)](const Cell& cell) {
    const Settings& settings = cell.settings;
    require(designs == 0 || settings.flag("repeats") ||
                settings.find<Index>("sum_from").value_or(1) <= designs,
            "sum_from lies beyond the table's {} designs", designs);
    optimizer::checked_settings(study.optimizer_options({&cell, 0}), encoding);
  };
}

}  // namespace

std::string Run::key() const {
  return fmt::format("{}-{}", checksum_of(cell->definition), seed);
}

Study::Study(Plan plan) : plan_(std::move(plan)) {
  require(std::ssize(plan_.problems) * std::ssize(plan_.strategies) <= max_cells,
          "{} has more than {} combinations of a problem and a strategy", io::printable(plan_.path),
          max_cells);
  std::vector<Check> checks;
  for (const Entry& entry : plan_.problems) {
    try {
      add_problem(entry);
      checks.push_back(check_for(*this, problems_.back(), cells_.back().settings));
    } catch (const InvalidArgument& error) {
      reject("{}, problem {}: {}", io::printable(plan_.path), io::quote(entry.name),
             io::printable(error.what()));
    }
  }

  Index runs = 0;
  std::vector<std::size_t> refusals(plan_.strategies.size());
  for (const Cell& cell : cells_) {
    runs += cell.seeds;
    require(runs <= max_runs, "{} has more than {} runs", io::printable(plan_.path), max_runs);
    try {
      checks[cell.problem](cell);
    } catch (const InvalidArgument& error) {
      require(++refusals[cell.strategy] < problems_.size(), "{}, {}: {}", io::printable(plan_.path),
              name_of(cell), io::printable(error.what()));
    }
  }
}

void Study::add_problem(const Entry& entry) {
  const Problem& problem = problems_.emplace_back(
      entry.settings, entry.own, std::filesystem::path(plan_.path).parent_path(), plan_.output);
  warnings_.insert(warnings_.end(), problem.warnings().begin(), problem.warnings().end());
  for (Index strategy = 0; strategy < std::ssize(plan_.strategies); ++strategy) {
    Settings settings = problem.settings()
                            .overridden_by(plan_.strategies[strategy].settings)
                            .overridden_by(plan_.overrides);
    if (!settings.has("budget")) settings.set("budget", default_budget);
    require(settings.find<Index>("sum_from").value_or(1) <= settings.budget(),
            "sum_from lies beyond the budget of {}", settings.budget());
    cells_.push_back({std::ssize(problems_) - 1, strategy,
                      settings.find<Index>("seeds").value_or(default_seeds), settings,
                      settings.definition(problem.checksum())});
  }
}

std::vector<Run> Study::runs() const {
  std::map<std::string_view, Index> taken;  // the seeds that an equal cell has already
  std::vector<Run> all;
  for (const Cell& cell : cells_) {
    for (Index& seed = taken[cell.definition]; seed < cell.seeds; ++seed)
      all.push_back({&cell, seed});
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const Run& a, const Run& b) { return a.seed < b.seed; });
  return all;
}

OptimizerOptions Study::optimizer_options(const Run& run) const {
  OptimizerOptions options = run.cell->settings.optimizer_options(run.seed);
  options.maximize_each = problem(*run.cell).maximize();
  options.maximize = options.maximize_each.empty() && run.cell->settings.flag("maximize");
  // The reference is the problem's, and only some strategies have a use for it.
  const auto uses_reference = [&](const strategy::Definition& definition) {
    return definition.name == options.strategy && definition.needs.reference;
  };
  if (std::ranges::none_of(strategy::definitions(), uses_reference)) options.reference.clear();
  options.acquisition = plan_.strategies[run.cell->strategy].acquisition;
  return options;
}

std::string Study::name_of(const Cell& cell) const {
  return io::printable(plan_.strategies[cell.strategy].name + " on " +
                       plan_.problems[cell.problem].name);
}

}  // namespace bogeo::studies
