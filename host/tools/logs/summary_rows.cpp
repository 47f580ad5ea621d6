#include <numeric>

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// Unlike "mean" and "max", these are never what was tuned.
constexpr std::string_view words_for_totals =
    "total|totals|grand total|subtotal|sub total|overall|summe|gesamt|gesamtergebnis|mittelwert|"
    "durchschnitt|moyenne|somme|promedio|totale|totaal|suma|итого|сумма|среднее|合计|合計|"
    "总计|平均|σ|∑";
constexpr std::string_view words_for_statistics =
    "sum|mean|average|avg|median|min|minimum|max|maximum|std|st dev|std dev|stdev|stddev|sd|sem|"
    "standard deviation|standard error|variance|count|mean value|mean ± sd";

Index first_filled(const Table& table, Index row) {
  Index column = 0;
  while (column < table.columns() - 1 && table.text(row, column).empty()) ++column;
  return column;
}

/// Whether a cell of `row` is the sum of its column in the `others`, or else their mean.
bool adds_up(const Table& table, Index row, const Table& others, bool mean_too) {
  for (Index column = 0; column < table.columns(); ++column) {
    const double claimed = table.try_number(row, column, true).value_or(NAN);
    std::vector<double> numbers = numbers_in(others, column);
    std::erase_if(numbers, [](double number) { return !std::isfinite(number); });
    if (numbers.size() < 3) continue;
    const auto [low, high] = std::ranges::minmax(numbers);
    const double sum = std::accumulate(numbers.begin(), numbers.end(), 0.0);
    const auto near = [&](double value) {
      return std::abs(claimed - value) < (mean_too ? 0.01 : 0.001) * std::abs(value);
    };
    if (low < high && ((near(sum) && sum != high) || (mean_too && near(sum / numbers.size()))))
      return true;
  }
  return false;
}

/// "mean" may also be a kind of pooling, and "max" a number of features.
bool sum_up(const Table& table, const Places& marked, const Table& others) {
  const Index row = marked.front(), column = first_filled(table, row);
  const Variety variety = variety_of(others, column);
  const std::string label = words_of(table.text(row, column));
  if (table.try_number(row, column,
                       true))  // A bare sum leaves blank a column that is otherwise full.
    return variety_of(others, 0).filled == row && adds_up(table, row, others, false);
  if (variety.filled == 0 || (variety.all_differ() && variety.filled >= 3 * std::ssize(marked) + 2))
    return true;
  return row == others.rows() &&
         (!numbers_in(others, column).empty() || matches(label, words_for_totals) ||
          adds_up(table, row, others, true));
}

}  // namespace

Table without_summary_rows(Table table) {
  Places marked, kept;
  const std::string labels = fmt::format("{}|{}", words_for_totals, words_for_statistics);
  std::map<std::string_view, bool> is_label;
  for (Index row = 0; table.columns() > 0 && row < table.rows(); ++row) {
    const std::string_view cell = table.text(row, first_filled(table, row));
    bool mark = row == table.rows() - 1 && marked.empty() && table.text(row, 0).empty();
    if (!cell.empty() && cell.size() <= 30 && (cell.back() < '0' || cell.back() > '9')) {
      const auto [known, fresh] = is_label.try_emplace(cell);
      if (fresh) known->second = matches(words_of(cell), labels);
      mark = known->second;
    }
    (mark ? marked : kept).push_back(row);
  }
  if (marked.empty() || kept.empty()) return table;
  Table others = table.select(kept);
  if (!sum_up(table, marked, others)) return table;
  Names places(marked.size());
  std::ranges::transform(marked, places.begin(), [&](Index row) {
    return fmt::format("{} ({})", table.place(row),
                       quote(table.text(row, first_filled(table, row))));
  });
  others.add_warning(fmt::format("{}, {}: taken for a summary of the other rows, and passed over",
                                 table.source(), listed(places, 6)));
  return others;
}

}  // namespace bogeo::io
