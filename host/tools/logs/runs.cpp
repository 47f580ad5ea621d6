// Splits a table's rows into runs.

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {
namespace {

/// Where runs start among the rows, and why.
std::vector<Index> run_starts(const Table& table, const Layout& layout, std::span<const Index> rows,
                              std::string& cause) {
  const auto numbers_at = [&](std::optional<Index> column) {
    std::vector<double> numbers;
    for (const Index row : rows)
      numbers.push_back(column ? table.rough_number(row, *column).value_or(NAN) : NAN);
    return numbers;
  };
  const std::optional<Index> outer = layout.first({Role::batch, Role::counter, Role::row_index});
  const std::vector<double> counts = numbers_at(outer);
  std::vector<Index> counters = layout.all(Role::counter);
  if (counters.empty() && outer) counters = {*outer};
  for (const Index column : counters) {
    std::vector<Index> starts = restarts_in(column == outer ? counts : numbers_at(column));
    // A counter that starts again with each batch only counts within batches.
    if (layout.first({Role::batch}))
      std::erase_if(starts, [&](Index i) { return !(counts[i] <= counts[i - 1]); });
    if (starts.empty()) continue;
    const std::string& name = table.names()[column];
    cause = (is_unnamed(name) ? "the row index" : quote(name)) + " starts again";
    return starts;
  }
  // A header also repeats on each page of a printout, or above each row or batch that was appended.
  std::vector<Index> starts;
  for (Index i = 1; i < std::ssize(rows); ++i) {
    const bool goes_on = counts[i] >= counts[i - 1] && counts[i] > counts[0];
    if (table.headers_above(rows[i]) != table.headers_above(rows[i - 1]) && !goes_on)
      starts.push_back(i);
  }
  if (starts.empty() || starts.size() == rows.size() - 1 || layout.first({Role::key})) return {};
  cause = "the header repeats";
  return starts;
}

bool tells_apart(const Table& table, Index column, const std::vector<RunRows>& runs) {
  const auto cell = [&](Index row) { return table.text(row, column); };
  bool differs = false;
  for (const RunRows& run : runs) {
    const auto alike = [&](Index row) { return cell(row) == cell(run.rows[0]); };
    if (!std::ranges::all_of(run.rows, alike)) return false;
    differs = differs || !alike(runs[0].rows[0]);
  }
  return differs;
}

void name_runs(const Table& table, const std::vector<Index>& groups, std::vector<RunRows>& runs) {
  std::map<std::string, Index> totals, uses;
  for (RunRows& run : runs) {
    for (const Index column : groups) {
      const std::string words = words_of(table.names()[column]);
      std::string part = shortened(table.text(run.rows[0], column));
      if (!names_method(words) || part.empty())
        part.insert(0, shortened(table.names()[column]) + " = ");
      run.name.append(run.name.empty() ? "" : ", ") += part;
      if (!names_repetition(words)) run.method.append(run.method.empty() ? "" : ", ") += part;
    }
    ++totals[run.name];
  }
  for (RunRows& run : runs) {
    if (totals[run.name] > 1)
      run.name += fmt::format("{}run {}", run.name.empty() ? "" : ", ", ++uses[run.name]);
  }
}

}  // namespace

std::vector<RunRows> split_runs(Table& table, const TraceOptions& options, Layout& layout) {
  const std::vector<Index> groups = layout.all(Role::group);
  std::map<std::vector<std::string_view>, Index> firsts;
  std::map<Index, std::vector<Index>> grouped;  // by the first row
  for (Index row = 0; row < table.rows(); ++row) {
    std::vector<std::string_view> key;
    key.reserve(groups.size());
    for (const Index column : groups) key.push_back(table.text(row, column));
    grouped[firsts.try_emplace(key, row).first->second].push_back(row);
  }
  std::vector<RunRows> runs;
  std::string cause;
  for (const auto& [first, rows] : grouped) {
    std::vector<Index> ends = run_starts(table, layout, rows, cause);
    ends.push_back(std::ssize(rows));
    for (Index start = 0; const Index end : ends)
      runs.push_back({{rows.begin() + std::exchange(start, end), rows.begin() + end}});
  }
  Layout split = layout;
  const bool open = !options.space && options.parameters.empty();
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string words = words_of(table.names()[column]);
    const bool may_tell = names_repetition(words) || names_method(words) ||
                          (open && layout.roles[column] == Role::setting);
    if (runs.size() > 1 && may_tell && tells_apart(table, column, runs)) {
      split.roles[column] = Role::group;
    } else if (layout.roles[column] == Role::other && options.group.empty() &&
               may_mark_runs(table, column)) {
      table.add_warning(fmt::format(
          "{}: the column {} is left out, but may tell several runs apart; if so, give {}",
          table.source(), quote(table.names()[column]),
          options.argument("group", table.names()[column])));
    }
  }
  // Where no setting changes within a run, the rows are the steps of one trial each.
  const auto is_fixed = [&](Index column) { return tells_apart(table, column, runs); };
  if (runs.size() < 2 ||
      (groups.empty() && std::ranges::all_of(layout.all(Role::setting), is_fixed)))
    return {};
  require(std::ssize(runs) <= max_runs, "{} splits into {}, and the limit is {}", table.source(),
          counted(std::ssize(runs), "run"), counted(max_runs, "run"));
  if (!cause.empty() && options.group.empty()) {
    table.add_warning(fmt::format("{} is read as {}, since {}; {} reads it as one", table.source(),
                                  counted(std::ssize(runs), "run"), cause,
                                  options.argument("group", "none")));
  }
  layout = split;
  name_runs(table, layout.all(Role::group), runs);
  return runs;
}

}  // namespace bogeo::io
