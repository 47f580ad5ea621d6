#include <chrono>
#include <cstdio>
#include <limits>

#include "host/cli/interruption.hpp"
#include "host/cli/optimizer_flags.hpp"
#include "host/cli/output.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/report_flags.hpp"
#include "host/cli/run_output.hpp"
#include "host/cli/table_flags.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/problems/command_identity.hpp"
#include "host/tools/problems/evaluator.hpp"
#include "host/tools/problems/former_reading.hpp"
#include "host/tools/problems/objective.hpp"

namespace bogeo::cli {
namespace {

constexpr std::string_view how_to_retry =
    "once the program is mended, --retry-failed tries those trials again";

struct RunFlags : ReportFlags {
  std::string function, table, parameters, space, journal, objective_name;
  io::TableOptions reading{.sheet_argument = "--sheet"};
  std::vector<std::string> objective, command, ignore;
  std::optional<Index> objectives, constraints, batch, crash_limit;
  std::optional<double> timeout;
  Index budget = 50;
  Index jobs = 1;
  bool asynchronous = false;
  bool early_stopping = false;
  bool standard_errors = false;
  bool retry_failed = false;
  OptimizerFlags optimizer;

  [[nodiscard]] Index objective_count() const {
    return table.empty() ? objectives.value_or(1) : std::ssize(objective);
  }
};

/// What is to be optimized.
struct Task {
  std::string description;
  std::string objective_name;
  Space space;
  Index constraints = 0;
  std::unique_ptr<problems::Evaluator> evaluator;
  AnalysisOptions known{};
  std::string source{};  ///< As `OptimizerOptions::objective_source`.
  std::string version{};
};

void check_run_flags(const RunFlags& flags) {
  require(!flags.function.empty() + !flags.table.empty() + !flags.space.empty() == 1,
          "give exactly one of --function NAME, --table FILE and --space FILE -- COMMAND");
  require(flags.table.empty() || !flags.objective.empty(), "--table needs --objective COLUMN");
  require(!flags.table.empty() ||
              (flags.objective.empty() && flags.parameters.empty() && flags.ignore.empty()),
          "--objective, --parameters and --ignore name columns, so they need --table");
  require(flags.space.empty() || !flags.command.empty(),
          "--space needs a command, as in: --space FILE -- ./simulate --rate {{rate}}");
  require(!flags.space.empty() || flags.command.empty(), "a command ({}) needs --space FILE",
          io::listed(flags.command));
  require(!flags.space.empty() || !(flags.timeout || flags.objectives || flags.constraints),
          "--timeout, --objectives and --constraints are for a command, so they need --space");
  require(!flags.space.empty() || !(flags.early_stopping || flags.standard_errors),
          "--early-stopping and --standard-errors are for a command, so they need --space");
  require(
      !flags.early_stopping || (flags.objective_count() == 1 && flags.constraints.value_or(0) == 0),
      "--early-stopping cannot go with --objectives or --constraints: a report has one value");
  require(!flags.journal.empty() || !flags.retry_failed, "--retry-failed needs --journal");
  require(!flags.asynchronous || !flags.batch, "--asynchronous has no batches, so no --batch");

  const auto within = [](const char* flag, Index value, Index low, Index high) {
    require(value >= low && value <= high, "{} takes a number from {} to {}, not {}", flag, low,
            high, value);
  };
  within("--budget", flags.budget, 1, 1'000'000'000);
  within("--jobs", flags.jobs, 1, 100'000);
  within("--batch", flags.batch.value_or(1), 1, 100'000);
  within("--crash-limit", flags.crash_limit.value_or(1), 1, 1'000'000'000);
  within("--objectives", flags.objectives.value_or(1), 1, 100);
  within("--constraints", flags.constraints.value_or(0), 0, 1000);
  require(flags.timeout.value_or(1) > 0, "--timeout takes a positive number of seconds, not {}",
          flags.timeout.value_or(1));
  flags.check({flags.table, flags.space, flags.journal});
}

Task known_task(std::string description, const problems::Objective& objective) {
  return {std::move(description),
          objective.name,
          objective.space,
          objective.constraints,
          problems::function_evaluator(objective.evaluate),
          objective.known};
}

/// Settles `maximize`. A run that is resumed keeps its journal's directions and parameters.
Task table_task(const RunFlags& flags, bool aimed, std::vector<bool>& maximize) {
  const io::Table cells = io::read_table(flags.table, flags.reading);
  io::TraceOptions columns{.parameters = flags.parameters, .ignore = flags.ignore};
  const std::optional<trials::History> begun = trials::read_start(flags.journal);
  if (begun) {
    if (!aimed && begun->maximize.size() == maximize.size()) maximize = begun->maximize;
    if (flags.parameters.empty() && flags.ignore.empty())
      columns.parameters = io::join(parameter_names(begun->space), ",");
  } else if (!aimed) {
    maximize = problems::recorded_directions(cells, flags.objective, "--minimize or --maximize");
  }
  const auto replayed = [&](const io::Table& rows) {
    problems::TableProblem problem = problems::table_problem(rows, flags.objective, columns);
    if (begun) problems::adopt_space_of_journal(*begun, problem);
    return problem;
  };
  problems::TableProblem table = replayed(io::without_summary_rows(cells));
  // The first release took a row of totals for a design.
  if (begun && begun->space.pool().size() > table.results.size()) table = replayed(cells);
  for (const std::string& warning : table.warnings) warn(warning);
  const problems::Objective objective = problems::table_objective(table, maximize.front());
  Task task = known_task(fmt::format("{} in {}, {}", objective.name, flags.table,
                                     io::counted(std::ssize(table.results), "design")),
                         objective);
  if (!flags.journal.empty()) task.version = io::checksum_of(io::json_text(table.results));
  return task;
}

Task program_task(const RunFlags& flags) {
  const Space space = Space::from_file(flags.space);
  const problems::CommandLine command(flags.command, space);
  if (!command.unused().empty()) warn("the command never uses " + io::listed(command.unused()));
  const Index constraints = flags.constraints.value_or(0);
  return {flags.command.front(),
          "",
          space,
          constraints,
          problems::program_evaluator(command, {flags.objective_count(), constraints, flags.timeout,
                                                flags.standard_errors, flags.early_stopping}),
          {},
          io::valid_utf8(problems::command_name(flags.command)),
          flags.journal.empty() ? "" : problems::command_version(flags.command)};
}

bool only_failed(const Optimizer& optimizer) {
  const auto any = [&](Status status) {
    return std::ranges::find(optimizer.trials(), status, &Trial::status) !=
           optimizer.trials().end();
  };
  return any(Status::failed) && !any(Status::complete);
}

/// Neither an interrupt nor an error of bogeo's own counts as a crash of the trials under way.
void close_as_interrupted(Optimizer& optimizer) {
  try {
    optimizer.close(true);
  } catch (const Interrupted&) {  // NOLINT(bugprone-empty-catch): the caller asks `interrupted`
  }
}

/// Returns normally when interrupted, with the children ended.
void carry_out(const RunFlags& flags, Task& task, Optimizer& optimizer, const std::string& label) {
  const auto pool = std::ssize(task.space.pool());
  Index done = std::ssize(optimizer.trials()) - std::ssize(optimizer.pending());
  Progress progress(label, flags.budget, done);
  progress.update(done);
  const auto show = [&](const Trial& trial) {
    if (trial.status == Status::failed) {
      progress.clear();
      warn(fmt::format("trial {} failed: {}", trial.id, trial.note));
    }
    const std::optional<Trial> best =
        flags.objective_count() == 1 ? optimizer.best() : std::nullopt;
    progress.update(++done, best ? "best " + io::brief(best->value) : "");
  };
  try {
    problems::evaluate_trials(optimizer, *task.evaluator, flags.budget,
                              {.workers = [&] { return flags.jobs; },
                               .batch = flags.batch.value_or(flags.jobs),
                               .asynchronous = flags.asynchronous,
                               .should_stop = interrupted},
                              show);
  } catch (const Interrupted&) {  // NOLINT(bugprone-empty-catch): the caller asks `interrupted`
  }
  task.evaluator.reset();
  progress.clear();
  optimizer.refresh();
  if (!interrupted() && std::ssize(optimizer.trials()) < flags.budget)
    warn(fmt::format("every {} has been tried after {}", pool > 0 ? "design" : "point",
                     io::counted(std::ssize(optimizer.trials()), "trial")));
}

int execute_run(const RunFlags& flags, const CommonFlags& common) {
  const auto start = std::chrono::steady_clock::now();
  check_run_flags(flags);
  OptimizerOptions options = flags.optimizer.options(flags.objective_count());
  require(flags.early_stopping || !(options.first_rung || options.reduction_factor),
          "--first-rung and --reduction-factor need --early-stopping");
  require(
      !flags.standard_errors || (options.surrogate != "forest" && !options.warp.value_or(false)),
      "--standard-errors cannot go with --surrogate forest or --warp on");
  const bool maximize = options.maximize_each.front();
  const bool aimed =
      options.target || !flags.optimizer.directions().each(flags.objective_count()).empty();
  Task task =
      !flags.function.empty()
          ? known_task(flags.function, problems::function_objective(flags.function, maximize))
      : !flags.table.empty() ? table_task(flags, aimed, options.maximize_each)
                             : program_task(flags);
  if (common.format == Format::csv)
    require_distinct_columns(task.space, flags.objective_count(), task.constraints);
  if (options.target) task.known = {};
  task.known.reference = options.reference;
  options.budget = flags.budget;
  options.journal = flags.journal;
  options.objective_name =
      flags.objective_name.empty() ? task.objective_name : flags.objective_name;
  options.objective_source = task.source;
  options.objective_version = task.version;
  options.retry_failed = flags.retry_failed;
  // A built-in function or a table crashes nothing, so a kill is never the trial's fault.
  options.crash_limit = flags.crash_limit;
  if (flags.space.empty() && !flags.crash_limit)
    options.crash_limit = std::numeric_limits<Index>::max();

  bool stoppable = true;
  ContextOptions context_options = common.context;
  context_options.checkpoint = [&] {
    if (stoppable && interrupted()) throw Interrupted();
  };
  Context context(context_options);
  exit_at_interruptions();  // reading a long journal has no checkpoints
  Optimizer optimizer(context, task.space, options);
  require(!io::same_file(flags.report, flags.journal), "--report would overwrite the journal");
  catch_interruptions();
  if (only_failed(optimizer))
    warn(fmt::format("every trial in {} has failed so far; {}", flags.journal, how_to_retry));
  try {
    carry_out(flags, task, optimizer, options.strategy);
  } catch (...) {
    close_as_interrupted(optimizer);
    throw;
  }
  close_as_interrupted(optimizer);
  stoppable = false;
  exit_at_interruptions();

  RunResult result{task.description,
                   {task.space, options.maximize_each, task.objective_name, options.strategy,
                    optimizer.trials(), options.target},
                   task.constraints,
                   optimizer.pareto_set(),
                   task.known,
                   std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
                   flags.objective};
  print_run(context, result, common.format);
  std::fflush(stdout);  // a report may take long
  if (interrupted()) {
    throw std::runtime_error(flags.journal.empty()
                                 ? "interrupted; with --journal FILE, a run can be resumed"
                                 : "interrupted; the same command resumes the run");
  }
  if (flags.wanted()) flags.write(report_of(context, result));
  const std::vector<Trial>& trials = optimizer.trials();
  if (std::none_of(trials.begin(), trials.end(),
                   [](const Trial& trial) { return trial.status == Status::complete; }))
    throw std::runtime_error(flags.journal.empty()
                                 ? "every trial failed"
                                 : fmt::format("every trial failed; {}", how_to_retry));
  return 0;
}

}  // namespace

Command run_command() {
  const auto run = std::make_shared<RunFlags>();
  std::vector<Flag> flags = {
      {"--function", "A built-in function, such as branin or ackley:16", &run->function},
      {"--table", "A file of finished experiments, to be replayed", &run->table},
      {"--sheet", "Its sheet, if it is a workbook with several", &run->reading.sheet},
      encoding_flag(run->reading.encoding),
      delimiter_flag(run->reading.delimiter),
      header_row_flag(run->reading.header_row),
      {"--objective", "The table's column of results; repeat it for several", &run->objective},
      {"--parameters", "The table's columns to vary, as A,B (default: its settings)",
       &run->parameters},
      {"--ignore", "The table's columns that are no parameters, as A,B", &run->ignore},
      {"--space", "A TOML file of the command's parameters", &run->space},
      {"command",
       "After --: a program whose last line is the value, and its arguments,\nwith {NAME} for each "
       "parameter",
       &run->command},
      {"--objectives", "How many values the last line starts with (default: 1)", &run->objectives},
      {"--constraints", "How many numbers follow them, each to be at most 0", &run->constraints},
      {"--standard-errors", "The last line ends with a standard error for each value",
       &run->standard_errors},
      {"--early-stopping", "Read lines \"report STEP VALUE\", and stop the trials that lag",
       &run->early_stopping},
      {"--timeout", "Seconds after which a trial has failed", &run->timeout},
      {"--budget", "Trials in all, the initial ones too (default: 50)", &run->budget},
      {"--batch", "Trials proposed together (default: as many as --jobs)", &run->batch},
      {"--jobs", "Trials evaluated at once (default: 1)", &run->jobs},
      {"--asynchronous", "Keep every job busy, at the price of exact repeatability",
       &run->asynchronous},
      {"--journal", "Record the run in this file, and resume from it", &run->journal},
      {"--objective-name", "What the journal knows the objective by (default: the command)",
       &run->objective_name},
      {"--retry-failed", "Evaluate the journal's failed trials again", &run->retry_failed},
      {"--crash-limit", "A trial has failed once so many runs died with it (default: 3)",
       &run->crash_limit},
      run->report_flag(),
      run->figures_flag()};
  for (Flag& flag : run->optimizer.flags()) flags.push_back(std::move(flag));
  return {"run", "Optimize a built-in function, a table of experiments or a program", flags,
          [run](const CommonFlags& common) { return execute_run(*run, common); }};
}

}  // namespace bogeo::cli
