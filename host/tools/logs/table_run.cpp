// Reads the rows of one run as trials.

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// A cell has one constraint's value, or a list of them as Python prints it.
void add_constraints(const Table& table, Index row, Index column, Trial& trial) {
  if (table.missing(row, column)) return;
  if (!matches(table.text(row, column), "(*|[*"))
    return trial.constraints.push_back(table.number(row, column));
  for (const std::string& item : list_items(table.text(row, column))) {
    const std::optional<double> value = read_number(item).with_point;
    if (!value) table.reject_cell(row, column, quote(item) + " is not a number");
    trial.constraints.push_back(*value);
  }
}

/// `verdicts` are the columns of statuses and errors, any of which may leave the trial out.
Trial read_result(const Log& log, const Places& verdicts, Index row) {
  bool over = log.blank_is_failure;
  for (const Index column : verdicts) {
    if (log.table.missing(row, column)) continue;
    const bool error = log.roles[column] == Role::error;
    Trial trial = trial_with_status(error ? "failed" : log.table.text(row, column));
    if (trial.status != Status::complete) return trial;
    over = true;
  }
  const std::string_view cell = log.table.text(row, log.objective);
  const auto said = log.table.try_number(row, log.objective) ? std::nullopt : read_status(cell);
  if (said && said != Status::complete) return trial_with_status(status_name(*said));
  const double value = log.table.number(row, log.objective);
  over |= std::isnan(value) && matches(lowercase(cell), "nan|#*");
  Trial trial{.status = Status::complete};
  take_value(value, over ? Status::failed : Status::pending, trial);
  return trial;
}

/// The trace's own numbers, if every trial has one.
void number_trials(const Log& log, const Places& rows, std::vector<Trial>& trials) {
  const auto column =
      log.first({Role::counter, log.first({Role::batch}) ? Role::counter : Role::row_index});
  std::set<double> seen;
  const auto is_numbered = [&](Index row) {
    const double number = log.table.number(row, *column);
    return std::abs(number) < 1e15 && number == std::floor(number) &&
           (!log.plain() || seen.insert(number).second);
  };
  const bool numbered = column && std::ranges::all_of(rows, is_numbered);
  for (Index i = 0; i < std::ssize(rows); ++i)
    trials[i].id = numbered ? static_cast<Index>(log.table.number(rows[i], *column)) : i;
}

/// What the user calls each of `rows`, as in "round 5, well B3": its batch, its counter, and the
/// shortest text that tells most rows apart and is no parameter. Empty if there is none of them.
Names row_labels(const Table& table, const Log& log, const Places& rows) {
  const auto sample = std::span(rows).first(std::min<std::size_t>(rows.size(), 200));
  const std::optional<Index> batch = log.first({Role::batch});
  std::optional<Index> identifier;
  std::size_t shortest = 40 * sample.size();
  for (Index column = 0; column < table.columns(); ++column) {
    if (log.roles[column] <= Role::clock || std::ranges::count(log.parameters, column) > 0)
      continue;
    std::set<std::pair<std::string_view, std::string_view>> seen;
    std::size_t length = 0;
    for (const Index row : sample) {
      if (table.try_number(row, column, true)) continue;
      seen.emplace(batch ? table.text(row, *batch) : "", table.text(row, column));
      length += table.text(row, column).size();
    }
    if (3 * seen.size() <= 2 * sample.size() || length >= shortest) continue;
    identifier = column;
    shortest = length;
  }
  Names labels;
  for (const std::optional<Index> column : {batch, log.first({Role::counter}), identifier}) {
    if (column) labels.resize(rows.size());
    for (std::size_t i = 0; column && i < rows.size(); ++i) {
      if (const std::string_view cell = table.text(rows[i], *column); !cell.empty())
        labels[i].append(labels[i].empty() ? "" : ", ").append(table.name(*column) + " ") += cell;
    }
  }
  return labels;
}

}  // namespace

Trial trial_with_status(std::string_view word) {
  const std::optional<Status> status = read_status(word);
  if (!status) return {.status = Status::failed, .note = "with the unknown status " + quote(word)};
  const std::string note =
      status == Status::complete ? "" : lowercase(word.substr(word.rfind('.') + 1));
  return {.status = *status, .note = note == "fail" ? "failed" : note};
}

void take_value(double value, Status unmeasured, Trial& trial) {
  if (std::isfinite(value)) {
    trial.values = {trial.value = value};
  } else {
    trial.status = std::isnan(value) ? unmeasured : Status::failed;
    trial.note = std::isnan(value) ? "without a value" : "with an infinite value";
  }
}

void set_direction(std::string_view basis, const TraceOptions& options, Trace& trace) {
  const std::optional<bool> implied = trace.recorded_maximize;
  require(options.maximize || implied || options.default_maximize || trace.target,
          "{}: are lower or higher values of {} better? Add {}", trace.source,
          quote(trace.objective),
          options.keywords ? "maximize=False or maximize=True" : "--minimize or --maximize");
  trace.maximize = options.maximize.value_or(implied.value_or(options.default_maximize == true));
  trace.direction_basis = implied == trace.maximize ? basis
                          : options.maximize        ? "as asked"
                                                    : "as the problem implies";
  if (implied && *implied != trace.maximize)
    trace.warnings.push_back(fmt::format("{} is of a run that {}, but is read the other way round",
                                         trace.source, *implied ? "maximized" : "minimized"));
}

Trace Log::aim() const {
  Trace trace;
  trace.source = table.source();
  trace.objective = table.name(objective);
  const auto aim_column = [&](const std::string& aim) {
    const std::optional<Index> column = table.find(aim + "_of_" + trace.objective);
    const Index aims = column ? variety_of(table, *column).distinct : 0;
    require(aims < 2, "{} mixes runs that differ in their {}", trace.source, aim);
    return aims == 1 ? column : std::nullopt;
  };
  if (const std::optional<Index> column = aim_column("target")) {
    trace.target = table.number(0, *column);
    require(std::isfinite(*trace.target), "{} lacks its target in some rows", trace.source);
  }
  const std::optional<Index> column = aim_column("direction");
  const std::string said =
      lowercase(column ? fmt::format("({})", table.text(0, *column)) : trace.objective);
  const Index place = std::ranges::find(objectives, objective) - objectives.begin();
  const bool own = place < std::ssize(objectives);
  if (own) trace.recorded_maximize = maximize;
  if (matches(said, "*(maximize)|*(maximise)")) trace.recorded_maximize = true;
  if (matches(said, "*(minimize)|*(minimise)")) trace.recorded_maximize = false;
  if (own && place < std::ssize(options.recorded_maximize))
    trace.recorded_maximize = options.recorded_maximize[place];
  set_direction(maximize ? "as the layout implies" : "as recorded", options, trace);
  return trace;
}

std::optional<bool> recorded_direction(const Table& table, Index objective) {
  const TraceOptions options{.default_maximize = false};
  return Log{recognize_layout(table), table, options, objective}.aim().recorded_maximize;
}

Trace Log::read_run() const {
  Trace trace = aim();
  trace.layout = name;
  trace.declared = options.space.has_value();
  const bool lags = table.rows() > 0 && table.where(table.rows() - 1).lag > 0;
  trace.line_name = lags ? "row" : table.place_name();

  Places rows = order_trials(trace);
  const auto was_never_chosen = [&](Index row) {
    return std::ranges::all_of(objectives,
                               [&](Index column) { return table.text(row, column) == "PENDING"; });
  };
  if (lists_pool) trace.untried = static_cast<Index>(std::erase_if(rows, was_never_chosen));
  Places verdicts = all(Role::status);
  if (const std::optional<Index> error = first({Role::error})) verdicts.push_back(*error);
  const Places constraints = all(Role::constraint);
  for (const Index row : rows) {
    if (origin && trace.initial_size == std::ssize(trace.trials) &&
        matches(lowercase(table.text(row, *origin)), "0|sobol*|initial design*|center*"))
      ++trace.initial_size;
    Trial& trial = trace.trials.emplace_back(read_result(*this, verdicts, row));
    for (const Index column : constraints) {
      if (trial.status == Status::complete) add_constraints(table, row, column, trial);
    }
    trace.lines.push_back(table.where(row).line - table.where(row).lag);
  }
  number_trials(*this, rows, trace.trials);
  trace.typed = (plain() && !may_skip_trials) || lists_pool;
  trace.numbered = first({Role::counter}) && !trace.typed;
  if (trace.typed) trace.labels = row_labels(table, *this, rows);
  add_parameters(rows, trace);
  mask_inactive(options, trace);
  if (may_skip_trials && !rows.empty() && trace.trials.back().id > std::ssize(rows))
    trace.warnings.push_back(trace.source +
                             " lists only some of the evaluations, such as those that gained");
  return trace;
}

}  // namespace bogeo::io
