#include "host/tools/tables/table.hpp"

#include <numeric>

#include "host/tools/files/files.hpp"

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

}  // namespace

Places all_places(Index count) {
  Places places(count);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

void require_within_limits(std::string_view source, Index rows, Index columns, std::size_t bytes) {
  constexpr auto message = "{} has more than the limit of {}";
  if (columns > max_columns) reject(message, source, counted(max_columns, "column"));
  if (rows * columns > max_cells) reject(message, source, counted(max_cells, "cell"));
  if (bytes > max_file_bytes) reject(message, source, counted(max_file_bytes >> 20, "MB", "MB"));
}

Table::Table(std::string source, const Names& names, char delimiter, std::string_view place_name)
    : source_(std::move(source)), place_name_(place_name), delimiter_(delimiter) {
  require_within_limits(source_, 0, std::ssize(names), 0);
  for (const std::string& name : names) names_.push_back(composed(name));
  columns_.resize(names.size());
  texts_ = std::make_shared<std::string>();
}

Index Table::add_row(RowPlace place) {
  require_within_limits(source_, rows() + 1, columns(), 0);
  places_.push_back(place);
  return rows() - 1;
}

Index Table::column_for(const std::string& name) {
  const auto [known, fresh] = added_.try_emplace(name, columns());
  if (fresh) names_.push_back(composed(name));
  require_within_limits(source_, rows(), columns(), 0);
  columns_.resize(names_.size());
  return known->second;
}

void Table::set(Index row, Index column, std::string_view text, std::optional<double> number) {
  const Readings read = number ? Readings{number, number} : read_number(without_percent_sign(text));
  const Reading reading = !read.any() ? (means_no_number(text) ? Reading::either : Reading::none)
                          : !read.with_comma                               ? Reading::point
                          : !read.with_point                               ? Reading::comma
                          : number || *read.with_point == *read.with_comma ? Reading::either
                                                                           : Reading::ambiguous;
  auto& [own_marks, cells] = columns_[column];
  if (reading == Reading::point) marks_.point = own_marks.point = true;
  if (reading == Reading::comma) marks_.comma = own_marks.comma = true;
  require_within_limits(source_, 0, 0, texts_->size() + text.size() + 1);
  while (std::ssize(cells) <= row) cells.emplace_back();
  Entry& cell = cells[row];
  cell.number = read.with_point.value_or(read.with_comma.value_or(NAN));
  cell.start = static_cast<std::uint32_t>(texts_->size());
  cell.size = static_cast<std::uint32_t>(text.size());
  cell.reading = reading;
  *texts_ += text;
}

void Table::arrange(const Places& places, Names names) {
  std::vector<Entries> old = std::exchange(columns_, std::vector<Entries>(places.size()));
  for (std::size_t i = 0; i < places.size(); ++i) columns_[i] = std::move(old[places[i]]);
  names_ = std::move(names);
  types.clear();
  added_.clear();
}

Table Table::select(const Places& rows) const {
  Table result(source_, names_, delimiter_, place_name_);
  std::tie(result.types, result.marks_, result.warnings_, result.texts_) =
      std::tie(types, marks_, warnings_, texts_);
  for (const Index row : rows) result.places_.push_back(places_[row]);
  for (Index column = 0; column < columns(); ++column) {
    result.columns_[column].marks = columns_[column].marks;
    for (const Index row : rows) result.columns_[column].cells.push_back(entry(row, column));
  }
  return result;
}

std::string Table::place(Index row) const {
  return fmt::format("{} {}", place_name_, where(row).line);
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

Places Table::indices_of(std::string_view list) const {
  Places result = find_names(names_, list, source_ + " has no column");
  for (Index& column : result) column = index_of(names_[column]);  // which refuses two of a name
  return result;
}

Table::Entry Table::entry(Index row, Index column) const {
  const std::deque<Entry>& cells = columns_[column].cells;
  return row < std::ssize(cells) ? cells[row] : Entry();
}

std::string_view Table::text(Index row, Index column) const {
  const Entry cell = entry(row, column);
  return {texts_->data() + cell.start, cell.size};
}

bool Table::missing(Index row, Index column) const {
  return means_missing(text(row, column));
}

std::optional<double> Table::try_number(Index row, Index column, bool guess) const {
  const auto [number, start, size, reading] = entry(row, column);
  // Among decimal points and delimiting commas, "64,32" is a list.
  const bool has_no_comma_mark = delimiter_ == ',' && marks_.point;
  if (reading == Reading::none || (reading == Reading::comma && has_no_comma_mark && !guess))
    return std::nullopt;
  if (reading != Reading::ambiguous) return number;

  // "1,234" and "1.234" follow the other numbers of their column, or else of their file.
  const std::string_view cell = without_percent_sign(text(row, column));
  const Marks own = columns_[column].marks;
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
  const bool censored = bound != cell && is_number(without_percent_sign(bound));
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

Column Table::column(Index index, std::optional<Places> rows) const {
  if (!rows) rows = all_places(this->rows());
  Column result{names_[index], {}, {}};
  Places words;
  bool any_number = false;
  for (const Index row : *rows) {
    const std::optional<double> value = try_number(row, index);
    result.values.push_back(value.value_or(NAN));
    any_number = any_number || !std::isnan(result.values.back());
    if (!value || std::isinf(*value)) words.push_back(row);  // a depth of "inf" is a choice
  }
  if (words.empty() && any_number) return result;
  if (!words.empty() && look_measured(result.values, std::ssize(words)))
    reject_word(words.front(), index, "is not a finite number, unlike the cells around it");

  // "2" and "2.0" are one category, and so are the two spellings of "é".
  std::map<std::string_view, Places> spellings;
  for (Index i = 0; i < std::ssize(*rows); ++i) spellings[text((*rows)[i], index)].push_back(i);
  std::map<std::string, Places> places;
  for (const auto& [cell, own] : spellings) {
    if (means_missing(cell)) continue;
    const double value = read_number(cell).any() ? result.values[own[0]] : NAN;
    Places& all = places[std::isnan(value) ? composed(cell) : fmt::format("{}", value)];
    all.insert(all.end(), own.begin(), own.end());
  }
  for (const auto& [label, cells] : places) {
    for (const Index i : cells) result.values[i] = std::ssize(result.categories);
    result.categories.push_back(label);
  }
  return result;
}

std::string Table::about_cell(Index row, Index column, std::string_view cause) const {
  return fmt::format("{}, {}, column {}: {}", source_, place(row),
                     names_[column].empty() ? std::to_string(column + 1) : quote(names_[column]),
                     cause);
}

void Table::reject_cell(Index row, Index column, std::string_view cause) const {
  throw InvalidArgument(about_cell(row, column, cause));
}

}  // namespace bogeo::io
