#pragma once

#include <Eigen/Core>

#include "host/optimize/strategies/auto/landscape.hpp"

namespace bogeo::strategy {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::RowVectorXd;

inline Eigen::Map<const Matrix> as_matrix(const Array<double>& array) {
  return {array.data(), array.rows(), array.columns()};
}

/// A linear map of row vectors. In many dimensions it only rescales them, and is kept as one row.
struct LinearMap {
  static constexpr Index max_rotated = 40;

  Matrix entries;

  /// The one that `name` stands for in the state, or else `scale` times the identity.
  static LinearMap recall(const trials::SavedState& state, const std::string& name, Index size,
                          double scale);
  void remember(trials::SavedState& state, const std::string& name) const;

  [[nodiscard]] bool rotates() const { return entries.rows() > 1; }
  [[nodiscard]] Matrix operator()(const Matrix& rows) const;
  [[nodiscard]] LinearMap inverse() const;
};

/// The landscape's axes of some results, less `origin`.
Matrix offsets_of(const Landscape& landscape, std::span<const Index> ids, const Vector& origin);

/// Snapped points with these coordinates on the landscape's axes, and the others of `base`.
Array<double> points_at(const Step& step, const Landscape& landscape, std::span<const double> base,
                        const Matrix& coordinates);

/// The landscape's axes of some points.
Matrix coordinates_of(const Landscape& landscape, MatrixView<const double> units);

Matrix normal_matrix(Index rows, Index columns, runtime::Random& random);

/// The results with the anchor's choices, nearest to it first, in the metric that the local process
/// has learned.
struct Neighbourhood {
  Neighbourhood(Step& step, const Landscape& landscape, Index most);

  std::span<const double> anchor;
  Vector origin;
  LinearMap metric;
  Matrix offsets;
  std::vector<double> losses;
  std::vector<double> misses;           ///< The losses, with the sign of their side of a target.
  std::vector<double> standard_errors;  ///< Empty if none is known.

  [[nodiscard]] Index size() const { return offsets.rows(); }

  /// How far `arm` may step from the anchor: the distance, by `map`, within which the results can
  /// fix a gradient, times a factor that follows the arm's success.
  [[nodiscard]] double reach(Step& step, const LinearMap& map, const std::string& arm) const;
};

}  // namespace bogeo::strategy
