#include "host/models/surrogates/kriging.hpp"

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {

Kriging::Kriging(runtime::Job& job, MatrixView<double> covariance,
                 const Hyperparameters& hyperparameters, std::span<const double> h,
                 std::span<const double> y)
    : lower(job.scratch(covariance.rows, covariance.rows)),
      jitter(factor(job, covariance, hyperparameters, lower)),
      job_(job),
      spare_(covariance) {
  std::vector<double> both(h.begin(), h.end());
  both.insert(both.end(), y.begin(), y.end());
  const auto rows = job.clone(as_rows(both, lower.rows));
  solve_both(job, lower, rows);
  const Array<double> solved = job.fetch(rows);
  solved_h.assign(solved.row(0).begin(), solved.row(0).end());

  const double precision = dot(h, solved_h);
  mean_variance = precision > 0 ? 1 / precision : 0;
  mean = mean_variance * dot(y, solved_h);
  for (Index i = 0; i < lower.rows; ++i) weights.push_back(solved(1, i) - mean * solved(0, i));
  misfit_ = dot(weights, y);
}

// Rasmussen and Williams (2006), equation 5.12. For an unknown mean, Dubrule (1983) has
// K⁻¹ - K⁻¹ h hᵀ K⁻¹ Var(mean) in place of K⁻¹.
std::vector<double> Kriging::left_out_precisions() const {
  job_.kernels().algebra.invert(lower, spare_);
  const Array<double> diagonal = job_.fetch(spare_.diagonal());
  std::vector<double> precisions(lower.rows);
  for (Index i = 0; i < lower.rows; ++i) {
    const double precision = diagonal[i] - mean_variance * std::pow(solved_h[i], 2);
    precisions[i] = precision > 1e-6 * diagonal[i] ? precision : 0;
  }
  return precisions;
}

Kriging::Score Kriging::leave_one_out() const {
  const std::vector<double> precisions = left_out_precisions();
  double count = 0;
  double squares = 0;
  double log_precisions = 0;
  for (Index i = 0; i < lower.rows; ++i) {
    if (precisions[i] == 0) continue;
    ++count;
    squares += weights[i] * weights[i] / precisions[i];
    log_precisions += std::log(precisions[i]);
  }
  if (!(squares > 0)) return {};
  return {(count * std::log(squares / count) - log_precisions) / 2, squares / count};
}

// With flat priors on the mean and on the logarithm of the factor; see Berger, De Oliveira and
// Sansó (2001), "Objective Bayesian analysis of spatially correlated data".
Kriging::Score Kriging::marginal_likelihood() const {
  const double freedom = static_cast<double>(lower.rows) - (mean_variance > 0 ? 1 : 0);
  if (!(misfit_ > 0) || freedom < 1) return {};
  double log_determinant = mean_variance > 0 ? -std::log(mean_variance) : 0;
  for (const double pivot : job_.fetch(lower.diagonal())) log_determinant += 2 * std::log(pivot);
  return {(log_determinant + freedom * std::log(misfit_)) / 2,
          misfit_ / std::max(freedom - 2, 1.0)};
}

}  // namespace bogeo::model
