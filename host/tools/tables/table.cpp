#include "host/tools/tables/table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

/// Choices repeat a few values, whereas measurements mostly differ.
bool look_measured(std::vector<double> numbers, Index words) {
  std::erase_if(numbers, [](double value) { return std::isnan(value); });
  const Index count = std::ssize(numbers);
  std::ranges::sort(numbers);
  const Index distinct = std::unique(numbers.begin(), numbers.end()) - numbers.begin();
  return count >= 4 * words &&
         (distinct > 20 || (distinct >= 4 && 2 * distinct > count) || (words == 1 && count >= 20));
}

std::string_view without_percent_sign(std::string_view cell) {
  if (!cell.ends_with('%')) return cell;
  return trimmed(cell.substr(0, cell.size() - 1));
}

}  // namespace

void require_within_limits(std::string_view source, Index rows, Index columns, std::size_t bytes) {
  constexpr auto message = "{} has more than the limit of {}";
  if (columns > max_columns) reject(message, source, counted(max_columns, "column"));
  if (rows * columns > max_cells) reject(message, source, counted(max_cells, "cell"));
  if (bytes > max_file_bytes) reject(message, source, counted(max_file_bytes >> 20, "MB", "MB"));
}

Table::Table(std::string source, std::vector<std::string> names, char delimiter,
             std::string_view place_name)
    : source_(std::move(source)),
      names_(std::move(names)),
      delimiter_(delimiter),
      place_name_(place_name) {
  require_within_limits(source_, 0, columns(), 0);
  column_marks_.resize(names_.size());
  std::ranges::transform(names_, names_.begin(), composed);
}

void Table::add_cell(std::string_view text, std::optional<double> number) {
  const Readings read = number ? Readings{number, number} : read_number(without_percent_sign(text));
  const Reading reading = !read.any() ? (means_no_number(text) ? Reading::either : Reading::none)
                          : !read.with_comma                               ? Reading::point
                          : !read.with_point                               ? Reading::comma
                          : number || *read.with_point == *read.with_comma ? Reading::either
                                                                           : Reading::ambiguous;
  for (Marks* marks : {&marks_, &column_marks_[numbers_.size() % names_.size()]}) {
    marks->point = marks->point || reading == Reading::point;
    marks->comma = marks->comma || reading == Reading::comma;
  }
  readings_.push_back(reading);
  numbers_.push_back(read.with_point.value_or(read.with_comma.value_or(NAN)));
  const bool ascii =
      read.any() || std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; });
  cells_ += ascii ? text : std::string_view(composed(text));
  if (!ascii && std::string_view(cells_).substr(starts_.back()) != text)
    uncomposed_[numbers_.size() - 1] = text;
  require_within_limits(source_, rows() + 1, columns(), cells_.size());
  starts_.push_back(static_cast<std::uint32_t>(cells_.size()));
}

void Table::add_number(double number) {
  add_cell(std::isnan(number) ? "" : fmt::format("{}", number), number);
}

void Table::add_row(std::span<const std::string> cells, Index line) {
  for (Index column = 0; column < columns(); ++column) add_cell(cells[column]);
  end_row(line);
}

Table Table::select(std::span<const Index> rows) const {
  Table result(source_, names_, delimiter_, place_name_);
  result.types_ = types_;
  result.column_marks_ = column_marks_;
  result.marks_ = marks_;
  result.warnings_ = warnings_;
  for (const Index row : rows) {
    result.headers_.resize(headers_above(row), result.rows());
    for (Index column = 0; column < columns(); ++column) {
      if (uncomposed_.contains(row * columns() + column))
        result.uncomposed_[result.numbers_.size()] = text_as_typed(row, column);
      result.cells_ += text(row, column);
      result.starts_.push_back(static_cast<std::uint32_t>(result.cells_.size()));
      result.readings_.push_back(readings_[row * columns() + column]);
      result.numbers_.push_back(numbers_[row * columns() + column]);
    }
    result.end_row(line(row));
  }
  return result;
}

Table Table::rewritten(std::vector<std::string> names,
                       const std::function<void(Index, std::vector<std::string>&)>& fill) const {
  Table result(source_, std::move(names), delimiter_, place_name_);
  result.headers_ = headers_;
  result.warnings_ = warnings_;
  std::vector<std::string> cells;
  for (Index row = 0; row < rows(); ++row) {
    cells.clear();
    fill(row, cells);
    result.add_row(cells, line(row));
  }
  return result;
}

std::string Table::place(Index row) const {
  return fmt::format("{} {}", place_name_, line(row));
}

Index Table::headers_above(Index row) const {
  return std::upper_bound(headers_.begin(), headers_.end(), row) - headers_.begin();
}

std::string_view Table::type(Index column) const {
  return types_.empty() ? std::string_view() : types_[column];
}

std::optional<Index> Table::find(std::string_view name) const {
  const std::optional<Index> found = find_name(names_, name);
  if (found && std::count(names_.begin(), names_.end(), names_[*found]) > 1)
    reject("{} has more than one column named {}; rename one", source_, quote(name));
  return found;
}

Index Table::index_of(std::string_view name) const {
  if (const std::optional<Index> found = find(name)) return *found;
  reject("{} has no column {}; its columns are {}{}", source_, quote(name), listed(names_, 20),
         warnings_.empty() ? "" : " (" + warnings_.back() + ")");
}

std::vector<Index> Table::indices_of(std::string_view list) const {
  std::vector<Index> result;
  for (const Index column : find_names(names_, list, source_ + " has no column"))
    result.push_back(index_of(names_[column]));
  return result;
}

std::string_view Table::text(Index row, Index column) const {
  const Index cell = row * columns() + column;
  return std::string_view(cells_).substr(starts_[cell], starts_[cell + 1] - starts_[cell]);
}

std::string_view Table::text_as_typed(Index row, Index column) const {
  const auto found = uncomposed_.find(row * columns() + column);
  return found == uncomposed_.end() ? text(row, column) : found->second;
}

bool Table::missing(Index row, Index column) const {
  return means_missing(text(row, column));
}

bool Table::is_percentage(Index row, Index column) const {
  return text(row, column).ends_with('%') && readings_[row * columns() + column] != Reading::none;
}

std::optional<double> Table::read_cell(Index row, Index column, bool guess) const {
  const Reading reading = readings_[row * columns() + column];
  const double number = numbers_[row * columns() + column];
  // Among decimal points and delimiting commas, "64,32" is a list.
  const bool has_no_comma_mark = delimiter_ == ',' && marks_.point;
  if (reading == Reading::none || (reading == Reading::comma && has_no_comma_mark && !guess))
    return std::nullopt;
  if (reading != Reading::ambiguous) return number;

  // "1,234" and "1.234" follow the other numbers of their column, or else of their file.
  const std::string_view cell = without_percent_sign(text(row, column));
  const Marks own = column_marks_[column];
  const Marks marks = own.point || own.comma ? own : marks_;
  const bool has_comma = cell.find(',') != std::string_view::npos;
  if (has_comma ? marks.point && !marks.comma : !marks.comma || has_no_comma_mark) return number;
  const double with_comma = read_number(cell).with_comma.value_or(NAN);
  if (has_comma && !marks.point && (marks.comma || delimiter_ == ';')) return with_comma;
  if (guess) return own.comma ? with_comma : number;
  reject_cell(row, column,
              fmt::format("{} may mean {} or {}; save the file with one decimal mark and no "
                          "thousands separators",
                          quote(cell), number, with_comma));
}

double Table::number(Index row, Index column) const {
  if (const std::optional<double> value = try_number(row, column)) return *value;
  reject_word(row, column, "is not a number");
}

void Table::reject_word(Index row, Index column, std::string_view cause) const {
  const std::string_view cell = text(row, column);
  if (read_number(without_percent_sign(cell)).too_large)
    reject_cell(row, column, quote(cell) + " is too large for a number");
  const std::string_view bound =
      cell.substr(std::min(cell.find_first_not_of("<>=≤≥~≈ "), cell.size()));
  const bool censored = bound != cell && read_number(without_percent_sign(bound)).any();
  reject_cell(row, column,
              fmt::format("{} {}; type the number that should stand for it{}, or leave the cell "
                          "empty if there is none",
                          quote(cell), cause, censored ? ", such as " + shortened(bound) : ""));
}

std::vector<double> Table::numbers(Index column) const {
  std::vector<double> result(rows());
  for (Index row = 0; row < rows(); ++row) result[row] = number(row, column);
  return result;
}

Column Table::column(Index index) const {
  std::vector<Index> all(rows());
  std::iota(all.begin(), all.end(), 0);
  return column(index, all);
}

Column Table::column(Index index, std::span<const Index> rows) const {
  Column result{names_[index], {}, {}};
  std::vector<Index> words;
  bool any_number = false;
  for (const Index row : rows) {
    const std::optional<double> value = try_number(row, index);
    result.values.push_back(value.value_or(NAN));
    any_number = any_number || !std::isnan(result.values.back());
    if (!value || std::isinf(*value)) words.push_back(row);  // a depth of "inf" is a choice
  }
  if (words.empty() && any_number) return result;
  if (!words.empty() && look_measured(result.values, std::ssize(words)))
    reject_word(words.front(), index, "is not a finite number, unlike the cells around it");

  // "2" and "2.0" are one category.
  std::map<std::string, std::vector<std::size_t>> places;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::string_view cell = text(rows[i], index);
    const bool number = !std::isnan(result.values[i]) && read_number(cell).any();
    if (!means_missing(cell))
      places[number ? fmt::format("{}", result.values[i]) : std::string(cell)].push_back(i);
  }
  for (const auto& [label, cells] : places) {
    for (const std::size_t i : cells) result.values[i] = std::ssize(result.categories);
    result.categories.push_back(label);
  }
  return result;
}

void Table::reject_cell(Index row, Index column, std::string_view cause) const {
  reject("{}, {}, column {}: {}", source_, place(row),
         names_[column].empty() ? std::to_string(column + 1) : quote(names_[column]), cause);
}

}  // namespace bogeo::io
