#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/forest.hpp"

namespace bogeo::model {

/// What all trees of a forest grow from.
struct TreeData {
  TreeData(MatrixView<const double> points, std::span<const double> all_values);

  Array<double> columns;       ///< (columns, rows)
  Array<std::int32_t> sorted;  ///< For each column, the rows in its ascending order.
  std::span<const double> values;
};

/// A regression tree whose splits minimize the squared error.
class Tree {
 public:
  Tree() = default;

  /// `counts` says how often each row is in the sample.
  Tree(const TreeData& data, std::span<const std::int32_t> counts, const ForestOptions& options,
       runtime::Random random);

  /// Writes a single column.
  void predict(MatrixView<const double> points, MatrixView<double> out) const;

 private:
  class Grower;

  /// A point goes to `left`, or to the node after that if it is above the threshold. A leaf leads
  /// to itself, so a walk needs no branches.
  struct Node {
    double threshold;
    std::int32_t column;
    std::int32_t left;
  };

  std::vector<Node> nodes_;
  std::vector<double> means_;
};

}  // namespace bogeo::model
