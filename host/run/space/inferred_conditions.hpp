#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "bogeo/trial.hpp"

// A log or an Optuna study declares no branches. It shows them only by which trials had which
// parameters.
namespace bogeo::space {

/// Finds conditions by greedy set cover: each step takes the parent that rules out the most of the
/// trials that went without the parameter. Every vector of flags or levels has an entry per trial.
class BOGEO_INTERNAL ConditionFinder {
 public:
  static constexpr Index max_levels = 64;
  static constexpr Index max_parents = 3;

  /// For some parents, by the order in which they were added, the levels that they must have.
  using Condition = std::map<Index, std::vector<Index>>;

  /// A trial that is not `finished` may have ended before it came to a parameter.
  explicit ConditionFinder(std::vector<bool> finished) : finished_(std::move(finished)) {}

  /// `levels` are below `count`, which is at most `max_levels`, and are -1 where it is absent.
  void add_parent(std::vector<Index> levels, Index count);

  /// A condition that holds wherever the parameter is `present`, and in no other finished trial.
  /// It allows the levels that no finished trial has had, since those may lead to it too.
  [[nodiscard]] std::optional<Condition> explain(const std::vector<bool>& present) const;

 private:
  using LevelSet = std::uint64_t;

  struct Parent {
    std::vector<Index> levels;
    LevelSet seen = 0;
    LevelSet untried = 0;

    /// Empty if it is absent from that trial.
    [[nodiscard]] LevelSet level_in(Index trial) const {
      return levels[trial] < 0 ? 0 : LevelSet{1} << levels[trial];
    }
  };

  std::vector<bool> finished_;
  std::vector<Parent> parents_;
};

/// Gives each parameter that has blanks in these finished trials, and no condition yet, the
/// condition that explains the blanks, if there is one.
BOGEO_INTERNAL void infer_conditions(const std::vector<Trial>& trials,
                                     std::vector<Parameter>& parameters);

}  // namespace bogeo::space
