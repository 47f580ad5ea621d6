// Reads columns as the values of parameters.

#include "host/run/space/rules.hpp"
#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// A slip of the hand can make one more category, or make categories of a column of numbers.
void warn_of_slips(const Column& column, Trace& trace) {
  const std::string start = fmt::format("{}, column {}: ", trace.source, quote(column.name));
  std::map<std::string, std::string_view> spellings;
  Names words;
  bool warned = false;
  for (const std::string& category : column.categories) {
    if (!is_number(category)) words.push_back(category);
    const std::string folded =
        plain_lowercase(category.substr(0, category.find_last_not_of('.') + 1));
    const auto [other, fresh] = spellings.try_emplace(folded, category);
    if (!fresh && !std::exchange(warned, true))
      trace.warnings.push_back(fmt::format("{}{} and {} are read as two categories", start,
                                           quote(other->second), quote(category)));
  }
  if (!words.empty() && column.categories.size() >= words.size() + 3)
    trace.warnings.push_back(start + "its numbers are read as categories, because it also has " +
                             listed(words, 3));
}

void warn_of_mixed_percentages(const Table& table, Index column, Trace& trace) {
  std::optional<Index> fraction;
  bool percentages = false;
  for (Index row = table.rows() - 1; row >= 0; --row) {
    const double number = table.try_number(row, column, true).value_or(NAN);
    const bool has_sign = without_percent_sign(table.text(row, column)) != table.text(row, column);
    percentages |= has_sign && !std::isnan(number);
    if (!has_sign && number > 0 && number <= 1) fraction = row;
  }
  if (percentages && fraction)
    trace.warnings.push_back(
        table.about_cell(*fraction, column,
                         fmt::format("among percentages, '{0}' is read as {0}%",
                                     shortened(table.text(*fraction, column)))));
}

}  // namespace

Parameter observed_parameter(std::string name, const Column& column) {
  using enum Parameter::Type;
  if (column.categorical()) return {std::move(name), categorical, 0, 0, false, column.categories};
  double low = NAN, high = NAN;
  bool whole = true;
  for (const double value : column.values) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
    whole &= std::isnan(value) || (value == std::floor(value) && std::abs(value) < 1e15);
  }
  if (std::isnan(low)) low = high = 0;
  return {std::move(name), whole ? integer : real, low, high};
}

std::optional<double> choice_of(const Parameter& parameter, std::string_view text,
                                std::optional<double> number) {
  if (const std::optional<Index> found = find_name(parameter.choices, text)) return *found;
  for (Index choice = 0; number && choice < std::ssize(parameter.choices); ++choice) {
    if (read_number(without_percent_sign(parameter.choices[choice])).with_point == number)
      return choice;
  }
  return std::nullopt;
}

std::vector<double> read_parameter(const Table& table, Index column, const Parameter& parameter) {
  std::vector<double> values;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view text = table.text(row, column);
    const auto complain = [&](const std::string& cause) {
      table.reject_cell(row, column, quote(text) + cause);
    };
    if (parameter.choices.empty()) {
      values.push_back(table.number(row, column));
      if (std::isinf(values.back())) complain(" is not finite");
      if (parameter.log && values.back() <= 0) complain(" is not positive, as a log scale needs");
    } else {
      std::optional<double> choice = choice_of(parameter, text, std::nullopt);
      if (!choice) choice = choice_of(parameter, composed(text), table.try_number(row, column));
      if (!choice && !(parameter.when.empty() ? means_missing(text) : means_no_number(text)))
        complain(" is none of the choices " + listed(parameter.choices));
      values.push_back(choice.value_or(NAN));
    }
  }
  return values;
}

void Log::add_parameters(const Places& rows, Trace& trace) const {
  Places completed;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (trace.trials[i].status == Status::complete) completed.push_back(rows[i]);
  }
  trace.parameters = declared;
  warn_of_mixed_percentages(table, objective, trace);
  for (std::size_t j = 0; j < parameters.size(); ++j) {
    warn_of_mixed_percentages(table, parameters[j], trace);
    std::vector<double> by_row(table.rows(), NAN);
    if (trace.declared) {
      by_row = read_parameter(table, parameters[j], declared[j]);
    } else {
      const Column column = table.column(parameters[j], completed);
      warn_of_slips(column, trace);
      trace.parameters[j] = observed_parameter(declared[j].name, column);
      for (std::size_t i = 0; i < completed.size(); ++i) by_row[completed[i]] = column.values[i];
    }
    for (std::size_t i = 0; i < rows.size(); ++i) trace.trials[i].params.push_back(by_row[rows[i]]);
  }
}

void mask_inactive(const TraceOptions& options, Trace& trace) {
  if (!options.space || trace.parameters != options.space->parameters()) return;
  for (Trial& trial : trace.trials) options.space->rules().conditions.mask(trial.params);
}

std::string objection(const Space& space, const Point& params) {
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (std::isnan(params[j]) && space.rules().conditions.active(j, params))
      return space.parameters()[j].name + " is blank";
  }
  try {
    space.check(params);
  } catch (const InvalidArgument& error) {
    return error.what();
  }
  return {};
}

Space read_pool(const std::string& path, const TableOptions& options, const Space& space,
                Names& warnings) {
  const Table table = without_summary_rows(read_table(path, options));
  warnings.insert(warnings.end(), table.warnings().begin(), table.warnings().end());
  std::vector<Point> rows(table.rows());
  for (const Parameter& parameter : space.parameters()) {
    const std::vector<double> column =
        read_parameter(table, table.index_of(parameter.name), parameter);
    for (Index row = 0; row < table.rows(); ++row) rows[row].push_back(column[row]);
  }

  std::vector<Point> pool;
  std::string first_cause;
  for (Index row = 0; row < table.rows(); ++row) {
    std::string why = objection(space, rows[row]);
    if (why.empty() && !space.allows(rows[row])) why = "it is off a step or breaks a constraint";
    if (why.empty()) pool.push_back(std::move(rows[row]));
    if (!why.empty() && first_cause.empty())
      first_cause = fmt::format("; on {}, {}", table.place(row), printable(why));
  }
  require(!pool.empty(), "no row of the pool {} lies in the space{}", table.source(), first_cause);
  if (!first_cause.empty()) {
    warnings.push_back(fmt::format("{}: left out {} of the pool{}", table.source(),
                                   counted(table.rows() - std::ssize(pool), "row"), first_cause));
  }
  return Space(space.parameters(), pool).with_constraints(space.constraints());
}

}  // namespace bogeo::io
