#pragma once

#include <limits>

#include "host/models/search/search.hpp"

// What the searches share.
namespace bogeo::search {

inline constexpr double worst_value = std::numeric_limits<double>::infinity();

/// `Coordinate::at` for every element.
Array<double> points_at(const Domain& domain, MatrixView<const double> shares);

/// Calls an objective, turning NaN into infinity, and keeps the first of the best points.
class BestSoFar {
 public:
  explicit BestSoFar(const Objective& objective) : objective_(objective) {}

  std::vector<double> evaluate(MatrixView<const double> points);

  [[nodiscard]] const Minimum& minimum() const { return minimum_; }

 private:
  const Objective& objective_;
  Minimum minimum_{{}, worst_value};
};

}  // namespace bogeo::search
