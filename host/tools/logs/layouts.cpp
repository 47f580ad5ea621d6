// The known layouts. Most are described by the names of their columns, in an entry of `tools`.

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// Each text is a list of patterns for headings in lower case.
struct Tool {
  Layout layout;
  std::string_view marks;  ///< Several lists, between commas. The table has a column for each.

  /// The results are the objectives. Columns that have no role here, but the prefix, are settings.
  std::vector<std::pair<Role, std::string_view>> roles;

  /// Finds what the columns' places or cells say. False if the table is not the tool's after all.
  bool (*finish)(const Table&, Layout&) = nullptr;
};

Places columns_named(const Table& table, std::string_view patterns) {
  Places columns;
  for (Index column = 0; column < table.columns(); ++column) {
    if (matches(lowercase(table.name(column)), patterns)) columns.push_back(column);
  }
  return columns;
}

/// By position, since a parameter may be called "value" or "status" too.
bool finish_bogeo(const Table& table, Layout& layout) {
  const Index status = columns_named(table, "status").back();
  const Places values = columns_named(table, "value|value_0");
  const auto after = std::ranges::lower_bound(values, status);
  if (status < 3 || lowercase(table.name(0)) != "trial" || after == values.begin()) return false;
  const Index first = *(after - 1);
  if (first != status - 1 && lowercase(table.name(first)) == "value") return false;
  for (Index column = 1; column < table.columns(); ++column) {
    if (column >= first && column < status) layout.objectives.push_back(column);
    if (column < status) layout.roles[column] = column < first ? Role::setting : Role::result;
    if (column > status && layout.roles[column] != Role::constraint)
      layout.roles[column] = Role::other;
  }
  layout.roles[0] = Role::counter;
  return true;
}

/// The parameters and then the objectives stand before `dob`, the step that proposed a point.
bool finish_mlrmbo(const Table& table, Layout& layout) {
  const Index birth = *(layout.origin = layout.first({Role::batch}));
  for (Index column = table.columns() - 1; column >= 0; --column) {
    Role& role = layout.roles[column];
    if (column > birth && role == Role::setting) role = Role::other;
    if (column >= birth || role == Role::row_index || role == Role::other) continue;
    const bool objective = column == birth - 1 || table.name(column).starts_with("y_");
    role = objective ? Role::result : Role::setting;
  }
  layout.objectives = layout.all(Role::result);
  return birth > 0;
}

/// EDBO+ lists every possible reaction, and sorts the rows by their priority.
bool finish_edbo(const Table& table, Layout& layout) {
  std::ranges::replace(layout.roles, Role::row_index, Role::other);
  for (const Index column : layout.all(Role::setting)) {
    for (Index row = 0; row < table.rows(); ++row) {
      if (table.text(row, column) == "PENDING") layout.roles[column] = Role::result;
    }
  }
  layout.objectives = layout.all(Role::result);
  return !layout.objectives.empty() &&
         !numbers_in(table, columns_named(table, "priority")[0]).empty();
}

/// A laboratory's table may have a name, a date and a state of matter too. A tracker's own columns
/// are capitalized, whereas a setting may be called "group".
bool finish_tracker(const Table& table, Layout& layout) {
  for (const Index column : layout.all(Role::other)) {
    if (matches(table.name(column), "group|agent")) layout.roles[column] = Role::setting;
  }
  const std::optional<Index> status = layout.first({Role::status});
  return !status || table.rows() == 0 || read_status(table.text(0, *status));
}

bool finish_summit(const Table& table, Layout& layout) {
  if (table.types.empty() || table.types[0] != "TYPE") return false;
  for (Index column = 0; column < table.columns(); ++column) {
    if (table.types[column] == "METADATA") layout.roles[column] = Role::other;
  }
  layout.roles[0] = indexes_rows(table, 0) ? Role::row_index : Role::other;
  return true;
}

/// "Std" is the standard order only if it numbers the rows.
bool finish_design(const Table& table, Layout& /*layout*/) {
  return indexes_rows(table, columns_named(table, "stdorder|std order|std")[0]);
}

const std::vector<Tool>& tools() {
  using enum Role;
  using enum Mixture;
  static const std::vector<Tool> all{
      {{"bogeo CSV"},
       "trial,status",
       {{status, "status"}, {constraint, "constraint*"}},
       finish_bogeo},
      {{"SMAC", "config/", false},
       "smac_config_id",  // which `json_table` adds
       {{result, "cost*"}, {clock, "starttime"}, {status, "status"}}},
      {{"bayesian-optimization", "params/", true}, "target,params/*", {{result, "target"}}},
      {{"Optuna", "params_"},
       "number|state,params_*",
       {{result, "value|value_*|values_*"},
        {counter, "number"},
        {status, "state"},
        {constraint, "system_attrs_constraints*"}}},
      {{"Ray Tune", "config/"},
       "trial_id,config/*",
       {{clock, "timestamp"}, {key, "trial_id"}, {step, "training_iteration"}}},
      {{.name = "Ax", .mixture = leading_metrics},
       "trial_index,arm_name|trial_status",
       {{counter, "trial_index"},
        {status, "trial_status"},
        {other, "*_sem|arm_name|reason|fail_reason|status_reason|is_feasible"},
        {other, "generation_method|generation_node"}}},
      {{.name = "scikit-learn", .prefix = "param_", .maximize = true, .blank_is_failure = true},
       "mean_test_*,param_*",
       {{result, "mean_test_*"}}},
      {{.name = "scikit-learn", .prefix = "params/", .maximize = true, .blank_is_failure = true},
       "mean_test_*,params/*",
       {{result, "mean_test_*"}}},
      {{.name = "MLflow", .prefix = "params.", .newest_first = true},
       "run_id|start_time|metrics.*,params.*",
       {{result, "metrics.*"}, {clock, "start_time"}, {status, "status"}}},
      {{.name = "MLflow", .mixture = trailing_metrics, .newest_first = true},  // its web page's
       "run id,source type|source name,start time|status",
       {{clock, "start time"},
        {status, "status"},
        {other, "duration|run id|name|source type|source name|user"}},
       finish_tracker},
      {{.name = "Weights & Biases", .mixture = trailing_metrics, .newest_first = true},
       "name,state|sweep,created|runtime",
       {{clock, "created"},
        {status, "state"},
        {other, "name|agent|notes|user|tags|runtime|sweep|id|group|job type|updated|end time"},
        {other, "hostname|description|commit|github|gpu count|gpu type|_*"}},
       finish_tracker},
      {{"Weights & Biases", "config/"}, "name,summary/*,config/*", {{status, "state"}}},  // its API
      {{"Hyperopt", "misc/vals/", false},  // Trials.trials
       "result/loss,misc/vals/*",
       {{result, "result/loss"}, {counter, "tid"}, {status, "result/status"}}},
      {{"Hyperopt", "params/", false},  // Trials.results
       "loss,status|iteration|tid,params/*",
       {{result, "loss"}, {counter, "tid|iteration"}, {status, "status"}}},
      {{"Keras Tuner", "hyperparameters/values/"},
       "trial_id,score,hyperparameters/values/*",
       {{result, "score"}, {status, "status"}, {other, "hyperparameters/values/tuner/*"}}},
      {{.name = "COCO", .maximize = false, .may_skip_trials = true},
       "f evaluations,measured fitness",  // as `coco_table` names them
       {{result, "measured fitness"}, {counter, "f evaluations"}}},
      {{.name = "IOHprofiler", .mixture = anything, .may_skip_trials = true},
       "evaluations|function evaluation,raw_y|current f(x)",
       {{counter, "evaluations|function evaluation"},
        {result, "raw_y|current f(x)"},
        {other, "raw_y*|transformed_y*|current *|best*|violation|penalty"}}},
      {{"mlrMBO"},
       "dob,eol|prop.type|exec.time|error.message",
       {{batch, "dob"}, {step, "iter"}, {error, "error.message"}},
       finish_mlrmbo},
      {{.name = "EDBO+", .lists_pool = true},
       "priority",
       {{status, "status|state"},
        {other, "priority|*_predicted_mean|*_predicted_variance|*_predicted_std_dev"},
        {other, "*_expected_improvement"}},
       finish_edbo},
      {{.name = "Minitab or Design-Expert", .mixture = anything},
       "stdorder|std order|std,runorder|run order|run",
       {{counter, "runorder|run order|run"}, {other, "stdorder|std order|std|pttype|centerpt"}},
       finish_design},
      {{.name = "Summit", .mixture = anything}, "", {}, finish_summit},
      {{.name = "plain table", .mixture = anything}, "", {}}};
  return all;
}

std::optional<Layout> as_tool(const Tool& tool, const Table& table) {
  for (std::string_view marks = tool.marks; !marks.empty();) {
    if (columns_named(table, take_until(marks, ',')).empty()) return std::nullopt;
  }
  Layout layout = tool.layout;
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string name = lowercase(table.name(column));
    const auto own =
        std::ranges::find_if(tool.roles, [&](auto& one) { return matches(name, one.second); });
    const bool named = !is_unnamed(name) && !matches(name, aim_columns);
    Role role = named && name.starts_with(layout.prefix) ? Role::setting : Role::other;
    if (is_unnamed(name) && !layout.newest_first && indexes_rows(table, column))
      role = Role::row_index;
    layout.roles.push_back(own != tool.roles.end() ? own->first : role);
    if (layout.roles.back() == Role::other && matches(name, "origin|generation_*"))
      layout.origin = layout.origin.value_or(column);
  }
  layout.objectives = layout.all(Role::result);
  if (tool.finish != nullptr && !tool.finish(table, layout)) return std::nullopt;
  // `y` is often a coordinate, so it comes last.
  for (const char* usual : {"value|objective|target|*(maximize)|*(minimize)", "y"}) {
    if (layout.objectives.empty()) layout.objectives = columns_named(table, usual);
  }
  return layout;
}

}  // namespace

Places Layout::all(Role role) const {
  Places columns;
  for (Index column = 0; column < std::ssize(roles); ++column) {
    if (roles[column] == role) columns.push_back(column);
  }
  return columns;
}

std::optional<Index> Layout::first(std::initializer_list<Role> some) const {
  for (const Role role : some) {
    if (const auto found = std::ranges::find(roles, role); found != roles.end())
      return found - roles.begin();
  }
  return std::nullopt;
}

Layout recognize_layout(const Table& table) {
  for (const Tool* tool = tools().data();; ++tool) {  // The last one fits any table.
    if (std::optional<Layout> layout = as_tool(*tool, table)) return *layout;
  }
}

std::optional<Status> read_status(std::string_view word) {
  const std::string name = lowercase(word.substr(word.rfind('.') + 1));  // "TrialState.FAIL"
  if (matches(name, "complete|completed|success|succeeded|ok|done|finished"))
    return Status::complete;
  if (matches(name, "pending|running|waiting|staged|candidate|planned|scheduled|queued|new|idle"))
    return Status::pending;
  if (matches(name,
              "fail|failed|error|pruned|abandoned|early_stopped|stale|crashed|timeout|memoryout|"
              "memout|abort|capped|cancelled|stopped|killed|preempted|invalid"))
    return Status::failed;
  return std::nullopt;
}

}  // namespace bogeo::io
