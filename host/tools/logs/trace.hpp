#pragma once

#include "bogeo/space.hpp"
#include "bogeo/trial.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::trials {
struct History;
}

namespace bogeo::io {

struct BOGEO_INTERNAL TraceOptions {
  std::string objective{};  ///< A column's name. Empty: the layout's own objective.

  /// Lets a layout's own objective stand in for a missing one, so that layouts can be compared.
  bool objective_may_be_absent = false;

  std::string parameters{};      ///< A list such as "A,B". Empty: the space's, or the layout's.
  std::optional<Space> space{};  ///< Their order, types and bounds. Values outside are kept.

  /// If the space's names are not in the trace, takes as many parameters in their natural order.
  bool match_by_position = false;

  std::optional<bool> maximize{};          ///< Wins over what the trace records, with a warning.
  std::optional<bool> default_maximize{};  ///< Spares the question if it records nothing.
  std::vector<bool> recorded_maximize{};   ///< Of each objective, for a run in memory.

  /// Lists such as "A,B" of columns to pass over; and the objectives that are read beside this one.
  Names ignore{}, other_objectives{};

  /// As in AnalysisOptions.
  std::string sheet{}, study{}, group{}, order{}, encoding{}, delimiter{};
  std::optional<Index> header_row{};

  bool one_run = false;          ///< All rows are one campaign, whose order is of no concern.
  bool needs_space = false;      ///< Refuses a file that records no space, unless one is given.
  bool keywords = false;         ///< Messages name Python's keywords, and not the program's flags.
  bool every_objective = false;  ///< Unless one is named, takes all of a journal's objectives.

  /// "--group" or "group="; with a value, "--group 'my seed'", whole and ready to paste.
  [[nodiscard]] std::string argument(std::string_view name, std::string_view value = {}) const;

  [[nodiscard]] TableOptions table_options() const {
    return {false, sheet, argument("sheet"), encoding, delimiter, header_row, keywords};
  }
};

struct LeftOutColumn {
  std::string name;
  std::string reason;  ///< "a label", "another result", ...
};

/// An optimizer's run, whichever optimizer it was.
struct Trace {
  std::string source, layout, objective;
  std::string label;  ///< A name that the user gave the run, or empty.
  std::string part;   ///< Which of several runs in its source it is, or empty.

  /// Runs with the same one repeat each other; it is empty if all of the source's runs do.
  std::optional<std::string> method;

  bool maximize = false;
  std::string direction_basis;            ///< "as asked", "as recorded", ...: for people.
  std::optional<bool> recorded_maximize;  ///< A journal records it,
  std::optional<double> target;           ///< as it does a target,
  bool had_allowed = false;               ///< and that its space had the rule `allowed`.

  /// Unless they were declared by a space or a journal, types and bounds are those of the completed
  /// trials, and the other trials' parameters are NaN.
  std::vector<Parameter> parameters;
  bool declared = false;

  /// In trial order. `id` is the trace's own number for a trial or else its place, from 0. An
  /// inactive parameter is NaN, and `note` says why a trial is not complete. A blank result is
  /// pending, unless a status says otherwise.
  std::vector<Trial> trials;
  Places lines;           ///< Where each trial stands in a table; empty for a journal.
  std::string line_name;  ///< What those count: "line", "row", ...
  std::string order;      ///< "by 'number'", "as in the file": for people.

  bool typed = false;    ///< A sheet that people fill in, and that is no tool's log.
  bool numbered = true;  ///< The ids are a tool's own. Otherwise trials go by `lines`.
  Names labels;          ///< Of a typed sheet's trials, as in "well B3"; or empty.

  Index initial_size = 0;        ///< 0 if the trace does not say.
  std::optional<Index> untried;  ///< If the table is its own pool: the rows that are no trials.
  std::vector<LeftOutColumn> left_out;
  Names warnings;
  std::optional<Space> space;  ///< A journal's own, with its constraints and its pool.

  /// Empty unless there are several, of which `objective` is the first. They are each trial's
  /// `values`.
  Names objectives;
  std::vector<bool> maximize_each;
};

/// The runs in a file of any layout of docs/analyze.md: at least one. Throws InvalidArgument,
/// naming the line and column.
BOGEO_INTERNAL std::vector<Trace> read_traces(const std::string& name,
                                              const TraceOptions& options = {});
BOGEO_INTERNAL std::vector<Trace> traces_of(Table table, const TraceOptions& options);

/// The file that a trace's name stands for, which may be a URL such as "sqlite:///study.db".
BOGEO_INTERNAL std::string storage_path(const std::string& name);

/// With `one_run`: of a file, or of text that `decode` returned and that is no journal of bogeo.
BOGEO_INTERNAL Trace read_trace(const std::string& path, TraceOptions options = {});
BOGEO_INTERNAL Trace parse_trace(std::string_view text, const std::string& source,
                                 TraceOptions options);

BOGEO_INTERNAL Trace trace_of(const trials::History& history, std::string source,
                              const TraceOptions& options = {});

/// Without the rows that sum up the others, such as "Total" and "Mean", but with a warning.
BOGEO_INTERNAL Table without_summary_rows(Table table);

/// For a table whose rows are replayed: the columns of the settings, and the objective's direction.
Places setting_columns(const Table& table, const TraceOptions& options, Names& warnings);
std::optional<bool> recorded_direction(const Table& table, Index objective);

/// "No., Sample ID (a label); cost (another result)".
BOGEO_INTERNAL std::string left_out_text(std::span<const LeftOutColumn> columns);

/// The type and the range, or the choices, that a column shows. Its two ends may be equal.
Parameter observed_parameter(std::string name, const Column& column);

/// A column as values of `parameter`: NaN if missing, and a choice as its place.
std::vector<double> read_parameter(const Table& table, Index column, const Parameter& parameter);

/// Why a row of a table is no point of the space; empty if it is one.
BOGEO_INTERNAL std::string objection(const Space& space, const Point& params);

/// The space with the rows of a table as its pool. The table has a column for each parameter, and
/// may have others. Rows that could never be proposed are left out, with a warning.
BOGEO_INTERNAL Space read_pool(const std::string& path, const TableOptions& options,
                               const Space& space, Names& warnings);

}  // namespace bogeo::io
