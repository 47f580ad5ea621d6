#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bogeo/trial.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::io {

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
  duration,
  group,
  ignored,
  other,
};

/// What a layout's settings may be mixed with.
enum class Mixture { nothing, leading_metrics, trailing_metrics, anything };

struct Layout {
  std::string name;
  std::string prefix{};  ///< Of the settings' columns.
  std::optional<bool> maximize{};
  Mixture mixture = Mixture::nothing;
  bool newest_first = false;
  bool blank_is_failure = false;  ///< The tool writes nothing while a trial is under way.
  bool may_skip_trials = false;   ///< The tool may log only some of those that it counts.
  bool lists_pool = false;        ///< A row with every objective pending was never chosen.

  std::vector<Role> roles{};        ///< One for each column.
  std::vector<Index> objectives{};  ///< Unless there is just one, the user has to choose.
  std::optional<Index> origin{};    ///< Tells the initial design from the rest.
  std::map<Index, Role> doubts{};   ///< What some of the settings may be instead.

  [[nodiscard]] std::vector<Index> all(Role role) const;

  /// The first column of the first role that has one.
  [[nodiscard]] std::optional<Index> first(std::initializer_list<Role> some) const;
};

/// A tool's layout, or else that of a plain table.
Layout recognize_layout(const Table& table);

/// Finds which of the layout's settings the cells show to be none, and which are in doubt. It keeps
/// those that the user has `claimed`. If they are `all`, a name lets another column give the order.
void assign_roles(const Table& table, Index objective, const std::set<Index>& claimed, bool all,
                  Layout& layout);

/// What a word such as "COMPLETE" or "pruned" means, if it is a status.
std::optional<Status> read_status(std::string_view word);

}  // namespace bogeo::io
