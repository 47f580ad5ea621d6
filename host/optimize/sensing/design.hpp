#pragma once

#include "host/models/surrogates/kriging.hpp"
#include "host/optimize/sensing/functional.hpp"

// Measurements of a Gaussian process with an unknown constant mean, on the nodes of a mesh. With C
// its correlation there and W their weights, all the paper's integrals are W C and W C Wᵀ.
namespace bogeo::sensing {

/// Measurements, with or without their values.
struct BOGEO_INTERNAL Design {
  std::vector<double> weights;  ///< One row after another.
  std::vector<double> masses;

  void add(const NodeWeights& row);
  [[nodiscard]] Index rows() const { return std::ssize(masses); }
};

/// The variance is 1, so the noise is a share of the signal's. No more matters for choosing a
/// probe.
BOGEO_INTERNAL model::Hyperparameters isotropic(const Mesh& mesh, double length_scale,
                                                double noise_share = 0,
                                                Kernel::Function kernel = Kernel::matern52);

/// A design's covariance without the noise, on a job's backend.
struct BOGEO_INTERNAL Covariances {
  Covariances(runtime::Job& job, const Mesh& mesh, const Design& design,
              const model::Covariance& covariance);

  MatrixView<double> cross;     ///< C Wᵀ
  MatrixView<double> measured;  ///< W C Wᵀ
};

/// C, for any host points.
BOGEO_INTERNAL MatrixView<double> prior_covariance(runtime::Job& job,
                                                   MatrixView<const double> points,
                                                   const model::Covariance& covariance);

/// The multiply-adds of `Covariances`.
double design_work(const Mesh& mesh, const Design& design);

/// The matrix [V u] of (nodes, measurements + 1). After the measurements, whatever their values,
/// the covariance of the nodes is C - V Vᵀ + u uᵀ; the last term comes from the unknown mean.
BOGEO_INTERNAL MatrixView<double> posterior_loadings(runtime::Job& job, const Mesh& mesh,
                                                     const Design& design,
                                                     const model::Hyperparameters& shape);

/// v vᵀ - u² for one row [v u] of loadings, or for a weighted sum of rows.
double explained_variance(std::span<const double> loadings);

/// Turns the lower triangle of C into that of the posterior covariance.
BOGEO_INTERNAL void condition(runtime::Job& job, MatrixView<const double> loadings,
                              MatrixView<double> covariance);

/// The posterior mean of the nodes.
BOGEO_INTERNAL std::vector<double> posterior_mean(runtime::Job& job, const Mesh& mesh,
                                                  const Design& design,
                                                  std::span<const double> values,
                                                  const model::Hyperparameters& shape);

}  // namespace bogeo::sensing
