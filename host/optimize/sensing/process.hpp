#pragma once

#include <vector>

#include "host/core/runtime/job.hpp"
#include "host/optimize/sensing/functional.hpp"

// A Matérn 5/2 process with an unknown constant mean on the nodes of a mesh. With C its correlation
// there and W the weights of some measurements, all the paper's integrals are W C and W C Wᵀ.
namespace bogeo::sensing {

/// Measurements, with or without their values.
struct Design {
  std::vector<double> weights;  ///< One row after another.
  std::vector<double> masses;

  void add(const NodeWeights& row);
  [[nodiscard]] Index rows() const { return std::ssize(masses); }
};

/// All that matters for choosing measurements. Variances are shares of the signal's.
struct Shape {
  double length_scale = 0;
  double noise_share = 0;
  kernels::RadialFunction form = kernels::RadialFunction::matern52;
};

/// A design's covariance at one length scale, on a job's backend.
struct Covariances {
  Covariances(runtime::Job& job, const Mesh& mesh, const Design& design, double length_scale,
              kernels::RadialFunction form = Shape().form);

  MatrixView<double> cross;     ///< C Wᵀ
  MatrixView<double> measured;  ///< W C Wᵀ
};

/// C, for any host points.
MatrixView<double> prior_covariance(runtime::Job& job, MatrixView<const double> points,
                                    double length_scale,
                                    kernels::RadialFunction form = Shape().form);

/// The multiply-adds of `Covariances`.
double design_work(const Mesh& mesh, const Design& design);

/// The matrix [V u] of (nodes, measurements + 1). After the measurements, whatever their values,
/// the covariance of the nodes is C - V Vᵀ + u uᵀ; the last term comes from the unknown mean.
MatrixView<double> posterior_loadings(runtime::Job& job, const Mesh& mesh, const Design& design,
                                      Shape shape);

/// v vᵀ - u² for one row [v u] of loadings, or for a weighted sum of rows.
double explained_variance(std::span<const double> loadings);

/// Turns the lower triangle of C into that of the posterior covariance.
void condition(runtime::Job& job, MatrixView<const double> loadings, MatrixView<double> covariance);

/// The posterior mean of the nodes.
std::vector<double> posterior_mean(runtime::Job& job, const Mesh& mesh, const Design& design,
                                   std::span<const double> values, Shape shape);

struct LeaveOneOut {
  /// Minus the log density of each value given the others, up to a constant, at the best variance.
  double loss = 0;
  double signal_variance = 0;  ///< 0 if the values say nothing about it.
};

/// `measured` is W C Wᵀ. The mean is estimated anew for each measurement that is left out.
LeaveOneOut leave_one_out(runtime::Job& job, MatrixView<const double> measured, double noise_share,
                          std::span<const double> masses, std::span<const double> values);

struct Evidence {
  /// Up to a constant, with the mean and the signal's variance integrated out.
  double log_likelihood = 0;
  double signal_variance = 0;  ///< Its posterior mean; 0 if the values say nothing about it.
};

Evidence evidence(runtime::Job& job, MatrixView<const double> measured, double noise_share,
                  std::span<const double> masses, std::span<const double> values);

}  // namespace bogeo::sensing
