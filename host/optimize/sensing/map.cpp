#include "host/optimize/sensing/map.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <functional>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::sensing {
namespace {

/// The least of a loss plus a prior's penalty. Leave-one-out often has two minima, so a grid over
/// the whole range comes before Brent's method. The loss is given the penalty to add.
void minimize_over(const model::Prior& prior, const std::function<double(double, double)>& loss) {
  const auto penalized = [&](double logarithm) {
    return loss(std::exp(logarithm), prior.penalty(logarithm));
  };
  constexpr int cells = 6;
  const double low = std::log(prior.low);
  const double step = (std::log(prior.high) - low) / cells;
  std::array<double, cells> values{};
  for (int i = 0; i < cells; ++i) values[i] = penalized(low + (i + 0.5) * step);

  const auto best =
      static_cast<double>(std::min_element(values.begin(), values.end()) - values.begin());
  std::uintmax_t iterations = 7;
  boost::math::tools::brent_find_minima([&](double place) { return penalized(low + place * step); },
                                        std::max(best - 0.5, 0.0),
                                        std::min(best + 1.5, double{cells}), 9, iterations);
}

// The length scale is outermost, because only it needs the whole mesh.
Map::Given fit_shape(const Context& context, runtime::Job& job, const Mesh& mesh,
                     const Design& design, std::span<const double> values) {
  Map::Given best{prior_shape(mesh), 0};
  double lowest = HUGE_VAL;
  minimize_over(length_prior(mesh), [&](double length_scale, double length_penalty) {
    runtime::Job part = job.part();
    model::Hyperparameters shape = isotropic(mesh, length_scale);
    const Covariances prior(part, mesh, design, shape.covariance);
    double least = HUGE_VAL;
    minimize_over(noise_share_prior, [&](double noise_share, double noise_penalty) {
      context.checkpoint();
      shape.noise_variance = noise_share;
      runtime::Job own = job.part();
      const auto score =
          model::Kriging(own, own.clone(prior.measured), shape, design.masses, values)
              .leave_one_out();
      const double loss = score.loss + length_penalty + noise_penalty;
      if (loss < lowest) best = {shape, score.signal_variance};
      lowest = std::min(lowest, loss);
      least = std::min(least, loss);
      return loss;
    });
    return least;
  });
  return best;
}

}  // namespace

model::Prior length_prior(const Mesh& mesh) {
  return {.mode = std::max(0.1 * mesh.extent(), mesh.spacing()),
          .spread = 1,
          .low = mesh.spacing(),
          .high = 2 * mesh.extent()};
}

model::Hyperparameters prior_shape(const Mesh& mesh) {
  return isotropic(mesh, length_prior(mesh).mode, noise_share_prior.mode);
}

Residuals::Residuals(const Design& design, std::span<const double> values) {
  const double masses = model::dot(design.masses, design.masses);
  offset = masses > 0 ? model::dot(design.masses, values) / masses : 0;
  for (Index i = 0; i < design.rows(); ++i) {
    scaled.push_back(values[i] - offset * design.masses[i]);
    size = std::max(size, std::abs(values[i]));
    scale = std::max(scale, std::abs(scaled[i]));
  }
  for (double& residual : scaled) residual = vary() ? residual / scale : 0;
}

Map::Map(const Context& context, const Mesh& mesh, const Design& design,
         std::span<const double> values, const std::optional<Given>& given)
    : mesh_(mesh), shape_(prior_shape(mesh)) {
  const Residuals residuals(design, values);
  const auto& [scaled, offset, scale, size] = residuals;
  runtime::Job job(context, (given ? 2 : 16) * design_work(mesh, design));
  double variance = 0;
  if (residuals.vary()) {
    const Given fit = given ? *given : fit_shape(context, job, mesh, design, scaled);
    shape_ = fit.shape;
    variance = fit.signal_variance;
    mean_ = posterior_mean(job, mesh, design, scaled, shape_);
  }
  mean_.resize(mesh.size());
  for (double& value : mean_) value = offset + scale * value;
  // Values that agree say nothing of how much the function varies, except by their size.
  signal_variance_ = variance > 0 ? variance * scale * scale : size > 0 ? size * size : 1;
  loadings_ = job.fetch(posterior_loadings(job, mesh, design, shape_));

  const Mesh::Stencil stencil = mesh.stencil(mesh.nodes().row(0));
  Array<double> corner(stencil.size, mesh.dimension());
  for (Index i = 0; i < corner.size(); ++i)
    corner[i] = mesh.nodes()(stencil.nodes[i / corner.columns()], i % corner.columns());
  stencil_prior_ = job.fetch(prior_covariance(job, corner, shape_.covariance));
}

Prediction Map::predict(MatrixView<const double> points) const {
  Prediction prediction;
  std::vector<double> loadings(loadings_.columns());
  for (Index i = 0; i < points.rows; ++i) {
    const Mesh::Stencil stencil = mesh_.stencil(points.row(i));
    double mean = 0;
    double prior = 0;
    std::fill(loadings.begin(), loadings.end(), 0.0);
    for (int a = 0; a < stencil.size; ++a) {
      const double weight = stencil.weights[a];
      mean += weight * mean_[stencil.nodes[a]];
      prior += weight * model::dot(stencil_prior_.row(a), stencil.weights);
      const std::span<const double> own = loadings_.row(stencil.nodes[a]);
      for (std::size_t k = 0; k < own.size(); ++k) loadings[k] += weight * own[k];
    }
    prediction.mean.push_back(mean);
    prediction.variance.push_back(signal_variance_ *
                                  std::max(prior - explained_variance(loadings), 0.0));
  }
  return prediction;
}

}  // namespace bogeo::sensing
