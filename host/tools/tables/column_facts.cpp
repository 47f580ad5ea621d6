#include "host/tools/tables/column_facts.hpp"

#include <set>
#include <unordered_set>

namespace bogeo::io {

std::string words_of(std::string_view name) {
  const auto within = [](char c, char low, char high) { return c >= low && c <= high; };
  std::string words;
  char before = ' ';
  for (const char c : name.substr(0, name.find_first_of("([", 1))) {
    const bool kept = within(c, 'a', 'z') || within(c, 'A', 'Z') || within(c, '0', '9') ||
                      c == '#' || (c & 0x80) != 0;
    const bool starts =
        before == ' ' || c == '#' || (within(before, 'a', 'z') && within(c, 'A', 'Z'));
    if (kept) words.append(starts && !words.empty() ? " " : "") += c;
    before = kept ? c : ' ';
  }
  return lowercase(words);
}

bool is_unnamed(std::string_view name) {
  return name.empty() || lowercase(name).starts_with("unnamed: ");
}

std::vector<double> numbers_in(const Table& table, Index column, bool text_is_missing) {
  std::vector<double> numbers;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::optional<double> number = table.try_number(row, column, true);
    if (!number && !text_is_missing) return {};
    numbers.push_back(number.value_or(NAN));
  }
  return numbers;
}

Variety variety_of(const Table& table, Index column, Index end_row) {
  Variety variety;
  std::unordered_set<std::string_view> seen;
  std::string_view before;
  for (Index row = 0; row < std::min(end_row, table.rows()); ++row) {
    if (table.missing(row, column)) continue;
    ++variety.filled;
    if (table.text(row, column) == before) continue;
    before = table.text(row, column);
    ++variety.stretches;
    seen.insert(before);
  }
  variety.distinct = std::ssize(seen);
  return variety;
}

bool may_mark_runs(const std::string& name, const Variety& variety) {
  // A method that was tuned changes from trial to trial.
  const auto [filled, distinct, stretches] = variety;
  return distinct > 1 && 3 * distinct <= filled &&
         (matches(words_of(name), repetition_names) ||
          (matches(words_of(name), method_names) && stretches == distinct));
}

Trend trend_of(const std::vector<double>& numbers) {
  bool rises = false, falls = false;
  for (double before = NAN; const double number : numbers) {
    rises |= number > before;
    falls |= number < before;
    if (!std::isnan(number)) before = number;
  }
  return rises ? (falls ? Trend::none : Trend::rising) : (falls ? Trend::falling : Trend::flat);
}

Counts counts_in(const std::vector<double>& numbers) {
  std::vector<double> sorted;
  Index steps = 0;
  for (const double number : numbers) {
    if (std::isnan(number)) continue;
    if (number != std::floor(number) || std::isinf(number)) return {};
    steps += !sorted.empty() && number == sorted.back() + 1 ? 1 : 0;
    sorted.push_back(number);
  }
  if (sorted.empty()) return {};
  std::ranges::sort(sorted);
  const double least = sorted.front(), extent = sorted.back() - least + 1;
  const Index size = std::ssize(sorted),
              distinct = std::unique(sorted.begin(), sorted.end()) - sorted.begin();
  return {.whole = true,
          .all_differ = distinct == size,
          .restarts = distinct < size && !restarts_in(numbers).empty(),
          .from_one = least == 0 || least == 1,
          .dense = extent <= 2.0 * double(distinct),
          .gapless = extent == double(distinct),
          .by_one = 4 * steps >= 3 * (size - 1)};
}

bool indexes_rows(const Table& table, Index column) {
  const Counts counts = counts_in(numbers_in(table, column));
  // A small pool is covered densely too, but with gaps.
  return (counts.all_differ ? counts.gapless : counts.dense && counts.restarts) &&
         variety_of(table, column).filled == table.rows();
}

Places restarts_in(const std::vector<double>& counts) {
  const Index size = std::ssize(counts);
  Places starts;
  std::set<double> seen;
  Index lapses = 0;  // Parallel workers log a little out of order.
  for (Index first = 0, end = 0; first < size;) {
    // A stretch that does not fall starts a run if it repeats more than one stray trial.
    Index repeated = 0;
    for (end = first; end < size && (end == first || !(counts[end] < counts[end - 1])); ++end)
      repeated += !std::isnan(counts[end]) && seen.contains(counts[end]) ? 1 : 0;
    if (first == 0 && end == size) return {};
    if (first < size - 1 &&
        repeated >= std::min<Index>({2, end - first, std::max<Index>(std::ssize(seen), 1)})) {
      starts.push_back(first);
      seen.clear();
    } else if (first > 0) {
      ++lapses;
    }
    for (; first < end; ++first) {
      if (!std::isnan(counts[first])) seen.insert(counts[first]);
    }
  }
  // Shuffled batches fall often as well, but not always to the first number.
  const auto starts_anew = [&](Index start) { return counts[start] == counts[0]; };
  const bool tied = std::ranges::adjacent_find(counts) != counts.end();
  const bool regular =
      std::ranges::all_of(starts, starts_anew) || (!tied && 5 * std::ssize(starts) < size);
  return regular && 4 * lapses <= (tied ? 0 : size) ? starts : Places();
}

}  // namespace bogeo::io
