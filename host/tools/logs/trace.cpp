#include "host/tools/logs/trace.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/run/space/rules.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {
namespace {

struct ResultColumns {
  Index objective = 0;
  std::optional<Index> status, error;
  std::vector<Index> constraints;
};

Trial left_out(Status status, std::string reason) {
  return {.status = status, .note = std::move(reason)};
}

/// A cell has one constraint's value, or a list of them as Python prints it: "(0.5, -1.0)".
void add_constraints(const Table& table, Index row, Index column, Trial& trial) {
  std::string_view list = table.text(row, column);
  if (!list.starts_with('(') && !list.starts_with('[')) {
    if (!table.missing(row, column)) trial.constraints.push_back(table.number(row, column));
    return;
  }
  for (list.remove_prefix(1); list.size() > 1;) {
    std::string_view item = list.substr(0, list.find_first_of(",)]"));
    list.remove_prefix(std::min(list.size(), item.size() + 1));
    if (item.find('(') != std::string_view::npos) {  // "np.float64(0.5)"
      item.remove_prefix(item.find('(') + 1);
      list.remove_prefix(list.starts_with(',') ? 1 : 0);
    }
    const std::optional<double> value = read_number(trimmed(item)).with_point;
    if (!value) table.reject_cell(row, column, quote(item) + " is not a number");
    trial.constraints.push_back(*value);
  }
}

Trial read_result(const Table& table, const Layout& layout, const ResultColumns& columns,
                  Index row) {
  const std::string_view word = columns.status ? table.text(row, *columns.status) : "";
  if (!word.empty()) {
    const std::optional<Status> status = read_status(word);
    if (!status) return left_out(Status::failed, "with the unknown status " + quote(word));
    if (status != Status::complete) {
      const std::string reason = lowercase(word.substr(word.rfind('.') + 1));
      return left_out(*status, reason == "fail" ? "failed" : reason);
    }
  }
  if (columns.error && !table.missing(row, *columns.error))
    return left_out(Status::failed, "failed");

  const Index objective = columns.objective;
  const std::string_view cell = table.text(row, objective);
  if (!table.try_number(row, objective)) {
    const Status said = read_status(cell).value_or(Status::complete);
    if (said != Status::complete) return left_out(said, std::string(status_name(said)));
  }
  const double value = table.number(row, objective);
  if (std::isinf(value)) return left_out(Status::failed, "with an infinite value");
  if (std::isnan(value)) {
    const bool awaited = word.empty() && !layout.blank_is_failure && lowercase(cell) != "nan" &&
                         !cell.starts_with('#');
    return left_out(awaited ? Status::pending : Status::failed, "without a value");
  }
  Trial trial{.status = Status::complete, .value = value, .values = {value}};
  for (const Index column : columns.constraints) add_constraints(table, row, column, trial);
  return trial;
}

/// The trace's own numbers, if every trial has one.
void number_trials(const Table& table, const Layout& layout, std::span<const Index> rows,
                   std::vector<Trial>& trials) {
  const auto column =
      layout.first({Role::counter, layout.first({Role::batch}) ? Role::counter : Role::row_index});
  std::set<double> seen;
  const bool numbered =
      column && std::ranges::all_of(rows, [&](Index row) {
        const double number = table.number(row, *column);
        return std::abs(number) < 1e15 && number == std::floor(number) &&
               (layout.mixture != Mixture::anything || seen.insert(number).second);
      });
  for (Index i = 0; i < std::ssize(rows); ++i)
    trials[i].id = numbered ? static_cast<Index>(table.number(rows[i], *column)) : i;
}

/// A column such as "direction_of_value", which bogeo's own CSV has.
std::optional<Index> aim_column(const Table& table, const std::string& aim, Index objective) {
  const std::optional<Index> column = table.find(aim + "_of_" + table.names()[objective]);
  const Index aims = column ? variety_of(table, *column).distinct : 0;
  require(aims < 2, "{} mixes runs that differ in their {}", table.source(), aim);
  return aims == 1 ? column : std::nullopt;
}

/// A slip of the hand can make one more category, or make categories of a column of numbers.
void warn_of_slips(const Column& column, Trace& trace) {
  const auto warn = [&](const std::string& doubt) {
    trace.warnings.push_back(
        fmt::format("{}, column {}: {}", trace.source, quote(column.name), doubt));
  };
  std::map<std::string, std::string_view> spellings;
  std::vector<std::string> words;
  bool warned = false;
  for (const std::string& category : column.categories) {
    if (!read_number(category).any()) words.push_back(category);
    const std::string folded = lowercase(category.substr(0, category.find_last_not_of('.') + 1));
    const auto [other, fresh] = spellings.try_emplace(folded, category);
    if (fresh || std::exchange(warned, true)) continue;
    warn(
        fmt::format("{} and {} are read as two categories", quote(other->second), quote(category)));
  }
  if (!words.empty() && column.categories.size() >= words.size() + 3)
    warn("its numbers are read as categories, because it also has " + listed(words, 3));
}

void warn_of_mixed_percentages(const Table& table, Index column, Trace& trace) {
  Index percentages = 0;
  for (Index row = 0; row < table.rows(); ++row) percentages += table.is_percentage(row, column);
  for (Index row = 0; percentages > 0 && row < table.rows(); ++row) {
    const double number = table.rough_number(row, column).value_or(0);
    if (table.is_percentage(row, column) || !(number > 0 && number <= 1)) continue;
    trace.warnings.push_back(fmt::format(
        "{}, {}, column {}: among percentages, {} is read as {}%", trace.source, table.place(row),
        quote(table.names()[column]), quote(table.text(row, column)), number));
    return;
  }
}

void add_parameters(const Table& table, const TraceColumns& columns, std::span<const Index> rows,
                    Trace& trace) {
  std::vector<Index> completed_rows;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (trace.trials[i].status == Status::complete) completed_rows.push_back(rows[i]);
  }
  trace.parameters = columns.declared;
  for (std::size_t j = 0; j < columns.parameters.size(); ++j) {
    const Index index = columns.parameters[j];
    warn_of_mixed_percentages(table, index, trace);
    std::vector<double> by_row(table.rows(), NAN);
    if (trace.declared) {
      by_row = read_parameter(table, index, columns.declared[j]);
    } else {
      const Column column = table.column(index, completed_rows);
      warn_of_slips(column, trace);
      trace.parameters[j] = observed_parameter(columns.declared[j].name, column);
      for (std::size_t i = 0; i < completed_rows.size(); ++i)
        by_row[completed_rows[i]] = column.values[i];
    }
    for (std::size_t i = 0; i < rows.size(); ++i) trace.trials[i].params.push_back(by_row[rows[i]]);
  }
}

/// The same choice in another letter case, or the same number in other digits.
std::optional<double> find_choice(const Table& table, Index row, Index column,
                                  const Parameter& parameter) {
  if (const auto found = find_name(parameter.choices, table.text(row, column))) return *found;
  if (table.missing(row, column)) return NAN;
  if (!parameter.when.empty() && means_no_number(table.text(row, column))) return NAN;
  const std::optional<double> number = table.try_number(row, column);
  for (Index choice = 0; number && choice < std::ssize(parameter.choices); ++choice) {
    std::string_view text = parameter.choices[choice];
    if (text.ends_with('%')) text = trimmed(text.substr(0, text.size() - 1));
    if (read_number(text).with_point == number) return choice;
  }
  return std::nullopt;
}

}  // namespace

Parameter observed_parameter(std::string name, const Column& column) {
  Parameter parameter{.name = std::move(name), .choices = column.categories};
  if (column.categorical()) {
    parameter.type = Parameter::Type::categorical;
    return parameter;
  }
  parameter.low = parameter.high = NAN;
  bool whole = true;
  for (const double value : column.values) {
    parameter.low = std::fmin(parameter.low, value);
    parameter.high = std::fmax(parameter.high, value);
    whole = whole && (std::isnan(value) || (value == std::floor(value) && std::abs(value) < 1e15));
  }
  parameter.type = whole ? Parameter::Type::integer : Parameter::Type::real;
  if (std::isnan(parameter.low)) parameter.low = parameter.high = 0;
  return parameter;
}

std::optional<bool> recorded_direction(const Table& table, Index objective) {
  Trace trace;
  add_aim(table, recognize_layout(table), objective, {.default_maximize = false}, trace);
  return trace.recorded_maximize;
}

void set_direction(std::optional<bool> implied, std::string_view basis, const TraceOptions& options,
                   Trace& trace) {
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

void add_aim(const Table& table, const Layout& layout, Index objective, const TraceOptions& options,
             Trace& trace) {
  if (const std::optional<Index> column = aim_column(table, "target", objective)) {
    trace.target = table.number(0, *column);
    require(std::isfinite(*trace.target), "{} lacks its target in some rows", trace.source);
  }
  const std::optional<Index> column = aim_column(table, "direction", objective);
  const std::string said =
      lowercase(column ? fmt::format("({})", table.text(0, *column)) : table.names()[objective]);
  const Index place = std::ranges::find(layout.objectives, objective) - layout.objectives.begin();
  const bool own = place < std::ssize(layout.objectives);
  std::optional<bool>& implied = trace.recorded_maximize = own ? layout.maximize : std::nullopt;
  if (matches(said, "*(maximize)|*(maximise)")) implied = true;
  if (matches(said, "*(minimize)|*(minimise)")) implied = false;
  if (own && place < std::ssize(options.recorded_maximize))
    implied = options.recorded_maximize[place];
  set_direction(implied, layout.maximize ? "as the layout implies" : "as recorded", options, trace);
}

void mask_inactive(const TraceOptions& options, Trace& trace) {
  if (!options.space || trace.parameters != options.space->parameters()) return;
  for (Trial& trial : trace.trials) options.space->rules().conditions.mask(trial.params);
}

std::vector<double> read_parameter(const Table& table, Index column, const Parameter& parameter) {
  std::vector<double> values;
  for (Index row = 0; row < table.rows(); ++row) {
    const auto complain = [&](std::string_view cause) {
      table.reject_cell(row, column, fmt::format("{} {}", quote(table.text(row, column)), cause));
    };
    if (!parameter.choices.empty()) {
      const std::optional<double> choice = find_choice(table, row, column, parameter);
      if (!choice) complain("is none of the choices " + listed(parameter.choices));
      values.push_back(choice.value_or(NAN));
    } else {
      values.push_back(table.number(row, column));
      if (std::isinf(values.back())) complain("is not finite");
      if (parameter.log && values.back() <= 0) complain("is not positive, as a log scale needs");
    }
  }
  return values;
}

Trace read_run(const Table& table, const Layout& layout, const TraceColumns& columns,
               const TraceOptions& options) {
  Trace trace;
  trace.source = table.source();
  trace.objective = table.names()[columns.objective];
  trace.layout = layout.name;
  trace.declared = options.space.has_value();
  trace.line_name = table.place_name();
  warn_of_mixed_percentages(table, columns.objective, trace);

  std::vector<Index> rows = order_trials(table, layout, columns, options, trace);
  const auto was_never_chosen = [&](Index row) {
    return std::ranges::all_of(layout.objectives,
                               [&](Index column) { return table.text(row, column) == "PENDING"; });
  };
  if (layout.lists_pool) trace.untried = static_cast<Index>(std::erase_if(rows, was_never_chosen));
  const ResultColumns results{columns.objective, layout.first({Role::status}),
                              layout.first({Role::error}), layout.all(Role::constraint)};
  for (const Index row : rows) {
    if (layout.origin && trace.initial_size == std::ssize(trace.trials) &&
        matches(lowercase(table.text(row, *layout.origin)), "0|sobol*|initial design*|center*"))
      ++trace.initial_size;
    trace.trials.push_back(read_result(table, layout, results, row));
    trace.lines.push_back(table.line(row));
  }
  number_trials(table, layout, rows, trace.trials);
  trace.typed =
      (layout.mixture == Mixture::anything && !layout.may_skip_trials) || layout.lists_pool;
  trace.numbered = layout.first({Role::counter}) && !trace.typed;
  if (trace.typed) trace.labels = row_labels(table, layout, columns.parameters, rows);
  add_parameters(table, columns, rows, trace);
  mask_inactive(options, trace);
  add_aim(table, layout, columns.objective, options, trace);
  if (layout.may_skip_trials && !rows.empty() && trace.trials.back().id > std::ssize(rows))
    trace.warnings.push_back(trace.source +
                             " lists only some of the evaluations, such as those that gained");
  return trace;
}

}  // namespace bogeo::io
