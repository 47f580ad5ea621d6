#include "host/optimize/sensing/design.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::sensing {
namespace {

using kernels::Transpose;
using runtime::Job;

/// Scaled points, about the first of some host points.
Array<double> scaled_offsets(MatrixView<const double> points, const model::Covariance& covariance) {
  auto offsets = Array<double>::uninitialized(points.rows, covariance.width());
  covariance.scale(points, points.row(0), offsets.mutable_view());
  return offsets;
}

}  // namespace

model::Hyperparameters isotropic(const Mesh& mesh, double length_scale, double noise_share,
                                 Kernel::Function kernel) {
  return {{kernel, std::vector(mesh.dimension(), length_scale)}, noise_share};
}

void Design::add(const NodeWeights& row) {
  weights.insert(weights.end(), row.weights.begin(), row.weights.end());
  masses.push_back(row.mass);
}

// On an even mesh, the block of C between two lines of nodes depends only on how far apart they
// are. So one line's covariance with a mesh of twice the height holds every block.
Covariances::Covariances(Job& job, const Mesh& mesh, const Design& design,
                         const model::Covariance& covariance)
    : cross(job.scratch(mesh.size(), design.rows())),
      measured(job.scratch(design.rows(), design.rows())) {
  Job part = job.part();
  const Index line = mesh.side(0);
  const Index below = mesh.size() - line;
  const Array<double> offsets = scaled_offsets(mesh.nodes(), covariance);
  Array<double> doubled(below + mesh.size(), covariance.width());
  std::copy(offsets.begin(), offsets.end(), doubled.row(below).begin());
  for (Index node = 0; node < below; ++node) {
    for (Index k = 0; k < covariance.width(); ++k) {
      const bool along = covariance.coordinates[k].column == 0;
      doubled(node, k) = along ? offsets(node, k) : -offsets(mesh.image(node, 2), k);
    }
  }
  const auto points = part.input(doubled.view());
  const auto blocks = part.scratch(line, doubled.rows());
  covariance.evaluate(job, points.slice_rows(below, line), points, kernels::Fill::all, blocks);

  auto& algebra = job.kernels().algebra;
  const auto weights = part.input(as_rows(design.weights, mesh.size()));
  for (Index first = 0; first < mesh.size(); first += line) {
    algebra.product(1, blocks.slice_columns(below - first, mesh.size()), Transpose::no, weights,
                    Transpose::yes, 0, cross.slice_rows(first, line));
  }
  algebra.product(1, weights, Transpose::no, cross, Transpose::no, 0, measured);
}

MatrixView<double> prior_covariance(Job& job, MatrixView<const double> points,
                                    const model::Covariance& covariance) {
  const auto matrix = job.scratch(points.rows, points.rows);
  Job part = job.part();
  const auto scaled = part.clone(scaled_offsets(points, covariance).view());
  covariance.evaluate(job, scaled, scaled, kernels::Fill::all, matrix);
  return matrix;
}

double design_work(const Mesh& mesh, const Design& design) {
  const auto nodes = static_cast<double>(mesh.size());
  const auto rows = static_cast<double>(design.rows());
  return (nodes + rows) * (nodes + rows) * rows;
}

// V = C Wᵀ L⁻ᵀ, and u = (1 - C Wᵀ K⁻¹ h) √Var(mean).
MatrixView<double> posterior_loadings(Job& job, const Mesh& mesh, const Design& design,
                                      const model::Hyperparameters& shape) {
  const Index rows = design.rows();
  const auto loadings = job.scratch(mesh.size(), rows + 1);
  const auto unexplained = loadings.slice_columns(rows, 1);
  job.copy(as_column(std::vector<double>(mesh.size(), rows > 0 ? 1 : 0)), unexplained);
  if (rows == 0) return loadings;

  Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const Covariances prior(part, mesh, design, shape.covariance);
  const model::Kriging fit(part, prior.measured, shape, design.masses, design.masses);
  const double error = std::sqrt(fit.mean_variance);
  algebra.product(-error, prior.cross, Transpose::no, part.clone(as_row(fit.solved_h)),
                  Transpose::yes, error, unexplained);
  algebra.solve(fit.lower, Transpose::no, prior.cross);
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
                                   std::span<const double> values,
                                   const model::Hyperparameters& shape) {
  Job part = job.part();
  const Covariances prior(part, mesh, design, shape.covariance);
  const model::Kriging fit(part, prior.measured, shape, design.masses, values);
  const auto mean = part.clone(as_row(std::vector<double>(mesh.size(), fit.mean)));
  job.kernels().algebra.product(1, part.clone(as_row(fit.weights)), Transpose::no, prior.cross,
                                Transpose::yes, 1, mean);
  const Array<double> result = part.fetch(mean);
  return {result.begin(), result.end()};
}

}  // namespace bogeo::sensing
