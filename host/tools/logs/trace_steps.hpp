// The steps from a file to its traces.
#pragma once

#include <functional>

#include "host/tools/logs/layouts.hpp"
#include "host/tools/logs/trace.hpp"

namespace bogeo::io {

inline constexpr Index max_runs = 1000;

/// COCO's .dat and .tdat files, whose header is a remark that starts each run.
Table coco_table(std::string_view text, const std::string& source);

/// Keras Tuner's oracle.json has no results; they are in the folders beside it.
std::vector<Trace> keras_tuner_traces(std::string_view oracle, const std::string& path,
                                      TraceOptions options);

Trace read_journal_trace(const std::string& path, const TraceOptions& options);

/// Replaces each column of dicts, as Python or JSON writes them, with a column for each key, unless
/// it `is_kept` or the table's layout has no use for them.
Layout expand_dicts(Table& table, const std::function<bool(Index)>& is_kept);

/// Whether a list such as "A,B" has the name, in any letter case.
bool is_listed(std::string_view list, std::string_view name);

/// Also without the prefix that a tool gives it.
std::optional<Index> find_column(const Table& table, const Layout& layout, const std::string& name);

Index choose_objective(const Table& table, const Layout& layout, const TraceOptions& options);

/// Which of a trace's parameters, called `names`, the options ask for, and in which order.
/// `declared` receives their names, and with a space their declarations.
std::vector<Index> choose_parameters(const std::string& source, std::span<const std::string> names,
                                     std::vector<Index> usual, const TraceOptions& options,
                                     std::vector<Parameter>& declared);

/// The columns that the user's options and the layout agree on.
struct TraceColumns {
  Index objective = 0;
  std::vector<Index> parameters{};
  std::vector<Parameter> declared{};
};

TraceColumns choose_columns(const Table& table, const Layout& layout, Index objective,
                            const TraceOptions& options);

/// The rows of a table that are one run.
struct RunRows {
  std::vector<Index> rows{};
  std::string name{};    ///< "method = TPE, seed = 1", or "run 2".
  std::string method{};  ///< The same without what only numbers repetitions.
};

/// Splits by the groups, and with a warning where a counter starts again or the header repeats.
/// A column that is the same throughout each run but not in all becomes a group too.
std::vector<RunRows> split_runs(Table& table, const TraceOptions& options, Layout& layout);

/// The rows of one run, from its first trial to its last. Words the trace's order, and its doubts.
std::vector<Index> order_trials(const Table& table, const Layout& layout,
                                const TraceColumns& columns, const TraceOptions& options,
                                Trace& trace);

/// What the user calls each of `rows`, as in "round 5, well B3": its batch, its counter, and the
/// shortest text that tells most rows apart and is no parameter. Empty if there is none of them.
std::vector<std::string> row_labels(const Table& table, const Layout& layout,
                                    std::span<const Index> parameters, std::span<const Index> rows);

/// One run of a table: all of its rows.
Trace read_run(const Table& table, const Layout& layout, const TraceColumns& columns,
               const TraceOptions& options);

/// Gives a trace the direction and the target of its table.
void add_aim(const Table& table, const Layout& layout, Index objective, const TraceOptions& options,
             Trace& trace);

/// What was asked wins over what the trace implies, with a warning. `basis` words the latter.
/// Throws InvalidArgument if nothing gives a direction.
void set_direction(std::optional<bool> implied, std::string_view basis, const TraceOptions& options,
                   Trace& trace);

/// Blanks the values that a table gives for parameters which the declared space makes inactive.
void mask_inactive(const TraceOptions& options, Trace& trace);

}  // namespace bogeo::io
