// The steps from a file to its traces, and what they all use.
#pragma once

#include <set>

#include "host/tools/logs/trace.hpp"
#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {

inline constexpr Index max_runs = 1000;

/// Where bogeo's own CSV says what its run aimed at.
inline constexpr std::string_view aim_columns = "direction_of_value*|target_of_value";

/// What a column is. The first six order the trials, the most significant first.
enum class Role {
  batch,
  counter,  ///< The trial's own number. Where it starts again, so does a run.
  clock,
  key,  ///< Of rows with the same key, only the last counts.
  step,
  row_index,
  setting,
  result,
  constraint,
  status,
  error,  ///< Any text here means that the trial failed.
  label,
  group,
  ignored,
  empty,
  other,
};

/// What a layout's settings may be mixed with.
enum class Mixture { nothing, leading_metrics, trailing_metrics, anything };

/// What is known of a table: at first from the tool that wrote it, and then from each step.
struct Layout {
  std::string name;
  std::string prefix{};  ///< Of the settings' columns.
  std::optional<bool> maximize{};
  Mixture mixture = Mixture::nothing;
  bool newest_first = false;
  bool blank_is_failure = false;  ///< The tool writes nothing while a trial is under way.
  bool may_skip_trials = false;   ///< The tool may log only some of those that it counts.
  bool lists_pool = false;        ///< A row with every objective pending was never chosen.

  std::vector<Role> roles{};       ///< One for each column.
  Places objectives{};             ///< Unless there is just one, the user has to choose.
  std::optional<Index> origin{};   ///< Tells the initial design from the rest.
  std::map<Index, Role> doubts{};  ///< What some of the settings may be instead.

  [[nodiscard]] bool plain() const { return mixture == Mixture::anything; }
  [[nodiscard]] Places all(Role role) const;

  /// The first column of the first role that has one.
  [[nodiscard]] std::optional<Index> first(std::initializer_list<Role> some) const;
};

/// A tool's layout, or else that of a plain table.
Layout recognize_layout(const Table& table);

/// The same, once each column of dicts has become a column for each key.
Layout expand_dicts(Table& table, const TraceOptions& options);

/// A table on its way to becoming traces. These are the steps, in order.
struct Log : Layout {
  const Table& table;
  const TraceOptions& options;
  Index objective = 0;
  Places parameters{};
  std::vector<Parameter> declared{};  ///< Their names, and with a space their declarations.

  /// Finds the objective, and narrows the settings by what the user says and the cells show.
  void assign_roles();
  [[nodiscard]] Index find_objective() const;

  /// Asks one question about all doubtful columns, or else fills in `parameters`.
  void choose_columns();
  [[nodiscard]] std::vector<LeftOutColumn> left_out_columns() const;

  /// A trace with only the source, the objective, the direction and the target; and all of it.
  [[nodiscard]] Trace aim() const;
  [[nodiscard]] Trace read_run() const;

  /// The rows from the first trial to the last. Words the trace's order, and its doubts.
  Places order_trials(Trace& trace) const;
  void add_parameters(const Places& rows, Trace& trace) const;

  [[nodiscard]] std::string title(Index column) const {
    return is_unnamed(table.name(column)) ? "the row index" : quote(table.name(column));
  }
};

/// The items of "(0.5, np.float64(-1))" or "[0.5, -1]", as a table's cells would hold them.
Names list_items(std::string_view list);

Names names_at(const Names& names, const Places& places);

/// Whether a list such as "A,B" has the name, in any letter case; and whether the options do.
bool is_listed(std::string_view list, std::string_view name);
bool names_parameter(const TraceOptions& options, std::string_view name);

/// `find_name`, also without the prefix that a tool gives a result, or `own`.
std::optional<Index> find_prefixed(const Names& names, const std::string& name, const char* own);

/// Which of a trace's parameters, called `names`, the options ask for, and in which order.
/// `declared` receives their names, and with a space their declarations.
Places choose_parameters(const std::string& source, const Names& names, Places usual,
                         const TraceOptions& options, std::vector<Parameter>& declared);

/// A choice's place, also in another letter case, or as the same `number` in other digits.
std::optional<double> choice_of(const Parameter& parameter, std::string_view text,
                                std::optional<double> number);

/// Blanks the values that a trace gives for parameters which the declared space makes inactive.
void mask_inactive(const TraceOptions& options, Trace& trace);

/// What a word such as "COMPLETE" or "pruned" means, if it is a status; and a trial that has it.
std::optional<Status> read_status(std::string_view word);
Trial trial_with_status(std::string_view word);

/// Gives a complete trial its value. Without one it gets the status `unmeasured`.
void take_value(double value, Status unmeasured, Trial& trial);

/// What was asked wins over `recorded_maximize`, with a warning. `basis` words the latter.
/// Throws InvalidArgument if nothing gives a direction.
void set_direction(std::string_view basis, const TraceOptions& options, Trace& trace);

/// What the options ask for of a run whose tool records types, so that nothing is guessed.
/// `trace.objectives` names each trial's `values`: first those with a direction in `maximize_each`.
Trace narrow_run(Trace trace, const Places& usual_parameters, const TraceOptions& options);

}  // namespace bogeo::io
