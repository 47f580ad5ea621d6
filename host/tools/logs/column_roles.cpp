// Tells settings from the other columns, where the layout does not. `role_by_cells` settles a role,
// and never sees a name. What `role_by_name` or a column's place suggests is only a doubt.

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// With fewer rows, a pattern in the cells may well be chance.
constexpr Index rows_for_a_pattern = 10;

constexpr std::string_view counter_names =
    "trial|experiment|exp|run|entry|row|order|iteration|iter|step|evaluation|evaluations|eval|"
    "evals|number|no|nr|#|index|id|* #|* no|* nr|trial id|trial number|trial index|run number|"
    "run order|experiment number|experiment id";
constexpr std::string_view clock_names = "date|date *|* date|datetime*|timestamp*|* timestamp";
constexpr std::string_view duration_names =
    "elapsed*|* elapsed|runtime*|wall time*|walltime|wallclock*|wall clock*|latency*|cpu time*|"
    "fit time|train time|training time|start time|end time";
constexpr std::string_view batch_names =
    "round|* round|round no|round number|batch|batch no|batch number|batch id|generation";
constexpr std::string_view identifier_names =
    "* id|id|index|uuid|name|* name|label|* code|barcode|* path|path|* uri|* url|* file|file|"
    "filename|* dir|* hash|sample|well|vial|pattern|std|std order|stdorder";
constexpr std::string_view remark_names =
    "note|notes|* notes|comment|comments|remark|remarks|description|operator|user|author|host|"
    "hostname|pid|tags|plate|sample id|block|blocks|pt type|pttype|point type|space type|"
    "center pt|centerpt|* source type|worker|worker id|* commit";
constexpr std::string_view result_names =
    "loss|accuracy|acc|error|score|rmse|mse|mae|auc|r2|f1|recall|regret|reward|fitness|objective|"
    "result|response|yield|conversion|selectivity|purity|impurity|ee|cost|std|sd|se|sem|variance|"
    "uncertainty|rank|epoch|best";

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

/// What a column's cells hold. Text is judged by the first hundred.
struct Evidence : Variety {
  Evidence(const Table& table, Index column)
      : Variety(variety_of(table, column, 1000)), numbers(numbers_in(table, column)) {
    // Of numbers that nearly all differ, the first thousand say enough.
    if (numbers.empty() || distinct < 900) Variety::operator=(variety_of(table, column));
    for (Index row = 0; numbers.empty() && row < table.rows() && texts < 100; ++row) {
      const std::optional<Status> status = read_status(table.text(row, column));
      texts += !table.missing(row, column);
      dates += is_date(table.text(row, column));
      statuses += status.has_value();
      successes += status == Status::complete;
      numeric += !std::isnan(table.try_number(row, column, true).value_or(NAN));
    }
  }

  std::vector<double> numbers;
  Counts counts = counts_in(numbers);
  Trend trend = trend_of(numbers);
  Index texts = 0, dates = 0, statuses = 0, successes = 0, numeric = 0;
};

Role role_by_cells(const Evidence& cells, const std::vector<double>& values) {
  if (cells.filled == 0 && !values.empty()) return Role::empty;
  if (2 * cells.dates > cells.texts) return Role::clock;
  if (cells.successes > 0 && cells.statuses == cells.texts) return Role::status;
  const bool many = cells.distinct >= rows_for_a_pattern;
  if (many && cells.texts > 0 && cells.all_differ() && cells.numeric == 0) return Role::label;
  if (cells.trend != Trend::flat && is_best_so_far(cells.numbers, values)) return Role::result;
  const Counts& counts = cells.counts;
  const bool in_order = counts.all_differ ? counts.by_one || cells.trend != Trend::none
                                          : counts.by_one && counts.restarts;
  return many && in_order && counts.dense && counts.from_one ? Role::counter : Role::setting;
}

/// The cells may rule out what a name suggests: batches are numbered 1, 2 and 3, whereas a batch's
/// size is 16, 32 or 64.
Role role_by_name(const std::string& name, const Evidence& cells) {
  const std::string words = words_of(name);
  const auto is = [&](std::string_view names) { return matches(words, names); };
  const bool text = cells.texts > 0, rises = cells.trend == Trend::rising;
  const Counts& counts = cells.counts;
  if (is("status|state") && cells.statuses > 0) return Role::status;
  if (is("seed|* seed|random state") || may_mark_runs(name, cells)) return Role::group;
  if (matches(name, "summary/*|metrics/*|metrics.*|result/*|results/*")) return Role::result;
  if (is(batch_names) && (text ? cells.numeric == 0 : counts.dense)) return Role::batch;
  if (is("cycle|gen") && counts.dense && rises) return Role::batch;
  if (is(counter_names) && (counts.all_differ || !is(repetition_names))) {
    if (counts.restarts && (counts.dense || counts.from_one)) return Role::counter;
    if (counts.dense) return counts.all_differ ? Role::counter : Role::batch;
    if (counts.all_differ && (rises || is("trial*"))) return Role::counter;
  }
  if (is(clock_names)) return Role::clock;
  const bool identifies = text ? cells.most_differ() : counts.all_differ;
  if (is(remark_names) || (identifies && (is(identifier_names) || (text && is(counter_names)))))
    return Role::label;
  // In a laboratory, a time is as often a setting; those are whole or repeat, and seldom only rise.
  const bool timed = is(duration_names) || (rises && is("time*|* time|cum*")) ||
                     (!counts.whole && is("time|duration|seconds"));
  const bool result = names_result(words) || (timed && cells.most_differ());
  return result && !text ? Role::result : Role::setting;
}

/// Ax lists the metrics first, and leaves them blank together. A tracker lists the settings from A
/// to Z and then the metrics likewise, but a table that was made by hand keeps no such order.
bool is_metric(const Log& log, const Places& settings, Index column) {
  const Names& names = log.table.names();
  if (Index first = log.objective; log.mixture == Mixture::trailing_metrics) {
    while (first > settings[0] && lowercase(names[first - 1]) < lowercase(names[first])) --first;
    const bool begun = first > settings[0] && names_result(words_of(names[first]));
    return log.objective > settings[0] && column >= (begun ? first : log.objective);
  }
  if (log.plain() || std::max(column, log.objective) >= settings.back()) return false;
  bool blank = false, alike = true;
  for (Index row = 0; row < log.table.rows(); ++row) {
    blank |= log.table.missing(row, column);
    alike &= log.table.missing(row, column) == log.table.missing(row, log.objective);
  }
  return column < log.objective || (blank && alike);
}

/// Gives each column that the user has named its role.
void take_users_roles(const Table& table, const TraceOptions& options, Layout& layout) {
  const auto give = [&](const std::string& list, Role role) {
    Names names = table.names();
    for (const Index column : layout.all(Role::setting)) {
      if (!is_listed(list, names[column])) names[column].erase(0, layout.prefix.size());
    }
    const std::optional<Index> one = find_prefixed(table.names(), list, layout.prefix.c_str());
    const std::string complaint = table.source() + " has no column";
    for (const Index column : one ? Places{*one} : find_names(names, list, complaint))
      layout.roles[column] = role;
  };
  for (const std::string& name : options.other_objectives) give(name, Role::result);
  if (!options.group.empty() && options.group != "none") give(options.group, Role::group);
  if (const auto column = options.order.empty() ? std::nullopt : table.find(options.order)) {
    const Counts counts = counts_in(numbers_in(table, *column));
    const Role role = counts.all_differ || counts.by_one ? Role::counter : Role::batch;
    layout.roles[*column] = counts.whole && layout.plain() ? role : Role::step;
  }
  // Of several traces, each may have other columns to pass over.
  for (const std::string& list : options.ignore) {
    if (!list.empty() && !options.objective_may_be_absent) give(list, Role::ignored);
  }
  for (Index column = 0; column < table.columns(); ++column) {
    if (is_listed(join(options.ignore, ","), table.name(column)))
      layout.roles[column] = Role::ignored;
  }
}

}  // namespace

void Log::assign_roles() {
  objective = find_objective();
  take_users_roles(table, options, *this);
  const Places settings = all(Role::setting);
  roles[objective] = Role::result;
  if (mixture == Mixture::nothing) return;
  const bool ordered = first({Role::counter, Role::clock}).has_value();
  const auto settle = [&](Index column, Role role) {
    roles[column] = ordered && role <= Role::step ? Role::other : role;
    doubts.erase(column);
  };
  const std::vector<double> values = numbers_in(table, objective, true);
  std::map<Index, Evidence> open;
  Places varied;
  for (const Index column : settings) {
    if (column == objective || names_parameter(options, table.name(column))) continue;
    Evidence cells(table, column);
    const Role shown =
        is_metric(*this, settings, column) ? Role::result : role_by_cells(cells, values);
    Role doubt = role_by_name(table.name(column), cells);
    // People write what they set on one side of what they measured.
    if (doubt == Role::setting && !varied.empty() && varied[0] < objective && column > objective)
      doubt = Role::result;
    if (doubt != Role::setting && (cells.distinct > 1 || doubt == Role::status))
      doubts[column] = doubt;
    const bool recounts = cells.counts.restarts && cells.counts.by_one && cells.distinct >= 5;
    if (shown == Role::counter || shown == Role::label || (shown == Role::setting && recounts)) {
      open.emplace(column, std::move(cells));
    } else if (shown != Role::setting) {
      settle(column, shown);
    } else if (doubt == Role::setting && cells.distinct > 1) {
      varied.push_back(column);
    }
  }
  // A sweep, or a grid's innermost loop, looks like a counter or a label. But then no other setting
  // changes until it starts again.
  const bool given = !options.parameters.empty() || (options.space && !options.match_by_position);
  for (const auto& [column, cells] : open) {
    const Places starts = restarts_in(cells.numbers);
    const Index end = starts.empty() ? table.rows() : starts[0];
    const auto changes = [&](Index other) { return variety_of(table, other, end).distinct > 1; };
    if (!given && std::ranges::none_of(varied, changes)) continue;
    doubts.emplace(column, Role::counter);
    if (const Role shown = role_by_cells(cells, values); shown != Role::setting)
      settle(column, shown);
  }
  // Once the user has said which the settings are, nothing is asked. The other columns may then
  // serve as they seem to, but not as a status that would leave out most trials.
  if (!given && !(options.space && std::ssize(all(Role::setting)) > options.space->dimensions()))
    return;
  for (const auto& [column, role] : std::exchange(doubts, {})) {
    const Evidence cells(table, column);
    const bool serves =
        role == Role::status ? 2 * cells.statuses > cells.texts : role <= Role::clock;
    settle(column, serves ? role : Role::other);
  }
}

}  // namespace bogeo::io
