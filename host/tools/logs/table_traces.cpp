// From a table to its runs: tidy it, find its layout, choose the columns, and split the rows.

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {
namespace {

/// Where bogeo's own CSV says what its run aimed at.
constexpr std::string_view aim_columns = "direction_of_value*|target_of_value";

const char* role_words(Role role) {
  using enum Role;
  static const std::map<Role, const char*> words{
      {batch, "the batch"},       {counter, "a counter"},    {step, "a counter"},
      {clock, "a time"},          {key, "a label"},          {label, "a label"},
      {result, "another result"}, {status, "the status"},    {error, "the status"},
      {duration, "a duration"},   {group, "a mark of runs"}, {ignored, "ignored"}};
  return words.contains(role) ? words.at(role) : "no setting";
}

bool names_parameter(const TraceOptions& options, const std::string& name) {
  const auto is_named = [&](const Parameter& one) {
    return lowercase(one.name) == lowercase(name);
  };
  return is_listed(options.parameters, name) ||
         (options.space && std::ranges::any_of(options.space->parameters(), is_named));
}

/// Narrows the layout's settings by what the user says, and then by what the cells show.
void settle_roles(const Table& table, Index objective, const TraceOptions& options,
                  Layout& layout) {
  const auto give = [&](const std::string& list, Role role) {
    std::vector<std::string> names = table.names();
    for (const Index column : layout.all(Role::setting)) {
      if (!is_listed(list, names[column])) names[column].erase(0, layout.prefix.size());
    }
    const std::optional<Index> one = find_column(table, layout, list);
    for (const Index column :
         one ? std::vector{*one} : find_names(names, list, table.source() + " has no column"))
      layout.roles[column] = role;
  };
  for (const std::string& name : options.other_objectives) give(name, Role::result);
  if (!options.group.empty() && options.group != "none") give(options.group, Role::group);
  if (!options.order.empty() && table.find(options.order)) give(options.order, Role::step);
  // Of several traces, each may have other columns to pass over.
  for (const std::string& list : options.ignore) {
    if (!list.empty() && !options.objective_may_be_absent) give(list, Role::ignored);
  }
  std::set<Index> claimed;
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string& name = table.names()[column];
    if (names_parameter(options, name)) claimed.insert(column);
    if (std::ranges::any_of(options.ignore, [&](auto& list) { return is_listed(list, name); }))
      layout.roles[column] = Role::ignored;
    if (matches(name, aim_columns) && !claimed.contains(column)) layout.roles[column] = Role::other;
  }
  const bool all = !options.parameters.empty() || (options.space && !options.match_by_position);
  assign_roles(table, objective, claimed, all, layout);
}

/// One question about all doubtful columns, with its answers.
void ask_about_doubts(const Table& table, const Layout& layout, const TraceOptions& options) {
  std::vector<std::string> doubts, all, groups, order, ignored = options.ignore;
  for (const Index column : layout.all(Role::setting)) {
    const std::string& name = all.emplace_back(table.names()[column]);
    if (!layout.doubts.contains(column)) continue;
    const Role role = layout.doubts.at(column);
    doubts.push_back(fmt::format("{} (perhaps {})", quote(name), role_words(role)));
    ignored.push_back(name);
    if (role == Role::group && may_mark_runs(table, column) && !options.one_run)
      groups.push_back(name);
    if (role <= Role::counter && !options.one_run) order = {name};
  }
  if (doubts.empty() || options.space || !options.parameters.empty()) return;
  if (doubts.size() == all.size()) ignored.clear();
  const auto answer = [&](const char* condition, const char* flag, const auto& names) {
    const std::string list = fmt::to_string(fmt::join(names, ","));
    return list.empty() ? ""
                        : fmt::format("\n  {}, add {}", condition, options.argument(flag, list));
  };
  reject("{}: {} {} among the settings that were varied?{}{}{}{}", table.source(),
         doubts.size() > 1 ? "are" : "is", listed(doubts, 20), answer("If not", "ignore", ignored),
         answer("If so", "parameters", all), answer("To tell runs apart", "group", groups),
         answer("To order the trials", "order", order));
}

std::vector<LeftOutColumn> left_out_columns(const Table& table, const Layout& layout,
                                            const TraceColumns& columns,
                                            const TraceOptions& options) {
  std::vector<LeftOutColumn> result;
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string& name = table.names()[column];
    const Role role = layout.roles[column];
    if (column == columns.objective || std::ranges::count(columns.parameters, column) > 0 ||
        role == Role::constraint || role == Role::row_index || matches(name, aim_columns) ||
        (is_unnamed(name) && variety_of(table, column).filled == 0))
      continue;
    const char* unasked = options.space ? "not in the space" : "not asked for";
    result.push_back({name.empty() ? fmt::format("column {}", column + 1) : name,
                      role == Role::setting ? unasked : role_words(role)});
  }
  return result;
}

/// A spreadsheet shows a cell of several lines in one row, so its rows lag behind the file's lines.
void count_sheet_rows(const Table& table, std::vector<Trace>& traces) {
  std::map<Index, Index> lags{{0, 0}};  // from each of these lines on
  Index lag = 0;
  for (const std::string& name : table.names()) lags[0] = lag += std::ranges::count(name, '\n');
  for (Index row = 1; row < table.rows(); ++row) {
    if (table.line(row) == table.line(row - 1) + 1) continue;
    for (Index column = 0; column < table.columns(); ++column)
      lags[table.line(row)] = lag += std::ranges::count(table.text(row - 1, column), '\n');
  }
  if (lag == 0 || table.place_name() != "line") return;
  for (Trace& trace : traces) {
    trace.line_name = "row";
    for (Index& line : trace.lines) line -= std::prev(lags.upper_bound(line))->second;
  }
}

}  // namespace

std::vector<Index> setting_columns(const Table& table, const TraceOptions& options,
                                   std::vector<std::string>& warnings) {
  if (!options.parameters.empty()) return table.indices_of(options.parameters);
  Layout layout = recognize_layout(table);
  const Index objective = choose_objective(table, layout, options);
  settle_roles(table, objective, options, layout);
  ask_about_doubts(table, layout, options);
  const TraceColumns columns = choose_columns(table, layout, objective, options);
  std::vector<LeftOutColumn> unasked = left_out_columns(table, layout, columns, options);
  std::erase_if(unasked, [&](const LeftOutColumn& one) {
    return one.reason == "ignored" || find_name(options.other_objectives, one.name);
  });
  if (!unasked.empty()) warnings.push_back(table.source() + ": left out " + left_out_text(unasked));
  return columns.parameters;
}

std::vector<Trace> traces_of(Table table, const TraceOptions& options) {
  require(table.columns() > 0, "{} has no trials, which is too little to analyze", table.source());
  require(options.space || !options.needs_space,
          "{} does not record the parameters' ranges; give a space file with {}", table.source(),
          options.argument("space"));
  table = without_summary_rows(std::move(table));
  Layout layout = expand_dicts(
      table, [&](Index column) { return names_parameter(options, table.names()[column]); });
  const Index objective = choose_objective(table, layout, options);
  settle_roles(table, objective, options, layout);
  std::vector<RunRows> runs;
  if (!options.one_run && options.group != "none") runs = split_runs(table, options, layout);
  if (!layout.doubts.empty()) {  // The question of the direction comes first.
    Trace aim;
    aim.source = table.source();
    aim.objective = table.names()[objective];
    add_aim(table, layout, objective, options, aim);
  }
  ask_about_doubts(table, layout, options);
  const TraceColumns columns = choose_columns(table, layout, objective, options);

  std::vector<Trace> traces;
  if (runs.empty()) traces.push_back(read_run(table, layout, columns, options));
  for (const RunRows& run : runs) {
    traces.push_back(read_run(table.select(run.rows), layout, columns, options));
    traces.back().part = run.name;
    traces.back().method = run.method;
  }
  count_sheet_rows(table, traces);
  traces[0].warnings.insert(traces[0].warnings.begin(), table.warnings().begin(),
                            table.warnings().end());
  const std::vector<LeftOutColumn> left_out = left_out_columns(table, layout, columns, options);
  std::set<std::string> said;  // What holds for several runs is said once.
  for (Trace& trace : traces) {
    trace.left_out = left_out;
    std::erase_if(trace.warnings, [&](const std::string& one) { return !said.insert(one).second; });
  }
  return traces;
}

std::string left_out_text(std::span<const LeftOutColumn> columns) {
  // A log of hundreds of columns has them in a few families, such as "info/...".
  constexpr Index largest_family = 8;
  const auto family_of = [](const LeftOutColumn& column) {
    return std::pair(column.reason, column.name.substr(0, column.name.find_first_of("/.") + 1));
  };
  std::map<std::pair<std::string, std::string>, Index> sizes;
  for (const LeftOutColumn& column : columns) ++sizes[family_of(column)];
  std::vector<std::string> reasons;
  std::map<std::string, std::vector<std::string>> names;
  for (const LeftOutColumn& column : columns) {
    if (!names.contains(column.reason)) reasons.push_back(column.reason);
    const auto family = family_of(column);
    const bool alone = family.second.empty() || sizes[family] <= largest_family;
    const std::string name =
        alone ? column.name : fmt::format("{} of {}*", sizes[family], family.second);
    if (alone || std::ranges::count(names[column.reason], name) == 0)
      names[column.reason].push_back(name);
  }
  for (std::string& reason : reasons)
    reason = fmt::format("{} ({})", listed(names[reason], std::ssize(names[reason])), reason);
  return fmt::to_string(fmt::join(reasons, "; "));
}

}  // namespace bogeo::io
