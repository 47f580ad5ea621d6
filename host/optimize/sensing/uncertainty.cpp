#include "host/optimize/sensing/uncertainty.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::sensing {
namespace {

constexpr int rival_lengths = 10;
constexpr int rival_noises = 11;

/// Down to rounding. Wide measurements nearly repeat each other, and their agreement within a noise
/// that is not there would be taken for a small signal.
constexpr model::Prior rival_noise_prior{.mode = 1e-4, .spread = 6, .low = 1e-15, .high = 10};

/// No rival is the true model, so the likelihood counts for less than it would among true ones.
constexpr double tempering = 1.0 / 3;

/// The rivals stand for equal shares of the posterior, so a likely one may stand for several.
constexpr int rival_shares = 16;

struct Rival {
  Shape shape;
  double signal_variance;
  double log_weight;
};

/// The middle of one of some equal cells of a prior's range, on a log scale, and its log density.
std::pair<double, double> cell_of_prior(const model::Prior& prior, int cell, int cells) {
  const double logarithm =
      std::lerp(std::log(prior.low), std::log(prior.high), (cell + 0.5) / cells);
  return {std::exp(logarithm), -std::pow((logarithm - std::log(prior.mode)) / prior.spread, 2) / 2};
}

std::vector<Rival> weighed_rivals(const Context& context, const Mesh& mesh, const Design& design,
                                  std::span<const double> residuals) {
  using enum kernels::RadialFunction;
  runtime::Job job(context, 3 * rival_lengths * design_work(mesh, design));
  std::vector<Rival> rivals;
  for (const kernels::RadialFunction form : {matern12, matern32, matern52}) {
    for (int i = 0; i < rival_lengths; ++i) {
      const double length = cell_of_prior(length_prior(mesh), i, rival_lengths).first;
      runtime::Job part = job.part();
      const Covariances prior(part, mesh, design, length, form);
      for (int k = 0; k < rival_noises; ++k) {
        context.checkpoint();
        const auto [noise, noise_density] = cell_of_prior(rival_noise_prior, k, rival_noises);
        const Evidence found = evidence(part, prior.measured, noise, design.masses, residuals);
        if (!(found.signal_variance > 0)) continue;
        rivals.push_back({{length, noise, form},
                          found.signal_variance,
                          tempering * found.log_likelihood + noise_density});
      }
    }
  }
  return rivals;
}

}  // namespace

Uncertainty::Uncertainty(const Context& context, const Mesh& mesh, const Design& design,
                         std::span<const double> values) {
  const Residuals residuals(design, values);
  if (!residuals.vary()) return;
  const std::vector<Rival> all = weighed_rivals(context, mesh, design, residuals.scaled);
  if (all.empty()) return;
  const double highest = std::ranges::max(all, {}, &Rival::log_weight).log_weight;
  double total = 0;
  for (const Rival& rival : all) total += std::exp(rival.log_weight - highest);

  // Systematic resampling.
  double reached = 0.5;
  for (const Rival& rival : all) {
    const double before = std::floor(reached);
    reached += rival_shares * std::exp(rival.log_weight - highest) / total;
    if (std::floor(reached) == before) continue;
    context.checkpoint();
    rivals_.emplace_back(context, mesh, design, values,
                         Map::Given{rival.shape, rival.signal_variance});
    weights_.push_back((std::floor(reached) - before) / rival_shares);
  }
}

void Uncertainty::widen(MatrixView<const double> points, Prediction& prediction) const {
  if (!rivals_.empty()) std::ranges::fill(prediction.variance, 0.0);
  for (std::size_t k = 0; k < rivals_.size(); ++k) {
    const Prediction own = rivals_[k].predict(points);
    for (Index i = 0; i < points.rows; ++i) {
      prediction.variance[i] +=
          weights_[k] * (own.variance[i] + std::pow(own.mean[i] - prediction.mean[i], 2));
    }
  }
}

}  // namespace bogeo::sensing
