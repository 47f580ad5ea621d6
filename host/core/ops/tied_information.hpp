#pragma once

#include <optional>
#include <vector>

#include "bogeo/array.hpp"
#include "kernels/cpu/runtime/workers.hpp"

// Mutual information between two variables that both repeat their values. The kernels break ties
// by noise, and between such variables that noise would be all that separates a row from its
// neighbours.
namespace bogeo::ops {

/// The distinct rows of a variable, in lexicographic order, with each column standardized.
class Levels {
 public:
  /// Nothing unless some row has as many duplicates as the estimator takes neighbours.
  static std::optional<Levels> if_tied(cpu::Workers& workers, const Array<double>& variable);

  [[nodiscard]] Index size() const { return values_.rows(); }
  [[nodiscard]] const std::vector<Index>& of_rows() const { return of_rows_; }
  [[nodiscard]] Index rows_at(Index level) const { return starts_[level + 1] - starts_[level]; }

  /// In the max-norm.
  [[nodiscard]] double distance(Index a, Index b) const;

  /// The distance in the first column, which only grows as two levels move apart.
  [[nodiscard]] double leading_distance(Index a, Index b) const;

  /// How many rows lie strictly within a positive `radius` of the level, its own included.
  [[nodiscard]] Index rows_within(Index level, double radius) const;

 private:
  Levels(const Array<double>& variable, const std::vector<Index>& order);

  Array<double> values_;
  std::vector<Index> starts_;  // how many rows lie before each level, and then all of them
  std::vector<Index> of_rows_;
};

/// In nats, and not negative. It does not depend on the order of the rows.
double tied_information(cpu::Workers& workers, const Levels& x, const Levels& y);

}  // namespace bogeo::ops
