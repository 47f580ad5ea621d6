// From a table to its runs: tidy it, find its layout, choose the columns, and split the rows.

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// The rows of a table that are one run.
struct RunRows {
  Places rows{};
  std::string name{};    ///< "method = TPE, seed = 1", or "run 2".
  std::string method{};  ///< The same without what only numbers repetitions.
};

/// Where runs start among the rows, and why.
Places run_starts(const Log& log, const Places& rows, std::string& cause) {
  const auto numbers_at = [&](std::optional<Index> column) {
    std::vector<double> numbers;
    for (const Index row : rows)
      numbers.push_back(column ? log.table.try_number(row, *column, true).value_or(NAN) : NAN);
    return numbers;
  };
  const std::optional<Index> outer = log.first({Role::batch, Role::counter, Role::row_index});
  const std::vector<double> counts = numbers_at(outer);
  Places counters = log.all(Role::counter);
  if (counters.empty() && outer) counters = {*outer};
  for (const Index column : counters) {
    Places starts = restarts_in(column == outer ? counts : numbers_at(column));
    // A counter that starts again with each batch only counts within batches.
    if (log.first({Role::batch}))
      std::erase_if(starts, [&](Index i) { return !(counts[i] <= counts[i - 1]); });
    if (starts.empty()) continue;
    cause = log.title(column) + " starts again";
    return starts;
  }
  // A header also repeats on each page of a printout, or above each row or batch that was appended.
  Places starts;
  for (Index i = 1; i < std::ssize(rows); ++i) {
    const bool goes_on = counts[i] >= counts[i - 1] && counts[i] > counts[0];
    if (log.table.where(rows[i]).headers != log.table.where(rows[i - 1]).headers && !goes_on)
      starts.push_back(i);
  }
  if (starts.empty() || starts.size() == rows.size() - 1 || log.first({Role::key})) return {};
  cause = "the header repeats";
  return starts;
}

bool tells_apart(const Table& table, Index column, const std::vector<RunRows>& runs) {
  bool differs = false;
  for (const RunRows& run : runs) {
    const auto alike = [&](Index row) {
      return table.text(row, column) == table.text(run.rows[0], column);
    };
    if (!std::ranges::all_of(run.rows, alike)) return false;
    differs |= !alike(runs[0].rows[0]);
  }
  return differs;
}

void name_runs(const Table& table, const Places& groups, std::vector<RunRows>& runs) {
  std::map<std::string, Index> totals, uses;
  for (RunRows& run : runs) {
    for (const Index column : groups) {
      const std::string words = words_of(table.name(column));
      std::string part = shortened(table.text(run.rows[0], column));
      if (!matches(words, method_names) || part.empty())
        part.insert(0, shortened(table.name(column)) + " = ");
      run.name.append(run.name.empty() ? "" : ", ") += part;
      if (!matches(words, repetition_names))
        run.method.append(run.method.empty() ? "" : ", ") += part;
    }
    ++totals[run.name];
  }
  for (RunRows& run : runs) {
    if (totals[run.name] > 1)
      run.name += fmt::format("{}run {}", run.name.empty() ? "" : ", ", ++uses[run.name]);
  }
}

/// Splits by the groups, and with a warning where a counter starts again or the header repeats.
/// A column that is the same throughout each run but not in all becomes a group too.
std::vector<RunRows> split_runs(Table& table, const TraceOptions& options, Log& log) {
  const Places groups = log.all(Role::group);
  std::map<std::string, Index> firsts;
  std::map<Index, Places> grouped;  // by the first row
  for (Index row = 0; row < table.rows(); ++row) {
    std::string key;
    for (const Index column : groups) key += composed(table.text(row, column)) + '\0';
    grouped[firsts.try_emplace(key, row).first->second].push_back(row);
  }
  std::vector<RunRows> runs;
  std::string cause;
  for (const auto& [first, rows] : grouped) {
    Places ends = run_starts(log, rows, cause);
    ends.push_back(std::ssize(rows));
    for (Index start = 0; const Index end : ends)
      runs.push_back({{rows.begin() + std::exchange(start, end), rows.begin() + end}});
  }
  std::vector<Role> roles = log.roles;
  const bool open = !options.space && options.parameters.empty();
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string& name = table.name(column);
    const bool named =
        matches(words_of(name), repetition_names) || matches(words_of(name), method_names);
    if (runs.size() > 1 && (named || (open && roles[column] == Role::setting)) &&
        tells_apart(table, column, runs))
      roles[column] = Role::group;
    if (named && roles[column] == Role::other && options.group.empty() &&
        may_mark_runs(name, variety_of(table, column)))
      table.add_warning(
          fmt::format("{}: {} is left out, but may tell several runs apart; if so, give {}",
                      table.source(), quote(name), options.argument("group", name)));
  }
  // Where no setting changes within a run, the rows are the steps of one trial each.
  const auto is_fixed = [&](Index column) { return tells_apart(table, column, runs); };
  if (runs.size() < 2 || (groups.empty() && std::ranges::all_of(log.all(Role::setting), is_fixed)))
    return {};
  require(std::ssize(runs) <= max_runs, "{} splits into {}, and the limit is {}", table.source(),
          counted(std::ssize(runs), "run"), counted(max_runs, "run"));
  if (!cause.empty() && options.group.empty()) {
    table.add_warning(fmt::format("{} is read as {}, since {}; {} reads it as one", table.source(),
                                  counted(std::ssize(runs), "run"), cause,
                                  options.argument("group", "none")));
  }
  log.roles = roles;
  name_runs(table, log.all(Role::group), runs);
  return runs;
}

}  // namespace

Places setting_columns(const Table& table, const TraceOptions& options, Names& warnings) {
  if (!options.parameters.empty()) return table.indices_of(options.parameters);
  Log log{recognize_layout(table), table, options};
  log.assign_roles();
  log.choose_columns();
  std::vector<LeftOutColumn> unasked = log.left_out_columns();
  std::erase_if(unasked, [&](const LeftOutColumn& one) {
    return one.reason == "ignored" || find_name(options.other_objectives, one.name);
  });
  if (!unasked.empty()) warnings.push_back(table.source() + ": left out " + left_out_text(unasked));
  return log.parameters;
}

std::vector<Trace> traces_of(Table table, const TraceOptions& options) {
  require(table.columns() > 0, "{} has no trials, which is too little to analyze", table.source());
  require(options.space || !options.needs_space,
          "{} does not record the parameters' ranges; give a space file with {}", table.source(),
          options.argument("space"));
  table = without_summary_rows(std::move(table));
  Log log{expand_dicts(table, options), table, options};
  log.assign_roles();
  std::vector<RunRows> runs;
  if (!options.one_run && options.group != "none") runs = split_runs(table, options, log);
  if (!log.doubts.empty()) static_cast<void>(log.aim());  // whose question comes first
  log.choose_columns();

  std::vector<Trace> traces;
  if (runs.empty()) traces.push_back(log.read_run());
  for (const RunRows& run : runs) {
    const Table own = table.select(run.rows);
    const Log part{log, own, options, log.objective, log.parameters, log.declared};
    traces.emplace_back(part.read_run()).part = run.name;
    traces.back().method = run.method;
  }
  Names& first = traces[0].warnings;
  first.insert(first.begin(), table.warnings().begin(), table.warnings().end());
  const std::vector<LeftOutColumn> left_out = log.left_out_columns();
  std::set<std::string> said;  // What holds for several runs is said once.
  for (Trace& trace : traces) {
    trace.left_out = left_out;
    std::erase_if(trace.warnings, [&](const std::string& one) { return !said.insert(one).second; });
  }
  return traces;
}

}  // namespace bogeo::io
