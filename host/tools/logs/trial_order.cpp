#include <bit>

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// Numbers, dates, or the numbers of labels such as "S9" and "S10"; or else empty.
std::vector<double> sequence_in(const Table& table, Index column) {
  std::vector<double> numbers = numbers_in(table, column);
  if (!numbers.empty()) return numbers;
  if (auto times = read_times(table, column)) return *times;
  std::set<std::string_view> stems;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view label = table.text(row, column);
    const std::size_t digits = label.find_last_not_of("0123456789") + 1;
    numbers.push_back(read_number(label.substr(digits)).with_point.value_or(NAN));
    if (!label.empty()) stems.insert(label.substr(0, digits));
    if (stems.size() > 1 || (!label.empty() && std::isnan(numbers.back()))) return {};
  }
  return numbers;
}

/// Names such as "screening" and "refinement" come in the order of their first rows. People write a
/// date or a round only in the first row that it holds for; a row without a number comes last.
std::vector<double> sort_keys(const Table& table, Index column, std::vector<double> keys,
                              bool fill_down) {
  std::map<std::string_view, Index> firsts;
  for (Index row = std::ssize(keys); row < table.rows(); ++row) {
    const std::string_view name = table.text(row, column);
    keys.push_back(name.empty() ? NAN : firsts.try_emplace(name, row).first->second);
  }
  const auto first = std::ranges::find_if(keys, [](double key) { return !std::isnan(key); });
  double before = first == keys.end() ? 0 : *first;
  for (double& key : keys) before = key = !std::isnan(key) ? key : fill_down ? before : INFINITY;
  return keys;
}

/// For each row, a sum of its cells' FNV-1a hashes. Unlike the values themselves, it puts no trend
/// into a batch; nor does it depend on the order of the columns, or on how a number is spelled.
std::vector<double> hashes_of(const Table& table, const Places& columns) {
  std::vector<double> sums(table.rows());
  for (const Index column : columns) {
    for (Index row = 0; row < table.rows(); ++row) {
      std::uint64_t hash = 0xCBF29CE484222325;
      const auto mix = [&](std::uint64_t byte) { hash = (hash ^ (byte & 0xFF)) * 0x100000001B3; };
      const std::optional<double> number = table.try_number(row, column, true);
      for (int shift = 56; number && shift >= 0; shift -= 8)
        mix(std::bit_cast<std::uint64_t>(*number + 0.0) >> shift);
      for (const char c : number ? std::string() : lowercase(table.text(row, column))) mix(c);
      sums[row] += static_cast<double>(hash * 0x9E3779B97F4A7C15 >> 32);  // exact, in any order
    }
  }
  return sums;
}

/// The columns to sort by, the most significant first.
std::set<std::pair<Role, Index>> ordering_columns(const Table& table, const Log& log) {
  if (const std::string& asked = log.options.order; !asked.empty()) {
    if (matches(asked, "rows|reversed") && !table.find(asked)) return {};
    const Index column = table.index_of(asked);
    require(!sequence_in(table, column).empty() || !variety_of(table, column).most_differ(),
            "{}: the column {} gives no order; it needs numbers, or dates such as 2026-03-01",
            table.source(), quote(asked));
    return {{read_times(table, column) ? Role::clock : Role::batch, column}};
  }
  // Sorting runs that are read as one would shuffle them together.
  const std::optional<Index> outer = log.first({Role::batch, Role::counter, Role::row_index});
  if (outer && !restarts_in(numbers_in(table, *outer)).empty()) return {};
  const bool counted = log.plain() && log.first({Role::batch, Role::counter});
  std::set<std::pair<Role, Index>> columns;
  for (Index column = 0; column < table.columns(); ++column) {
    if (log.roles[column] <= (counted ? Role::step : Role::row_index))
      columns.emplace(log.roles[column], column);
  }
  return columns;
}

}  // namespace

Places Log::order_trials(Trace& trace) const {
  const bool by_hand = plain() || !options.order.empty();
  bool backwards = options.order.empty() ? newest_first : options.order == "reversed",
       batched = false;
  std::string doubt = lists_pool ? name + " sorts its rows anew at each step" : "";
  std::vector<std::vector<double>> keys;
  for (const auto& [role, column] : ordering_columns(table, *this)) {
    const std::vector<double> numbers = sequence_in(table, column);
    const Trend trend = trend_of(numbers);
    if (role == Role::clock && keys.empty()) {
      if (numbers.empty() && table.rows() > 0)
        doubt = "the times in " + title(column) + " cannot be read with certainty";
      if (by_hand && trend == Trend::none)
        doubt =
            "the rows were sorted by " + title(column) + ", which is not their order in the file";
      if (trend == Trend::rising || trend == Trend::falling) backwards = trend == Trend::falling;
    }
    if (trend == Trend::flat && (role == Role::clock || !numbers.empty())) continue;
    if (keys.empty()) trace.order = "by " + title(column);
    keys.push_back(sort_keys(table, column, numbers, role == Role::batch || role == Role::clock));
    batched = batched || (by_hand && role == Role::batch);
  }
  if (keys.empty()) {
    trace.order = backwards ? "from the last row up" : "as in the file";
    const Trend trend = trend_of(numbers_in(table, objective));
    if ((trend == Trend::rising || trend == Trend::falling) &&
        variety_of(table, objective).distinct >= 8)
      doubt = "the rows seem to be sorted by " + quote(trace.objective);
  }
  if (batched && (!options.order.empty() || !first({Role::counter, Role::step}))) {
    trace.order += ", with each batch in a fixed order";
    keys.push_back(hashes_of(table, parameters));
    keys.push_back(hashes_of(table, all(Role::result)));  // for replicates
  }
  if (!doubt.empty() && !options.one_run && options.order.empty()) {
    trace.warnings.push_back(fmt::format(
        "{}: the order of the trials is in doubt, since {}; settle it with {} or {}", trace.source,
        doubt, options.argument("order", "COLUMN"), options.argument("order", "rows")));
  }

  Places rows = all_places(table.rows());
  if (backwards) std::ranges::reverse(rows);
  std::ranges::reverse(keys);  // Stable sorts end with the most significant.
  for (const std::vector<double>& key : keys) {
    const auto of_row = [&](Index row) { return key[row]; };
    if (!std::ranges::is_sorted(rows, {}, of_row)) std::ranges::stable_sort(rows, {}, of_row);
  }
  if (const std::optional<Index> key = first({Role::key})) {
    std::map<std::string_view, Index> last;
    for (const Index row : rows) last[table.text(row, *key)] = row;
    if (std::erase_if(rows, [&](Index row) { return last[table.text(row, *key)] != row; }) > 0)
      trace.order += ", with the last report of each trial";
  }
  return rows;
}

}  // namespace bogeo::io
