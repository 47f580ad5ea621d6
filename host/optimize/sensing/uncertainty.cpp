#include "host/optimize/sensing/uncertainty.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::sensing {
namespace {

constexpr int grid_lengths = 10;
constexpr int grid_noises = 11;

/// Down to rounding. Wide measurements nearly repeat each other, and their agreement within a noise
/// that is not there would be taken for a small signal.
constexpr model::Prior grid_noise_prior{.mode = 1e-4, .spread = 6, .low = 1e-15, .high = 10};

/// No model of the grid is the true one, so the likelihood counts for less than it would among true
/// ones.
constexpr double tempering = 1.0 / 3;

/// Each stands for an equal share of the posterior, so a likely model may be several of them.
constexpr int particle_count = 16;

struct GridPoint {
  Map::Given given;
  double log_weight;
};

/// The logarithm at the middle of one of some equal cells of a prior's range.
double cell_of_prior(const model::Prior& prior, int cell, int cells) {
  return std::lerp(std::log(prior.low), std::log(prior.high), (cell + 0.5) / cells);
}

std::vector<GridPoint> weighted_grid(const Context& context, const Mesh& mesh, const Design& design,
                                     std::span<const double> residuals) {
  runtime::Job job(context, 3 * grid_lengths * design_work(mesh, design));
  std::vector<GridPoint> grid;
  for (const Kernel::Function kernel : {Kernel::matern12, Kernel::matern32, Kernel::matern52}) {
    for (int i = 0; i < grid_lengths; ++i) {
      const double length = std::exp(cell_of_prior(length_prior(mesh), i, grid_lengths));
      model::Hyperparameters shape = isotropic(mesh, length, 0, kernel);
      runtime::Job part = job.part();
      const Covariances prior(part, mesh, design, shape.covariance);
      for (int k = 0; k < grid_noises; ++k) {
        context.checkpoint();
        const double log_noise = cell_of_prior(grid_noise_prior, k, grid_noises);
        shape.noise_variance = std::exp(log_noise);
        runtime::Job own = job.part();
        const auto [loss, variance] =
            model::Kriging(own, own.clone(prior.measured), shape, design.masses, residuals)
                .marginal_likelihood();
        if (variance > 0)
          grid.push_back(
              {{shape, variance}, -tempering * loss - grid_noise_prior.penalty(log_noise)});
      }
    }
  }
  return grid;
}

}  // namespace

Uncertainty::Uncertainty(const Context& context, const Mesh& mesh, const Design& design,
                         std::span<const double> values) {
  const Residuals residuals(design, values);
  if (!residuals.vary()) return;
  const std::vector<GridPoint> all = weighted_grid(context, mesh, design, residuals.scaled);
  if (all.empty()) return;
  const double highest = std::ranges::max(all, {}, &GridPoint::log_weight).log_weight;
  double total = 0;
  for (const GridPoint& point : all) total += std::exp(point.log_weight - highest);

  // Systematic resampling.
  double reached = 0.5;
  for (const GridPoint& point : all) {
    const double before = std::floor(reached);
    reached += particle_count * std::exp(point.log_weight - highest) / total;
    if (std::floor(reached) == before) continue;
    context.checkpoint();
    maps_.emplace_back(context, mesh, design, values, point.given);
    weights_.push_back((std::floor(reached) - before) / particle_count);
  }
}

void Uncertainty::widen(MatrixView<const double> points, Prediction& prediction) const {
  if (!maps_.empty()) std::ranges::fill(prediction.variance, 0.0);
  for (std::size_t k = 0; k < maps_.size(); ++k) {
    const Prediction own = maps_[k].predict(points);
    for (Index i = 0; i < points.rows; ++i) {
      prediction.variance[i] +=
          weights_[k] * (own.variance[i] + std::pow(own.mean[i] - prediction.mean[i], 2));
    }
  }
}

}  // namespace bogeo::sensing
