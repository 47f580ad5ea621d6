#pragma once

#include "host/models/surrogates/posterior_state.hpp"

namespace bogeo::model {

/// The data of a posterior on a job's backend, and the steps of a prediction, none of which waits.
/// Queries are scaled points, and `cross` is their prior covariance with the data.
class StagedData {
 public:
  StagedData(runtime::Job& job, const Posterior::State& state);

  [[nodiscard]] const Factors& factors() const { return factors_; }
  [[nodiscard]] MatrixView<const double> points() const {
    const MatrixView<const double> with_ones = factors_.points_and_ones();
    return with_ones.slice_columns(0, with_ones.columns - 1);
  }
  [[nodiscard]] MatrixView<const double> weights() const { return factors_.weights(); }
  [[nodiscard]] MatrixView<const double> lower() const { return factors_.lower(); }

  [[nodiscard]] MatrixView<double> cross(runtime::Job& job, MatrixView<const double> queries) const;

  /// Writes a row: how far each query's mean lies from the prior's.
  void mean_shift(MatrixView<const double> cross, MatrixView<double> out) const;

  /// Writes a column: how much of each query's variance the data explains. Leaves L⁻¹ k in each row
  /// of `cross`.
  void explained(MatrixView<double> cross, MatrixView<double> out) const;

  /// Writes the posterior covariance's lower triangle, and leaves L⁻¹ k in `cross`.
  void covariance(MatrixView<const double> queries, MatrixView<double> cross,
                  MatrixView<double> out) const;

  /// With w_ij = weights(i, j) times a term's slope of k(query_i, point_j), writes Σ_j w_ij point_j
  /// and Σ_j w_ij to row i, for each term in turn. Overwrites `weights`.
  void slope_moments(MatrixView<const double> queries, MatrixView<double> weights,
                     MatrixView<double> out) const {
    prior_.slope_sums(job_, queries, points(), weights, factors_.points_and_ones(), out);
  }

 private:
  runtime::Job& job_;
  const Covariance& prior_;
  Factors factors_;
  runtime::Resident::Lease lease_;
};

}  // namespace bogeo::model
