#include <algorithm>
#include <cmath>
#include <utility>

#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/cli/suggest_output.hpp"
#include "host/cli/table_flags.hpp"
#include "host/core/runtime/check.hpp"
#include "host/run/space/inferred_conditions.hpp"
#include "host/run/space/mixtures.hpp"
#include "host/tools/analysis/doubts.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::cli {
namespace {

struct SuggestFlags {
  std::string results, space, pool, sheet, pool_sheet, study, encoding, delimiter;
  std::optional<Index> header_row;
  std::vector<std::string> objective, standard_error, ignore;
  std::vector<Index> confirm;
  Index count = 1;
  bool predictions = false;
  std::optional<Index> budget;
  OptimizerFlags optimizer;

  [[nodiscard]] Index objective_count() const { return std::max<Index>(1, std::ssize(objective)); }

  [[nodiscard]] io::TraceOptions reading(const std::string& column,
                                         const std::optional<Space>& declared) const {
    return {.objective = column,
            .space = declared,
            .ignore = ignore,
            .other_objectives = objective,
            .sheet = sheet,
            .study = study,
            .encoding = encoding,
            .delimiter = delimiter,
            .header_row = header_row};
  }
};

/// That of the space file, or else the one that a journal or a database records.
Space space_for(const SuggestFlags& flags) {
  if (!flags.space.empty()) return Space::from_file(flags.space);
  io::TraceOptions reading = flags.reading(flags.objective.empty() ? "" : flags.objective[0], {});
  reading.needs_space = true;
  io::Trace trace = io::read_trace(flags.results, reading);
  if (trace.space) return *trace.space;
  require(!trace.parameters.empty(), "{} has no parameters yet; give a space file with --space",
          trace.source);
  std::erase_if(trace.trials, [](const Trial& trial) { return trial.status != Status::complete; });
  space::infer_conditions(trace.trials, trace.parameters);
  return Space(trace.parameters);
}

/// Adds one objective's result to a row. A row has failed if any objective has, and is under way
/// only while none is measured.
void join_result(const Trial& one, Trial& row) {
  row.values.push_back(one.status == Status::complete ? one.value : NAN);
  row.standard_errors.push_back(one.standard_errors.empty() ? NAN : one.standard_errors.front());
  if (one.status == Status::complete) row.constraints = one.constraints;
  if (row.status != Status::failed && one.status != Status::pending) row.status = one.status;
}

/// A column is left out only if no reading of the table uses it.
void note_used(const std::string& column, io::Trace& trace) {
  std::erase_if(trace.left_out,
                [&](const io::LeftOutColumn& other) { return other.name == column; });
}

void read_standard_errors(const SuggestFlags& flags, const std::string& column, const Space& space,
                          io::Trace& trace) {
  const std::string& path = flags.results;
  io::TraceOptions reading = flags.reading(column, space);
  reading.default_maximize = false;  // errors have no direction
  const io::Trace errors = io::read_trace(path, reading);
  note_used(errors.objective, trace);
  require(errors.trials.size() == trace.trials.size(), "{} changed while it was read", path);
  for (std::size_t i = 0; i < trace.trials.size(); ++i) {
    const double error = errors.trials[i].value;
    require(!(error < 0), "{}: the standard error {} in {} is negative", trace.source, error,
            io::quote(column));
    trace.trials[i].standard_errors = {error};
  }
}

/// The trace of the first objective, with the other objectives' values added to its trials.
/// Settles the direction of each, which a layout may imply.
io::Trace read_results(const SuggestFlags& flags, const Space& space, std::vector<bool>& maximize) {
  io::Trace all;
  for (Index k = 0; k < flags.objective_count(); ++k) {
    io::TraceOptions reading =
        flags.reading(flags.objective.empty() ? "" : flags.objective[k], space);
    const DirectionFlags& asked = flags.optimizer.directions();
    const bool stated = !asked.list.empty();
    if (stated || asked.minimize || asked.maximize) reading.maximize = maximize[k];
    if (flags.optimizer.options(flags.objective_count()).target) reading.default_maximize = false;
    io::Trace trace = io::read_trace(flags.results, reading);
    if (!flags.standard_error.empty())
      read_standard_errors(flags, flags.standard_error[k], space, trace);
    require(!stated || trace.recorded_maximize.value_or(maximize[k]) == maximize[k],
            "--directions says {} for {}, but {} is of a run that {} it",
            maximize[k] ? "max" : "min", io::quote(trace.objective), trace.source,
            maximize[k] ? "minimized" : "maximized");
    maximize[k] = trace.maximize;
    if (k == 0) all = trace;
    std::erase_if(all.left_out, [&](const io::LeftOutColumn& column) {
      return std::none_of(
          trace.left_out.begin(), trace.left_out.end(),
          [&](const io::LeftOutColumn& other) { return other.name == column.name; });
    });
    require(trace.trials.size() == all.trials.size(), "{} changed while it was read",
            flags.results);
    for (std::size_t i = 0; i < trace.trials.size(); ++i) {
      all.trials[i].values.resize(k);  // a journal's trials come with every objective
      all.trials[i].standard_errors.resize(k);
      join_result(trace.trials[i], all.trials[i]);
    }
  }
  return all;
}

template <class Predicate>
void drop_places(io::Trace& trace, Predicate drops) {
  const auto thin = [&](auto& entries) {
    auto all = std::exchange(entries, {});
    for (Index place = 0; place < std::ssize(all); ++place) {
      if (!drops(place)) entries.push_back(std::move(all[place]));
    }
  };
  thin(trace.lines);
  thin(trace.labels);
  thin(trace.trials);
}

void drop_pending(io::Trace& trace) {
  std::vector<bool> pending;
  pending.reserve(trace.trials.size());
  for (const Trial& trial : trace.trials) pending.push_back(trial.status == Status::pending);
  drop_places(trace, [&](Index place) { return pending[place]; });
}

/// The suggestions are then those of the sheet without the rows that may be mistyped.
void drop_doubts(const Context& context, const SuggestFlags& flags, const Space& space,
                 const std::vector<bool>& maximize, io::Trace& trace) {
  analysis::require_confirmed_rows(flags.confirm, {&trace, 1});
  std::vector<analysis::Objective> objectives;
  objectives.reserve(maximize.size());
  for (std::size_t k = 0; k < maximize.size(); ++k)
    objectives.push_back({k == 0 ? trace.objective : flags.objective[k], maximize[k]});
  std::vector<Index> places;
  for (Index place = 0; place < std::ssize(trace.trials); ++place) {
    const Trial& trial = trace.trials[place];
    if (trial.status == Status::complete && io::objection(space, trial.params).empty())
      places.push_back(place);
  }
  const std::vector<analysis::Doubt> doubts = analysis::doubt_results(
      context, [&] { return space; }, places, objectives, flags.confirm, true, trace);
  drop_places(trace, [&](Index place) {
    return std::ranges::count(doubts, place, &analysis::Doubt::place) > 0;
  });
}

/// One table may list all that can be run, with the results that there are so far.
Space with_pool(const SuggestFlags& flags, const Space& space, io::Trace& trace) {
  const std::string& path = flags.pool.empty() ? flags.results : flags.pool;
  const bool own = io::same_file(path, flags.results) &&
                   (flags.pool_sheet.empty() || flags.pool_sheet == flags.sheet);
  if (own) drop_pending(trace);
  std::vector<std::string> warnings;
  io::TableOptions reading{
      .sheet = flags.pool_sheet, .sheet_argument = "--pool-sheet", .encoding = flags.encoding};
  if (own) reading = flags.reading("", space).table_options();
  Space pooled = io::read_pool(path, reading, space, warnings);
  for (const std::string& warning : warnings) {
    if (std::count(trace.warnings.begin(), trace.warnings.end(), warning) == 0)
      trace.warnings.push_back(warning);
  }
  return pooled;
}

/// Narrowing the space is a normal step of a campaign, so rows outside it are no error.
void add_results(const io::Trace& trace, Optimizer& optimizer) {
  constexpr Index max_warnings = 10;
  Index left_out = 0;
  for (std::size_t i = 0; i < trace.trials.size(); ++i) {
    const Trial& trial = trace.trials[i];
    if (const std::string why = io::objection(optimizer.space(), trial.params); !why.empty()) {
      const std::string place = trace.lines.empty()
                                    ? fmt::format("trial {}", trial.id)
                                    : fmt::format("{} {}", trace.line_name, trace.lines[i]);
      if (++left_out <= max_warnings)
        warn(fmt::format("{}, {}: left out, since {}", trace.source, place, why));
    } else if (trial.status == Status::pending) {
      optimizer.add_pending(trial.params);
    } else {
      optimizer.add(trial.params, trial.status == Status::failed
                                      ? Outcome{}
                                      : Outcome{trial.values, trial.constraints, "",
                                                trial.standard_errors, true, trial.stopped_at});
    }
  }
  if (left_out > max_warnings) warn(io::counted(left_out, "row") + " were left out in all");
  require(left_out == 0 || !optimizer.trials().empty(), "no row of {} lies in the space",
          trace.source);
}

void hint_at_mixtures(const Optimizer& optimizer) {
  for (const Linear& mixture : space::undeclared_mixtures(optimizer.space(), optimizer.trials())) {
    std::vector<std::string> names;
    for (const auto& term : mixture.weights) names.push_back(io::quote(term.first));
    warn(fmt::format(
        "the columns {0} have a constant sum of about {1}; for suggestions that keep it, add a "
        "[[constraint]] to the space with their weights at 1, low = {1} and high = {1}",
        io::listed(names, 20), io::brief(mixture.low, 3)));
  }
}

/// As in "12 finished experiments with 2 under way".
std::string describe_results(const Optimizer& optimizer) {
  const Index pending = std::ssize(optimizer.pending());
  return fmt::format("{} with {} under way",
                     io::counted(std::ssize(optimizer.trials()) - pending, "finished experiment"),
                     pending);
}

/// Empty unless some results lack an objective.
std::string describe_partial_results(const Optimizer& optimizer) {
  const auto is_partial = [](const Trial& trial) {
    return std::any_of(trial.values.begin(), trial.values.end(),
                       [](double value) { return std::isnan(value); });
  };
  const Index count =
      std::count_if(optimizer.trials().begin(), optimizer.trials().end(), is_partial);
  if (count == 0) return {};
  return fmt::format("{} only some of the objectives; what was measured is used",
                     io::counted(count, "row has", "rows have"));
}

std::string describe_aim(const SuggestFlags& flags, const io::Trace& trace,
                         std::optional<double> target) {
  if (flags.objective_count() > 1) return "improve " + io::listed(flags.objective);
  if (target) return fmt::format("bring {} close to {}", trace.objective, *target);
  return (trace.maximize ? "maximize " : "minimize ") + trace.objective;
}

int execute_suggest(const SuggestFlags& flags, const CommonFlags& common) {
  require(flags.count >= 1 && flags.count <= 100'000,
          "--count takes a number from 1 to 100000, not {}", flags.count);
  require(
      flags.standard_error.empty() || std::ssize(flags.standard_error) == flags.objective_count(),
      "give --standard-error once for each --objective, or not at all");
  Space space = space_for(flags);
  OptimizerOptions options = flags.optimizer.options(flags.objective_count());
  options.budget = flags.budget;
  std::vector<bool> maximize = options.maximize_each;
  io::Trace trace = read_results(flags, space, maximize);
  if (!options.target) options.target = trace.target;
  if (!options.target) options.maximize_each = maximize;
  if (trace.had_allowed)
    warn(trace.source + " is of a run with a rule `allowed`, which the suggestions do not know");
  const Context context(common.context);
  drop_doubts(context, flags, space, maximize, trace);
  const bool pooled = !flags.pool.empty() || trace.untried;
  if (pooled) space = with_pool(flags, space, trace);
  for (const std::string& warning : trace.warnings) warn(warning);

  const SuggestionOutput output{
      common.format, flags.objective_count() > 1 ? flags.objective : std::vector{trace.objective},
      flags.predictions};
  require_free_columns(space, output);

  Optimizer optimizer(context, space, options);
  add_results(trace, optimizer);
  if (!pooled) hint_at_mixtures(optimizer);
  const std::string results = describe_results(optimizer);
  const std::string partial = describe_partial_results(optimizer);
  const std::vector<Trial> trials = optimizer.ask_batch(flags.count);
  if (std::ssize(trials) < flags.count)
    warn(fmt::format("the space has only {} left", io::counted(std::ssize(trials), "point")));

  if (common.format == Format::table) {
    print_paragraph(
        fmt::format("To {}, after {}{}, try:", describe_aim(flags, trace, options.target), results,
                    partial.empty() ? "" : " (" + partial + ")"));
    print_paragraph();
  } else if (!partial.empty()) {
    warn(partial);
  }
  print_suggestions(optimizer, trials, output);
  if (common.format == Format::table && !trace.left_out.empty()) {
    print_paragraph();
    print_paragraph("Columns left out: " + io::left_out_text(trace.left_out) + ".");
  }
  return 0;
}

}  // namespace

Command suggest_command() {
  const auto suggest = std::make_shared<SuggestFlags>();
  std::vector<Flag> flags = {
      {"results", "A table of experiments; a blank result is one under way", &suggest->results,
       true},
      {"--space", "A TOML file of the parameters (default: a journal's or a database's own)",
       &suggest->space},
      {"--objective", "The column of results; repeat it for several", &suggest->objective},
      {"--standard-error", "The column of the results' standard errors, one for each objective",
       &suggest->standard_error},
      {"--ignore", "Columns to pass over, as A,B", &suggest->ignore},
      {"--pool", "A table of the only experiments that can be run", &suggest->pool},
      {"--sheet", "The sheet of results, in a workbook with several", &suggest->sheet},
      encoding_flag(suggest->encoding),
      delimiter_flag(suggest->delimiter),
      header_row_flag(suggest->header_row),
      {"--pool-sheet", "The sheet of the pool, likewise", &suggest->pool_sheet},
      {"--study", "The study, in a storage of Optuna with several", &suggest->study},
      confirm_flag(suggest->confirm),
      {"--count", "How many experiments to propose (default: 1)", &suggest->count},
      {"--predictions", "Add each prediction and its standard error to the CSV or the JSON",
       &suggest->predictions},
      {"--budget", "Experiments planned in all, for strategies with a schedule", &suggest->budget}};
  for (Flag& flag : suggest->optimizer.flags()) {
    // Those are about workers, and `suggest` has none.
    if (!io::matches(flag.name, "--shared|--first-rung|--reduction-factor"))
      flags.push_back(std::move(flag));
  }
  return {"suggest", "Propose the next experiments from a table of results", flags,
          [suggest](const CommonFlags& common) { return execute_suggest(*suggest, common); }};
}

}  // namespace bogeo::cli
