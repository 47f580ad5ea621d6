#include "host/tools/tables/column_facts.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <unordered_set>

#include "host/tools/files/text.hpp"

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

bool names_repetition(std::string_view words) {
  return matches(words,
                 "seed|* seed|random state|run|run id|run no|run number|rep|repeat|repetition|"
                 "replicate|replica|restart|instance|fold");
}

bool names_method(std::string_view words) {
  return matches(words,
                 "method|algorithm|algo|optimizer|strategy|sampler|acquisition|campaign|study");
}

bool is_unnamed(std::string_view name) {
  return name.empty() || lowercase(name).starts_with("unnamed: ");
}

std::optional<std::vector<double>> numbers_in(const Table& table, Index column) {
  std::vector<double> numbers;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::optional<double> number = table.rough_number(row, column);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

Variety variety_of(const Table& table, Index column) {
  Variety variety;
  std::unordered_set<std::string_view> seen;
  std::string_view before;
  for (Index row = 0; row < table.rows(); ++row) {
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

bool may_mark_runs(const Table& table, Index column) {
  const std::string words = words_of(table.names()[column]);
  if (!names_repetition(words) && !names_method(words)) return false;
  // A method that was tuned changes from trial to trial.
  const auto [filled, distinct, stretches] = variety_of(table, column);
  return distinct > 1 && 3 * distinct <= filled &&
         (names_repetition(words) || stretches == distinct);
}

std::optional<Counts> counts_in(const std::vector<double>& numbers) {
  std::vector<double> sorted;
  for (const double number : numbers) {
    if (std::isnan(number)) continue;
    if (number != std::floor(number) || std::isinf(number)) return std::nullopt;
    sorted.push_back(number);
  }
  if (sorted.empty()) return std::nullopt;
  const bool rises = std::ranges::is_sorted(sorted);
  std::ranges::sort(sorted);
  const double extent = sorted.back() - sorted.front() + 1;
  const std::size_t repeats = sorted.end() - std::unique(sorted.begin(), sorted.end());
  const bool dense = extent <= 2.0 * static_cast<double>(sorted.size() - repeats);
  return Counts{sorted[0], dense, repeats == 0, rises,
                repeats > 0 && !restarts_in(numbers).empty()};
}

bool indexes_rows(const Table& table, Index column) {
  const std::optional<std::vector<double>> numbers = numbers_in(table, column);
  if (!numbers || std::ranges::any_of(*numbers, [](double one) { return std::isnan(one); }))
    return false;
  const std::optional<Counts> counts = counts_in(*numbers);
  if (!counts || !counts->dense) return false;
  // A small pool is covered densely too, but with gaps.
  const double extent = std::ranges::max(*numbers) - counts->least + 1;
  return counts->all_differ ? extent == static_cast<double>(table.rows()) : counts->restarts;
}

std::vector<Index> restarts_in(const std::vector<double>& counts) {
  const Index size = std::ssize(counts);
  std::vector<Index> starts;
  std::set<double> seen;
  Index lapses = 0;  // Parallel workers log a little out of order.
  for (Index first = 0, end = 0; first < size; first = end) {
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
    std::copy_if(counts.begin() + first, counts.begin() + end, std::inserter(seen, seen.end()),
                 [](double count) { return !std::isnan(count); });
  }
  // Shuffled batches fall often as well, but not always to the first number.
  const auto starts_anew = [&](Index start) { return counts[start] == counts[0]; };
  const bool tied = std::ranges::adjacent_find(counts) != counts.end();
  const bool regular =
      std::ranges::all_of(starts, starts_anew) || (!tied && 5 * std::ssize(starts) < size);
  return regular && 4 * lapses <= (tied ? 0 : size) ? starts : std::vector<Index>();
}

}  // namespace bogeo::io
