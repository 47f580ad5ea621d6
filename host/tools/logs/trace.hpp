#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bogeo/space.hpp"
#include "bogeo/trial.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::trials {
struct History;
}

namespace bogeo::io {

struct TraceOptions {
  /// A column's name. Empty: the layout's own objective.
  std::string objective{};

  /// Lets a layout's own objective stand in for a missing one, so that layouts can be compared.
  bool objective_may_be_absent = false;

  /// A list such as "A,B". Empty: those of the space, or else of the layout.
  std::string parameters{};

  /// Gives the parameters' order, types and bounds. Values outside the bounds are kept.
  std::optional<Space> space{};

  /// If the space's names are not in the trace, takes as many parameters in their natural order.
  bool match_by_position = false;

  /// Wins over what the trace records, with a warning.
  std::optional<bool> maximize{};

  /// Holds where the trace records no direction. Without it, that is a question.
  std::optional<bool> default_maximize{};

  /// For a table made from a run in memory: the direction of each of the layout's objectives.
  std::vector<bool> recorded_maximize{};

  /// Lists such as "A,B" of columns to pass over; and the objectives that are read beside this one.
  std::vector<std::string> ignore{}, other_objectives{};

  /// As in AnalysisOptions.
  std::string sheet{}, study{}, group{}, order{}, encoding{}, delimiter{};
  std::optional<Index> header_row{};

  /// All rows are one campaign, and there is no need to hear of doubts about their order.
  bool one_run = false;

  /// Refuses a file that records no space, unless `space` gives one.
  bool needs_space = false;

  /// Messages name Python's keywords, and not the program's flags.
  bool keywords = false;

  /// Unless one is named, takes all of a journal's objectives.
  bool every_objective = false;

  /// "--group" or "group="; with a value, "--group 'my seed'", whole and ready to paste.
  [[nodiscard]] std::string argument(std::string_view name, std::string_view value = {}) const;

  [[nodiscard]] TableOptions table_options() const;
};

struct LeftOutColumn {
  std::string name;
  std::string reason;  ///< "a label", "another result", ...
};

/// An optimizer's run, whichever optimizer it was.
struct Trace {
  std::string source;
  std::string label;  ///< A name that the user gave the run, or empty.
  std::string part;   ///< Which of several runs in its source it is, or empty.

  /// Runs with the same one repeat each other; it is empty if all of the source's runs do.
  std::optional<std::string> method;

  std::string layout;
  std::string objective;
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
  std::vector<Index> lines;  ///< Where each trial stands in a table; empty for a journal.
  std::string line_name;     ///< What those count: "line", "row", ...
  std::string order;         ///< "by 'number'", "as in the file": for people.

  bool typed = false;               ///< A sheet that people fill in, and that is no tool's log.
  bool numbered = true;             ///< The ids are a tool's own. Otherwise trials go by `lines`.
  std::vector<std::string> labels;  ///< Of a typed sheet's trials, as in "well B3"; or empty.

  Index initial_size = 0;        ///< 0 if the trace does not say.
  std::optional<Index> untried;  ///< If the table is its own pool: the rows that are no trials.
  std::vector<LeftOutColumn> left_out;
  std::vector<std::string> warnings;

  std::optional<Space> space;  ///< A journal's own, with its constraints and its pool.

  /// Empty unless there are several, of which `objective` is the first. They are each trial's
  /// `values`.
  std::vector<std::string> objectives;
  std::vector<bool> maximize_each;
};

/// The runs in a file of any layout of docs/analyze.md: at least one. Throws InvalidArgument,
/// naming the line and column.
std::vector<Trace> read_traces(const std::string& name, const TraceOptions& options = {});

/// The same, bogeo's journals aside, from text that `decode` returned.
std::vector<Trace> parse_traces(std::string_view text, const std::string& source,
                                const TraceOptions& options);
std::vector<Trace> traces_of(Table table, const TraceOptions& options);

/// The file that a trace's name stands for, which may be a URL such as "sqlite:///study.db".
std::string storage_path(const std::string& name);

/// Those three with `one_run`.
Trace read_trace(const std::string& path, const TraceOptions& options = {});
Trace parse_trace(std::string_view text, const std::string& source, const TraceOptions& options);
Trace trace_of(Table table, const TraceOptions& options = {});

Trace trace_of(const trials::History& history, std::string source,
               const TraceOptions& options = {});

/// Without the rows that sum up the others, such as "Total" and "Mean", but with a warning.
Table without_summary_rows(Table table);

/// For a table whose rows are replayed: the columns of the settings, and the objective's direction.
std::vector<Index> setting_columns(const Table& table, const TraceOptions& options,
                                   std::vector<std::string>& warnings);
std::optional<bool> recorded_direction(const Table& table, Index objective);

/// "No., Sample ID (a label); cost (another result)".
std::string left_out_text(std::span<const LeftOutColumn> columns);

/// The type and the range, or the choices, that a column shows. Its two ends may be equal.
Parameter observed_parameter(std::string name, const Column& column);

/// A column as values of `parameter`: NaN if missing, and a choice as its place.
std::vector<double> read_parameter(const Table& table, Index column, const Parameter& parameter);

}  // namespace bogeo::io
