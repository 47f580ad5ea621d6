// Tells settings from the other columns, where the layout does not. The cells must show that a
// column is none. What only its name or its place suggests is a doubt, for the user to settle.

#include <algorithm>
#include <cmath>

#include "host/tools/files/text.hpp"
#include "host/tools/logs/layouts.hpp"
#include "host/tools/tables/column_facts.hpp"
#include "host/tools/tables/times.hpp"

namespace bogeo::io {
namespace {

/// With fewer rows, a pattern in the cells may well be chance.
constexpr Index rows_for_a_pattern = 10;

constexpr std::string_view counter_names =
    "trial|experiment|exp|run|entry|row|order|iteration|iter|step|evaluation|evaluations|eval|"
    "evals|"
    "number|no|nr|#|index|id|* #|* no|* nr|trial id|trial number|trial index|run number|run order|"
    "experiment number|experiment id";
constexpr std::string_view clock_names = "date|date *|* date|datetime*|timestamp*|* timestamp";
constexpr std::string_view duration_names =
    "elapsed*|* elapsed|runtime*|wall time*|walltime|wallclock*|wall clock*|"
    "latency*|cpu time*|fit time|train time|training time|start "
    "time|end time";
constexpr std::string_view batch_names =
    "round|* round|round no|round number|batch|batch no|batch number|batch id|generation";
constexpr std::string_view identifier_names =
    "* id|id|index|uuid|name|* name|label|* code|barcode|* path|path|* uri|* url|* file|file|"
    "filename|* dir|* hash|sample|well|vial|pattern|std|std order|stdorder";
constexpr std::string_view remark_names =
    "note|notes|* notes|comment|comments|remark|remarks|description|operator|user|author|host|"
    "hostname|pid|tags|plate|sample id|block|blocks|pt type|pttype|point type|space type|center "
    "pt|centerpt|"
    "* source type|worker|worker id|* commit";
constexpr std::string_view result_names =
    "loss|accuracy|acc|error|score|rmse|mse|mae|auc|r2|f1|recall|regret|reward|fitness|objective|"
    "result|response|yield|conversion|selectivity|purity|impurity|ee|cost|std|sd|se|sem|variance|"
    "uncertainty|rank|epoch|best";

struct Finding {
  Role role = Role::setting;
  bool shown = false;  ///< Otherwise it is only a doubt.
};

bool names_result(const std::string& words) {
  return matches(words.substr(words.rfind(' ') + 1), result_names) ||
         matches(words, "best *|predicted *|pred *|* predicted|* pred");
}

bool is_best_so_far(const std::vector<double>& numbers, const std::vector<double>& values) {
  double least = NAN, most = NAN;
  bool lowest = true, highest = true, copy = true;
  for (std::size_t row = 0; row < values.size() && (lowest || highest); ++row) {
    if (std::isnan(values[row])) continue;
    least = std::fmin(least, values[row]);
    most = std::fmax(most, values[row]);
    lowest = lowest && numbers[row] == least;
    highest = highest && numbers[row] == most;
    copy = copy && numbers[row] == values[row];
  }
  return values.size() >= 4 && (lowest || highest) && !copy;
}

Finding role_of_text(const Table& table, Index column, const std::string& words) {
  Index dates = 0, statuses = 0, numbers = 0, filled = 0;
  for (Index row = 0; row < table.rows() && filled < 100; ++row) {
    filled += table.missing(row, column) ? 0 : 1;
    dates += is_date(table.text(row, column)) ? 1 : 0;
    statuses += read_status(table.text(row, column)) ? 1 : 0;
    numbers += std::isnan(table.rough_number(row, column).value_or(NAN)) ? 0 : 1;
  }
  if (2 * dates > filled) return {Role::clock, true};
  if (matches(words, "status|state") && statuses > 0) return {Role::status, 2 * statuses > filled};
  if (matches(words, clock_names)) return {Role::clock};
  const Variety variety = variety_of(table, column);
  if (variety.distinct < 2 && variety.filled == table.rows()) return {};
  if (variety.all_differ() && numbers == 0 && filled >= rows_for_a_pattern)
    return {Role::label, true};
  if (matches(words, batch_names) && numbers == 0) return {Role::batch};
  const bool identifies = matches(words, identifier_names) || matches(words, counter_names);
  return {matches(words, remark_names) || (identifies && variety.most_differ()) ? Role::label
                                                                                : Role::setting};
}

/// A batch's size is 16, 32 or 64, whereas batches are numbered 1, 2 and 3.
Finding role_of_counts(const Counts& counts, Index rows, const std::string& words) {
  const bool counts_up = counts.dense && counts.rises,
             from_one = counts.least == 0 || counts.least == 1;
  if (matches(words, batch_names) && counts.dense)
    return {Role::batch, counts.rises || counts.restarts};
  if (matches(words, counter_names) && (counts.all_differ || !names_repetition(words))) {
    if (counts.restarts && (counts.dense || from_one)) return {Role::counter, true};
    if (!counts.all_differ) return {counts.dense ? Role::batch : Role::setting, counts_up};
    if (counts.dense || counts.rises || words.starts_with("trial"))
      return {Role::counter, counts.dense || (from_one && counts.rises)};
  }
  if (!counts.all_differ)
    return {counts_up && matches(words, "cycle|gen") ? Role::batch : Role::setting};
  if (counts_up && from_one && rows >= rows_for_a_pattern) return {Role::step, true};
  return {matches(words, identifier_names) ? Role::label : Role::setting,
          counts.dense || rows >= rows_for_a_pattern};
}

Finding role_of(const Table& table, Index column, const std::vector<double>& values) {
  const std::string& name = table.names()[column];
  if (matches(name, "summary/*|metrics/*|metrics.*|result/*|results/*"))
    return {Role::result, true};
  const std::string words = words_of(name);
  const std::optional<std::vector<double>> numbers = numbers_in(table, column);
  if (!numbers) return role_of_text(table, column, words);
  if (std::ranges::all_of(*numbers, [](double one) { return std::isnan(one); }))
    return {Role::other, true};
  const bool rises = never_falls(*numbers), falls = never_rises(*numbers);
  if (rises && falls) return {};
  if (is_best_so_far(*numbers, values)) return {Role::result, true};
  const std::optional<Counts> counts = counts_in(*numbers);
  const Finding counted = counts ? role_of_counts(*counts, table.rows(), words) : Finding();
  if (counted.role != Role::setting) return counted;
  if (matches(words, clock_names)) return {Role::clock, rises || falls};
  if (matches(words, remark_names)) return {Role::label};
  if (names_result(words)) return {Role::result};
  // In a laboratory, a time is as often a setting; those are whole or repeat, and seldom only rise.
  const bool timed = matches(words, duration_names) ||
                     (rises && matches(words, "time*|* time|cum*")) ||
                     (!counts && matches(words, "time|duration|seconds"));
  return {timed && variety_of(table, column).most_differ() ? Role::duration : Role::setting};
}

/// Ax lists the metrics first, and leaves them blank together. A tracker lists the settings from A
/// to Z and then the metrics likewise, but a table that was made by hand keeps no such order.
bool is_metric(const Table& table, Mixture mixture, const std::vector<Index>& settings,
               Index column, Index objective) {
  const std::vector<std::string>& names = table.names();
  if (mixture == Mixture::trailing_metrics) {
    Index first = objective;
    while (first > settings[0] && lowercase(names[first - 1]) < lowercase(names[first])) --first;
    const bool begun = first > settings[0] && names_result(words_of(names[first]));
    return objective > settings[0] && column >= (begun ? first : objective);
  }
  if (mixture != Mixture::leading_metrics || std::max(column, objective) >= settings.back())
    return false;
  Index blanks = 0, unlike = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    blanks += table.missing(row, column) ? 1 : 0;
    unlike += table.missing(row, column) != table.missing(row, objective) ? 1 : 0;
  }
  return column < objective || (blanks > 0 && unlike == 0);
}

bool varies(const Table& table, Index column) {
  for (Index row = 1, first = 0; row < table.rows(); ++row) {
    if (table.missing(first, column)) first = row;
    if (!table.missing(row, column) && table.text(row, column) != table.text(first, column))
      return true;
  }
  return false;
}

}  // namespace

void assign_roles(const Table& table, Index objective, const std::set<Index>& claimed, bool all,
                  Layout& layout) {
  const std::vector<Index> settings = layout.all(Role::setting);
  layout.roles[objective] = Role::result;
  if (layout.mixture == Mixture::nothing) return;
  std::vector<double> values;
  for (Index row = 0; row < table.rows(); ++row)
    values.push_back(table.rough_number(row, objective).value_or(NAN));
  const bool ordered_by_tool = layout.first({Role::counter, Role::clock}).has_value();
  std::optional<Index> first_varied, first_pattern;
  for (const Index column : settings) {
    if (column == objective || claimed.contains(column)) continue;
    const std::string words = words_of(table.names()[column]);
    auto [role, shown] = is_metric(table, layout.mixture, settings, column, objective)
                             ? Finding{Role::result, true}
                             : role_of(table, column, values);
    if (role != Role::setting && (shown || (all && role <= Role::clock))) {
      layout.roles[column] = ordered_by_tool && role <= Role::step ? Role::other : role;
      if ((role == Role::step || role >= Role::label) && !matches(words, identifier_names))
        first_pattern = first_pattern.value_or(column);
    } else if (varies(table, column)) {
      if (may_mark_runs(table, column) || matches(words, "seed|* seed|random state"))
        role = Role::group;
      // People write what they set on one side of what they measured.
      if (role == Role::setting) first_varied = first_varied.value_or(column);
      if (role == Role::setting && first_varied < objective && column > objective)
        role = Role::result;
      if (role != Role::setting) layout.doubts[column] = role;
    }
  }
  // Something must have been varied, be it a number that only rose or a word that never repeated.
  if (!all && !first_varied && first_pattern) layout.roles[*first_pattern] = Role::setting;
}

}  // namespace bogeo::io
