#include "host/models/surrogates/criteria.hpp"

#include <cmath>
#include <numeric>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {
namespace {

using kernels::Transpose;
using runtime::Job;

/// The factored covariance of the data, and sums over its derivatives by the log length scales:
/// ∂_k K_ij = -2 slope_ij (z_ik - z_jk)². Expanding the square turns the sums into matrix products.
class FactoredCovariance {
 public:
  FactoredCovariance(Job& job, const Hyperparameters& hyperparameters,
                     MatrixView<const double> points)
      : job_(job),
        epilogue_(hyperparameters.epilogue()),
        columns_(points.columns),
        powers_(Array<double>::uninitialized(points.rows, 2 * columns_ + 1)),
        lower_(job.scratch(points.rows, points.rows)),
        spare_(job.scratch(points.rows, points.rows)) {
    for (Index i = 0; i < points.rows; ++i) {
      powers_(i, 0) = 1;
      for (Index k = 0; k < columns_; ++k) {
        const double z = points(i, k) / hyperparameters.length_scales[k];
        powers_(i, 1 + k) = z;
        powers_(i, 1 + columns_ + k) = z * z;
      }
    }
    staged_ = job.input(powers_.view());
    job.kernels().distances.pairwise(scaled(), scaled(), epilogue_, kernels::Fill::lower, spare_);
    factor(job, spare_, hyperparameters, lower_);
  }

  [[nodiscard]] MatrixView<const double> lower() const { return lower_; }

  /// A square matrix on the backend, which the sums below overwrite.
  [[nodiscard]] MatrixView<double> spare() const { return spare_; }

  /// For `traces`, of a symmetric G that stands in `spare`.
  [[nodiscard]] MatrixView<const double> trace_sums() const {
    return weighted_powers(columns_ + 1);
  }

  /// Σ_ij G_ij ∂_k K_ij for each k.
  [[nodiscard]] std::vector<double> traces(const Array<double>& sums) const {
    std::vector<double> result(columns_);
    for (Index i = 0; i < sums.rows(); ++i) {
      for (Index k = 0; k < columns_; ++k) {
        const double z = powers_(i, 1 + k);
        result[k] -= 4 * z * (z * sums(i, 0) - sums(i, 1 + k));
      }
    }
    return result;
  }

  /// For `apply_derivatives`, of a row `a` on the backend.
  [[nodiscard]] MatrixView<const double> derivative_sums(MatrixView<const double> a) const {
    job_.kernels().algebra.product(1, staged_.slice_columns(0, 1), Transpose::no, a, Transpose::no,
                                   0, spare_);
    return weighted_powers(2 * columns_ + 1);
  }

  /// Writes ∂_k K a to row k of `out`, on the host.
  void apply_derivatives(const Array<double>& sums, MatrixView<double> out) const {
    for (Index i = 0; i < sums.rows(); ++i) {
      for (Index k = 0; k < columns_; ++k) {
        const double z = powers_(i, 1 + k);
        out(k, i) = -2 * (z * (z * sums(i, 0) - 2 * sums(i, 1 + k)) + sums(i, 1 + columns_ + k));
      }
    }
  }

 private:
  [[nodiscard]] MatrixView<const double> scaled() const {
    return staged_.slice_columns(1, columns_);
  }

  /// (spare ∘ slope) times the first `count` columns of the powers.
  [[nodiscard]] MatrixView<const double> weighted_powers(Index count) const {
    const auto sums = job_.scratch(powers_.rows(), count);
    job_.kernels().distances.weigh_by_slope(scaled(), scaled(), epilogue_, spare_);
    job_.kernels().algebra.product(1, spare_, Transpose::no, staged_.slice_columns(0, count),
                                   Transpose::no, 0, sums);
    return sums;
  }

  Job& job_;
  kernels::Epilogue epilogue_;
  Index columns_;
  Array<double> powers_;  ///< Each row is 1, then the scaled point, then its squares.
  MatrixView<const double> staged_;
  MatrixView<double> lower_;
  MatrixView<double> spare_;
};

double trace(Job& job, MatrixView<const double> matrix) {
  const Array<double> diagonal = job.fetch(matrix.diagonal());
  return std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
}

/// L⁻¹ y and L⁻¹ 1, from which the mean follows by least squares.
MatrixView<const double> whiten_with_ones(Job& job, MatrixView<const double> lower,
                                          std::span<const double> values) {
  std::vector<double> both(values.begin(), values.end());
  both.resize(2 * values.size(), 1.0);
  const auto rows = job.clone(as_rows(both, lower.rows));
  job.kernels().algebra.solve(lower, Transpose::no, rows);
  return rows;
}

}  // namespace

Loss marginal_loss(Job& job, const Hyperparameters& hyperparameters,
                   MatrixView<const double> points, std::span<const double> values, bool fit_mean) {
  Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const Index n = points.rows;
  const Index size = points.columns + 2;
  const double noise = hyperparameters.noise_variance;
  const FactoredCovariance covariance(part, hyperparameters, points);

  const auto staged_pair =
      fit_mean ? whiten_with_ones(part, covariance.lower(), values) : MatrixView<const double>{};
  algebra.invert(covariance.lower(), covariance.spare());
  const auto staged_precisions = part.clone(covariance.spare().diagonal());
  const auto [pair, pivots, precisions, trace_sums] = fetch_together(
      part, staged_pair, covariance.lower().diagonal(), staged_precisions, covariance.trace_sums());

  Loss loss;
  if (fit_mean) loss.mean = dot(pair.row(0), pair.row(1)) / dot(pair.row(1), pair.row(1));
  std::vector<double> residuals(values.begin(), values.end());
  for (double& residual : residuals) residual -= loss.mean;
  const auto staged_weights = part.clone(as_row(residuals));
  solve_both(part, covariance.lower(), staged_weights);
  const auto [weights, derivative_sums] =
      fetch_together(part, staged_weights, covariance.derivative_sums(staged_weights));
  loss.misfit = dot(weights.row(0), residuals) / 2;
  for (const double pivot : pivots) loss.complexity += std::log(pivot);

  double fitted_trace = 0;
  double known_trace = 0;
  for (Index i = 0; i < n; ++i) {
    if (hyperparameters.knows_noise(i)) {
      known_trace += hyperparameters.known_noise[i] * precisions[i];
    } else {
      fitted_trace += precisions[i];
    }
  }
  const double noise_trace = noise * fitted_trace;
  loss.complexity_gradient = covariance.traces(trace_sums);
  loss.complexity_gradient.push_back(static_cast<double>(n) - noise_trace - known_trace);
  loss.complexity_gradient.push_back(noise_trace);
  for (double& slope : loss.complexity_gradient) slope /= 2;

  auto changes = Array<double>::uninitialized(size, n);
  covariance.apply_derivatives(derivative_sums, changes.mutable_view());
  for (Index i = 0; i < n; ++i) {
    changes(size - 2, i) = residuals[i] - (noise + hyperparameters.extra_noise(i)) * weights[i];
    changes(size - 1, i) = hyperparameters.knows_noise(i) ? 0 : noise * weights[i];
  }
  for (Index k = 0; k < size; ++k)
    loss.misfit_gradient.push_back(-dot(changes.row(k), weights.row(0)) / 2);

  const auto whitened = part.clone(changes.view());
  const auto information = part.scratch(size, size);
  algebra.solve(covariance.lower(), Transpose::no, whitened);
  algebra.product(0.5, whitened, Transpose::no, whitened, Transpose::yes, 0, information);
  loss.information = part.fetch(information);
  return loss;
}

// With Q = K⁻¹ and a = Q y, the residual of row i is b_i = a_i / Q_ii and its variance is 1 / Q_ii.
// The derivative is Q D Q - (Q b) aᵀ, with the diagonal D_ii = ½ (1 / Q_ii + b_i²).
LeaveOneOut leave_one_out(Job& job, MatrixView<const double> lower, std::span<const double> values,
                          MatrixView<double> sensitivity) {
  Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const Index n = lower.rows;
  algebra.invert(lower, sensitivity);
  Array<double> rooted = part.fetch(sensitivity);
  const auto weights = part.clone(as_row(values));
  solve_both(part, lower, weights);

  LeaveOneOut result;
  Array<double> residuals = part.fetch(weights);
  for (Index i = 0; i < n; ++i) {
    const double variance = 1 / rooted(i, i);
    residuals[i] *= variance;
    const double squared = residuals[i] * residuals[i];
    result.loss += (std::log(variance) + squared / variance) / 2;
    result.scale_slope += (1 - squared / variance) / 2;
    const double root = std::sqrt((variance + squared) / 2);
    for (double& element : rooted.row(i)) element *= root;
  }

  const auto pull = part.clone(residuals.view());
  solve_both(part, lower, pull);
  const auto staged = part.input(rooted.view());
  algebra.product(1, staged, Transpose::yes, staged, Transpose::no, 0, sensitivity);
  algebra.product(-0.5, pull, Transpose::yes, weights, Transpose::no, 1, sensitivity);
  algebra.product(-0.5, weights, Transpose::yes, pull, Transpose::no, 1, sensitivity);
  return result;
}

Loss leave_one_out_loss(Job& job, const Hyperparameters& hyperparameters,
                        MatrixView<const double> points, std::span<const double> values) {
  Job part = job.part();
  const FactoredCovariance covariance(part, hyperparameters, points);
  const LeaveOneOut result = leave_one_out(part, covariance.lower(), values, covariance.spare());
  const double noise_slope = hyperparameters.noise_variance * trace(part, covariance.spare());

  Loss loss;
  loss.misfit = result.loss;
  loss.misfit_gradient = covariance.traces(part.fetch(covariance.trace_sums()));
  loss.misfit_gradient.push_back(result.scale_slope - noise_slope);
  loss.misfit_gradient.push_back(noise_slope);
  loss.complexity_gradient.resize(loss.misfit_gradient.size());
  return loss;
}

}  // namespace bogeo::model
