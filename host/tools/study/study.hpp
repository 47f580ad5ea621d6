#pragma once

#include <string>
#include <vector>

#include "host/tools/study/plan.hpp"
#include "host/tools/study/problem.hpp"

namespace bogeo::studies {

/// One strategy on one problem, for every seed.
struct Cell {
  Index problem = 0;
  Index strategy = 0;
  Index seeds = 0;
  Settings settings;
  std::string definition;
};

struct Run {
  const Cell* cell = nullptr;
  Index seed = 0;

  /// The same for the same problem, settings and seed, in any study file.
  [[nodiscard]] std::string key() const;
};

/// A plan with its problems loaded and every combination checked.
class BOGEO_INTERNAL Study {
 public:
  /// Throws InvalidArgument for a problem that cannot be loaded, or a strategy that suits none.
  /// The runs of one that is refused only for some problems will fail there.
  explicit Study(Plan plan);
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const Problem& problem(const Cell& cell) const { return problems_[cell.problem]; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Each problem in turn, with all the strategies.
  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }

  /// Each seed in turn, so that the first runs give a fair estimate of the time left. Equal cells
  /// share their runs.
  [[nodiscard]] std::vector<Run> runs() const;

  [[nodiscard]] OptimizerOptions optimizer_options(const Run& run) const;

  /// "ei on branin".
  [[nodiscard]] std::string name_of(const Cell& cell) const;

 private:
  void add_problem(const Entry& entry);

  Plan plan_;
  std::vector<Problem> problems_;
  std::vector<Cell> cells_;
  std::vector<std::string> warnings_;
};

}  // namespace bogeo::studies
