#pragma once

#include <map>
#include <optional>

#include "bogeo/array.hpp"
#include "host/run/space/rules.hpp"

namespace bogeo::space {

/// A point with one coordinate from 0 to 1 per parameter. Integers and choices divide the range
/// into cells, and lie at their centres. An inactive parameter rests in the middle.
using Unit = std::vector<double>;

/// Translates between the user's points, the unit cube that searches move in, and the features that
/// models see, in which a categorical parameter has one column per choice.
class BOGEO_INTERNAL Encoding {
 public:
  explicit Encoding(Space space);

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Index dimensions() const { return space_.dimensions(); }

  /// How many values a parameter can take; 0 for a range of real numbers.
  [[nodiscard]] Index levels(Index parameter) const { return axis(parameter).levels(); }
  [[nodiscard]] const Axis& axis(Index parameter) const { return space_.rules().axes[parameter]; }
  [[nodiscard]] bool categorical(Index parameter) const;
  [[nodiscard]] bool has_categories() const { return has_categories_; }

  [[nodiscard]] bool has_descriptors() const { return !described_.empty(); }
  [[nodiscard]] bool has_conditions() const { return space_.rules().conditions.any(); }

  /// Which parameters are active at a point.
  [[nodiscard]] std::vector<bool> active(std::span<const double> unit) const;

  /// The point must have been masked.
  [[nodiscard]] Unit encode(std::span<const double> point) const;

  /// Never leaves the ranges, even by rounding. A site of a pool gives its row exactly. Throws
  /// NumericalError for a NaN, which would otherwise pass for an inactive parameter.
  [[nodiscard]] Point decode(std::span<const double> unit) const;

  /// Moves levels and inactive parameters to the places of the values that they decode to.
  void snap(MatrixView<double> units) const;

  /// Leaves integers as they are, so that a gradient search can move between them.
  [[nodiscard]] Array<double> features(MatrixView<const double> units) const;

  /// Turns gradients by the features into gradients by the coordinates.
  void pull_back(MatrixView<const double> units, MatrixView<const double> by_feature,
                 MatrixView<double> by_coordinate) const;

  /// The parameter that each feature column belongs to.
  [[nodiscard]] const std::vector<Index>& feature_owners() const { return owners_; }

  /// Every point of a pool or of a small finite space, encoded. Otherwise empty.
  [[nodiscard]] const Array<double>& sites() const { return sites_; }
  [[nodiscard]] std::optional<Index> site_of(std::span<const double> unit) const;

  /// How likely a random point is to be each site, up to a factor. The rows of a pool are alike.
  [[nodiscard]] const std::vector<double>& site_chances() const { return site_chances_; }

 private:
  [[nodiscard]] double resting_place(Index parameter) const;

  Space space_;
  bool has_categories_ = false;
  bool plain_ = true;  // the features are the coordinates
  std::vector<Index> owners_;
  std::map<Index, Array<double>> described_;  // by parameter, the features of each choice
  Array<double> sites_;
  std::vector<double> site_chances_;
  std::vector<Index> site_order_;  // ascending, for a binary search
};

/// Rows of equal length as one matrix.
BOGEO_INTERNAL Array<double> stack_rows(const std::vector<Unit>& rows, Index columns);

/// The chosen rows of a matrix, in the order given.
Array<double> take_rows(MatrixView<const double> matrix, std::span<const Index> rows);

/// The rows of `top`, then those of `bottom`.
BOGEO_INTERNAL Array<double> join_rows(MatrixView<const double> top,
                                       MatrixView<const double> bottom);

inline Unit copy_of(std::span<const double> row) {
  return {row.begin(), row.end()};
}

}  // namespace bogeo::space
