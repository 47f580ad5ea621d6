#include "host/optimize/sensing/process.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::sensing {
namespace {

using kernels::Transpose;
using runtime::Job;

/// From the first of some host points, in length scales.
Array<double> scaled_offsets(MatrixView<const double> points, double length_scale) {
  auto offsets = Array<double>::uninitialized(points.rows, points.columns);
  model::scale_points(points, points.row(0), std::vector<double>(points.columns, length_scale),
                      offsets.mutable_view());
  return offsets;
}

MatrixView<const double> factored(Job& job, MatrixView<const double> measured, double noise_share) {
  const auto lower = job.scratch(measured.rows, measured.rows);
  model::factor(job, job.clone(measured), noise_share, lower);
  return lower;
}

/// Generalized least squares for the mean, with h the masses and K = L Lᵀ.
struct MeanFit {
  MeanFit(Job& job, MatrixView<const double> lower, std::span<const double> masses,
          std::span<const double> values) {
    std::vector<double> both(masses.begin(), masses.end());
    both.insert(both.end(), values.begin(), values.end());
    const auto rows = job.clone(as_rows(both, lower.rows));
    model::solve_both(job, lower, rows);
    const Array<double> solved = job.fetch(rows);
    solved_masses.assign(solved.row(0).begin(), solved.row(0).end());

    const double precision = model::dot(masses, solved_masses);
    variance = precision > 0 ? 1 / precision : 0;
    mean = variance * model::dot(values, solved_masses);
    for (Index i = 0; i < lower.rows; ++i) weights.push_back(solved(1, i) - mean * solved(0, i));
  }

  std::vector<double> solved_masses;  ///< K⁻¹ h
  double variance = 0;                ///< Of the mean. If no measurement sees it, it is held at 0.
  double mean = 0;
  std::vector<double> weights;  ///< K⁻¹ (y - mean h)
};

}  // namespace

void Design::add(const NodeWeights& row) {
  weights.insert(weights.end(), row.weights.begin(), row.weights.end());
  masses.push_back(row.mass);
}

// On an even mesh, the block of C between two lines of nodes depends only on how far apart they
// are. So one line's covariance with a mesh of twice the height holds every block.
Covariances::Covariances(Job& job, const Mesh& mesh, const Design& design, double length_scale,
                         kernels::RadialFunction form)
    : cross(job.scratch(mesh.size(), design.rows())),
      measured(job.scratch(design.rows(), design.rows())) {
  Job part = job.part();
  const Index line = mesh.side(0);
  const Index below = mesh.size() - line;
  const auto offsets = scaled_offsets(mesh.nodes(), length_scale);
  Array<double> doubled(below + mesh.size(), mesh.dimension());
  std::copy(offsets.begin(), offsets.end(), doubled.row(below).begin());
  for (Index node = 0; node < below; ++node) {
    doubled(node, 0) = offsets(node, 0);
    doubled(node, 1) = -offsets(mesh.image(node, 2), 1);
  }
  const auto points = part.input(doubled.view());
  const auto blocks = part.scratch(line, doubled.rows());
  job.kernels().distances.pairwise(points.slice_rows(below, line), points, {form},
                                   kernels::Fill::all, blocks);

  auto& algebra = job.kernels().algebra;
  const auto weights = part.input(as_rows(design.weights, mesh.size()));
  for (Index first = 0; first < mesh.size(); first += line) {
    algebra.product(1, blocks.slice_columns(below - first, mesh.size()), Transpose::no, weights,
                    Transpose::yes, 0, cross.slice_rows(first, line));
  }
  algebra.product(1, weights, Transpose::no, cross, Transpose::no, 0, measured);
}

MatrixView<double> prior_covariance(Job& job, MatrixView<const double> points, double length_scale,
                                    kernels::RadialFunction form) {
  const auto covariance = job.scratch(points.rows, points.rows);
  Job part = job.part();
  const auto scaled = part.clone(scaled_offsets(points, length_scale).view());
  job.kernels().distances.pairwise(scaled, scaled, {form}, kernels::Fill::all, covariance);
  return covariance;
}

double design_work(const Mesh& mesh, const Design& design) {
  const auto nodes = static_cast<double>(mesh.size());
  const auto rows = static_cast<double>(design.rows());
  return (nodes + rows) * (nodes + rows) * rows;
}

// V = C Wᵀ L⁻ᵀ, and u = (1 - C Wᵀ K⁻¹ h) √Var(mean).
MatrixView<double> posterior_loadings(Job& job, const Mesh& mesh, const Design& design,
                                      Shape shape) {
  const Index rows = design.rows();
  const auto loadings = job.scratch(mesh.size(), rows + 1);
  const auto unexplained = loadings.slice_columns(rows, 1);
  job.copy(as_column(std::vector<double>(mesh.size(), rows > 0 ? 1 : 0)), unexplained);
  if (rows == 0) return loadings;

  Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const Covariances prior(part, mesh, design, shape.length_scale, shape.form);
  const auto lower = factored(part, prior.measured, shape.noise_share);
  const MeanFit fit(part, lower, design.masses, design.masses);
  const double error = std::sqrt(fit.variance);
  algebra.product(-error, prior.cross, Transpose::no, part.clone(as_row(fit.solved_masses)),
                  Transpose::yes, error, unexplained);
  algebra.solve(lower, Transpose::no, prior.cross);
  job.copy(prior.cross, loadings.slice_columns(0, rows));
  return loadings;
}

double explained_variance(std::span<const double> loadings) {
  const std::span<const double> known = loadings.first(loadings.size() - 1);
  return model::dot(known, known) - loadings.back() * loadings.back();
}

void condition(Job& job, MatrixView<const double> loadings, MatrixView<double> covariance) {
  auto& algebra = job.kernels().algebra;
  const Index rows = loadings.columns - 1;
  const auto unexplained = loadings.slice_columns(rows, 1);
  algebra.product(1, unexplained, Transpose::no, unexplained, Transpose::yes, 1, covariance);
  if (rows > 0) algebra.subtract_gram(loadings.slice_columns(0, rows), covariance);
}

std::vector<double> posterior_mean(Job& job, const Mesh& mesh, const Design& design,
                                   std::span<const double> values, Shape shape) {
  Job part = job.part();
  const Covariances prior(part, mesh, design, shape.length_scale, shape.form);
  const MeanFit fit(part, factored(part, prior.measured, shape.noise_share), design.masses, values);
  const auto mean = part.clone(as_row(std::vector<double>(mesh.size(), fit.mean)));
  job.kernels().algebra.product(1, part.clone(as_row(fit.weights)), Transpose::no, prior.cross,
                                Transpose::yes, 1, mean);
  const Array<double> result = part.fetch(mean);
  return {result.begin(), result.end()};
}

// Dubrule's formulas: those for a known mean, with K⁻¹ - K⁻¹ h hᵀ K⁻¹ Var(mean) in place of K⁻¹.
LeaveOneOut leave_one_out(Job& job, MatrixView<const double> measured, double noise_share,
                          std::span<const double> masses, std::span<const double> values) {
  Job part = job.part();
  const auto lower = factored(part, measured, noise_share);
  const MeanFit fit(part, lower, masses, values);
  const auto inverse = part.scratch(lower.rows, lower.rows);
  job.kernels().algebra.invert(lower, inverse);
  const Array<double> diagonal = part.fetch(inverse.diagonal());

  double count = 0;
  double squares = 0;
  double log_precisions = 0;
  for (Index i = 0; i < lower.rows; ++i) {
    const double precision = diagonal[i] - fit.variance * std::pow(fit.solved_masses[i], 2);
    if (precision <= 1e-6 * diagonal[i]) continue;  // the only witness to the mean
    ++count;
    squares += fit.weights[i] * fit.weights[i] / precision;
    log_precisions += std::log(precision);
  }
  if (!(squares > 0)) return {};
  return {(count * std::log(squares / count) - log_precisions) / 2, squares / count};
}

// With flat priors on the mean and on the logarithm of the variance; see Berger, De Oliveira and
// Sansó (2001), "Objective Bayesian analysis of spatially correlated data".
Evidence evidence(Job& job, MatrixView<const double> measured, double noise_share,
                  std::span<const double> masses, std::span<const double> values) {
  Job part = job.part();
  const auto lower = factored(part, measured, noise_share);
  const MeanFit fit(part, lower, masses, values);
  const double squares = model::dot(fit.weights, values);
  const double freedom = static_cast<double>(lower.rows) - (fit.variance > 0 ? 1 : 0);
  if (!(squares > 0) || freedom < 1) return {};
  double log_determinant = fit.variance > 0 ? -std::log(fit.variance) : 0;
  for (const double pivot : part.fetch(lower.diagonal())) log_determinant += 2 * std::log(pivot);
  return {-(log_determinant + freedom * std::log(squares)) / 2,
          squares / std::max(freedom - 2, 1.0)};
}

}  // namespace bogeo::sensing
