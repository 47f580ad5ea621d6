#include "host/models/fitting/local_models.hpp"

#include <algorithm>

#include "host/models/fitting/folded.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/posterior.hpp"

namespace bogeo::fitting {

using kernels::Transpose;

LocalProcess fit_local_process(const Context& context, MatrixView<const double> points,
                               std::span<const double> losses,
                               std::span<const double> standard_errors, const LocalStart& start,
                               bool signed_misses) {
  const Warp warp(losses, standard_errors.empty() ? start.warp_parameter : 0, signed_misses);
  std::vector<double> values = warp.apply(losses);
  std::vector<double> known_noise;
  for (const double error : standard_errors) known_noise.push_back(warp.variance_of(error));
  model::Hyperparameters found{
      {Kernel::matern52, std::vector(points.columns, start.length_scale), start.signal_variance},
      start.noise_variance,
      0,
      known_noise};
  if (start.evaluations > 0) {
    model::FitOptions options{.length_scales = {{start.length_scale, start.freedom, 1e-3, 1e4}},
                              .signal_variance = {.mode = 1, .spread = 4, .low = 1e-2, .high = 1e5},
                              .noise_variance = {.mode = 1e-6, .spread = 6, .low = 1e-8, .high = 1},
                              .fit_mean = true,
                              .warm_start = found,
                              .fresh_start = false,
                              .max_evaluations = start.evaluations,
                              .tolerance = 0.3,
                              .known_noise = known_noise};
    if (start.isotropic) options.groups.assign(points.columns, 0);
    found = model::fit(context, found.covariance, points, values, options);
  }
  const auto posterior = std::make_shared<model::Posterior>(context, found, points, values);
  double log_length = 0;
  for (const double length : posterior->length_scales())
    log_length += std::log(length) / points.columns;
  Response response{warp, std::move(values), posterior};
  return {signed_misses ? folded(std::move(response)) : std::move(response),
          {start.warp_parameter, std::exp(log_length), found.covariance.variance(),
           found.noise_variance},
          posterior->log_marginal_likelihood() + warp.log_slope(losses)};
}

// By the normal equations, whose lost digits a second pass over the residuals wins back.
Regression::Regression(const Context& context, MatrixView<const double> terms,
                       std::span<const double> values, std::span<const double> weights)
    : scales_(terms.columns, 1e-300), coefficients_(1, terms.columns), residuals_(terms.rows) {
  Array<double> design(terms);
  for (Index i = 0; i < terms.rows; ++i) {
    for (Index j = 0; j < terms.columns; ++j) scales_[j] += std::pow(design(i, j) *= weights[i], 2);
  }
  for (double& scale : scales_) scale = 1 / std::sqrt(scale);
  for (Index i = 0; i < terms.rows; ++i) {
    for (Index j = 0; j < terms.columns; ++j) design(i, j) *= scales_[j];
  }

  runtime::Job job(context, 2.0 * design.size() * terms.columns);
  auto& algebra = job.kernels().algebra;
  const auto rows = job.clone(design.view());
  const auto gram = job.scratch(terms.columns, terms.columns);
  const auto lower = job.scratch(terms.columns, terms.columns);
  algebra.product(1, rows, Transpose::yes, rows, Transpose::no, 0, gram);
  model::factor(job, gram, 1e-13, lower);
  lower_ = job.fetch(lower);

  std::vector<double> residuals(terms.rows);
  for (int pass = 0;; ++pass) {
    for (Index i = 0; i < terms.rows; ++i) {
      residuals_[i] = values[i] - model::dot(terms.row(i), coefficients_.row(0));
      residuals[i] = weights[i] * residuals_[i];
    }
    if (pass == 2) break;
    const auto change = job.scratch(1, terms.columns);
    algebra.product(1, job.clone(as_row(residuals)), Transpose::no, rows, Transpose::no, 0, change);
    model::solve_both(job, lower, change);
    const Array<double> fetched = job.fetch(change);
    for (Index j = 0; j < terms.columns; ++j) coefficients_[j] += scales_[j] * fetched[j];
  }

  // Leverages add up to the number of terms, so among many rows they matter little.
  const auto nearest = rows.slice_rows(0, std::min(terms.rows, 2 * terms.columns + 256));
  algebra.solve(lower, Transpose::no, nearest);
  design = job.fetch(nearest);
  for (Index i = 0; i < terms.rows; ++i) {
    const double leverage = i < nearest.rows ? model::dot(design.row(i), design.row(i)) : 0;
    error_ += std::pow(residuals[i] / std::max(1 - leverage, 1e-3), 2);
  }
  error_ = std::sqrt(error_ / model::dot(weights, weights));
}

model::Prediction Regression::predict(const Context& context,
                                      MatrixView<const double> terms) const {
  model::Prediction prediction;
  Array<double> scaled(terms);
  for (Index i = 0; i < terms.rows; ++i) {
    prediction.mean.push_back(model::dot(terms.row(i), coefficients_.row(0)));
    for (Index j = 0; j < terms.columns; ++j) scaled(i, j) *= scales_[j];
  }
  runtime::Job job(context, 1.0 * scaled.size() * terms.columns);
  const auto rows = job.clone(scaled.view());
  job.kernels().algebra.solve(job.input(lower_.view()), Transpose::no, rows);
  scaled = job.fetch(rows);
  for (Index i = 0; i < terms.rows; ++i)
    prediction.standard_error.push_back(std::max(error_, 1e-16) *
                                        std::sqrt(model::dot(scaled.row(i), scaled.row(i))));
  return prediction;
}

}  // namespace bogeo::fitting
