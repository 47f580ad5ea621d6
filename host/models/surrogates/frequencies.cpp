#include "host/models/surrogates/frequencies.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/core/ops/column_bounds.hpp"
#include "host/models/surrogates/algebra.hpp"

// A pool of frequencies comes from laws that are tilted ever farther into the spectrum's tail, with
// the weights of multiple importance sampling. Those are kept that matter most to the data, by
// their ridge leverage (Avron et al., "Random Fourier features for kernel ridge regression", 2017).
namespace bogeo::model {
namespace {

constexpr Index plain_tilts = 6;
constexpr Index evenly_spaced_tilts = 10;
constexpr Index tilts_at_pivots = 16;

bool is_matern(Kernel kernel) {
  return kernel != Kernel::rbf && kernel != Kernel::rational_quadratic;
}

/// Of the gamma variable. For a Matérn covariance it is ν.
double gamma_shape(Kernel kernel) {
  if (!is_matern(kernel)) return 1;
  return kernel == Kernel::matern12 ? 0.5 : kernel == Kernel::matern32 ? 1.5 : 2.5;
}

/// What a normal vector is multiplied by.
double frequency_scale(Kernel kernel, double gamma) {
  if (kernel == Kernel::rbf) return 1;
  return std::sqrt(is_matern(kernel) ? gamma_shape(kernel) / gamma : gamma);
}

/// Each column's share of the squared diagonal of the data's box.
std::vector<double> shares_of_extent(const Posterior::State& state) {
  auto [low, shares] =
      ops::ColumnBounds(state.points_and_ones.view().slice_columns(0, state.columns()));
  for (Index j = 0; j < state.columns(); ++j) shares[j] = std::pow(shares[j] - low[j], 2) + 1e-30;
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

/// Keeps `count` of them by priority sampling (Duffield, Lund and Thorup, 2007), which leaves every
/// weighted sum unbiased.
Frequencies thinned(const Frequencies& pool, std::span<const double> importances, Index count,
                    runtime::Random& random) {
  std::vector<double> priorities(importances.begin(), importances.end());
  for (double& priority : priorities) priority /= random.uniform();
  std::vector<Index> order(priorities.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::nth_element(order, order.begin() + count, std::greater(),
                           [&](Index f) { return priorities[f]; });
  const double threshold = priorities[order[count]];
  order.resize(count);
  std::ranges::sort(order);

  Frequencies kept{Array<double>::uninitialized(count, pool.vectors.columns()), {}};
  for (Index i = 0; i < count; ++i) {
    std::ranges::copy(pool.vectors.row(order[i]), kept.vectors.row(i).begin());
    kept.weights.push_back(pool.weights[order[i]] *
                           std::max(1.0, threshold / importances[order[i]]));
  }
  return kept;
}

void normalize_weights(std::vector<double>& weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
}

}  // namespace

// A variance that is some share of the prior's lies in about that share of the spectrum's tail.
// The factor's pivots are such variances: each is a row's, given the rows before it.
FrequencySampler::FrequencySampler(runtime::Job& job, const Posterior::State& state,
                                   const StagedData& data)
    : data_(data), kernel_(state.hyperparameters.kernel) {
  const double signal = state.hyperparameters.signal_variance;
  const Array<double> pivots = job.fetch(data.lower().diagonal());
  std::vector<double> variances(state.rows());
  for (Index i = 0; i < state.rows(); ++i)
    variances[i] = (pivots[i] * pivots[i] - state.noise_of_row(i)) / signal;
  std::ranges::sort(variances);
  const double thinnest = std::max(state.min_variance_share() / 10, 1e-16);

  const std::vector<double> shares = shares_of_extent(state);
  tilts_.assign(plain_tilts, tilt_toward(1, shares));
  for (Index k = 1; k <= evenly_spaced_tilts; ++k)
    tilts_.push_back(tilt_toward(std::pow(thinnest, 1.0 * k / evenly_spaced_tilts), shares));
  for (Index k = 0; k < tilts_at_pivots; ++k) {
    const double variance = variances[(2 * k + 1) * state.rows() / (2 * tilts_at_pivots)];
    tilts_.push_back(tilt_toward(std::max(variance / 8, thinnest), shares));
  }
}

// Under the new law, a frequency is typically one that the old law exceeds with chance `tail`.
FrequencySampler::Tilt FrequencySampler::tilt_toward(double tail,
                                                     std::span<const double> shares) const {
  Tilt tilt;
  double added_square = 0;
  if (is_matern(kernel_)) {
    tilt.of_gamma = std::pow(tail, 1 / gamma_shape(kernel_));
  } else if (kernel_ == Kernel::rbf) {
    added_square = -2 * std::log(tail);
  } else {
    added_square = -std::log(tail);
    tilt.of_gamma = 1 + added_square / 2;
  }
  tilt.log_normalizer = gamma_shape(kernel_) * std::log(tilt.of_gamma);
  for (const double share : shares) {
    tilt.of_variances.push_back(1 + added_square * share);
    tilt.log_normalizer += std::log(tilt.of_variances.back()) / 2;
  }
  return tilt;
}

Frequencies FrequencySampler::pool(runtime::Job& job, runtime::Random& random) const {
  runtime::Job part = job.part();
  const auto normals = part.scratch(pool_size, data_.points().columns);
  job.kernels().algebra.normal_draws({.seed = random.bits()}, normals);
  Frequencies result{job.fetch(normals), std::vector<double>(pool_size)};
  for (Index f = 0; f < pool_size; ++f) {
    const Tilt& own = tilts_[f % std::ssize(tilts_)];
    const double gamma = own.of_gamma * random.gamma(gamma_shape(kernel_));
    const std::span<double> vector = result.vectors.row(f);
    for (std::size_t j = 0; j < vector.size(); ++j) vector[j] *= std::sqrt(own.of_variances[j]);

    double density_ratio = 0;
    for (const Tilt& tilt : tilts_) {
      double exponent = gamma * (1 - 1 / tilt.of_gamma) - tilt.log_normalizer;
      for (std::size_t j = 0; j < vector.size() && !is_matern(kernel_); ++j)
        exponent += vector[j] * vector[j] * (1 - 1 / tilt.of_variances[j]) / 2;
      density_ratio += std::exp(std::clamp(exponent, -300.0, 300.0));
    }
    result.weights[f] = 1 / density_ratio;
    const double scale = frequency_scale(kernel_, gamma);
    for (double& coordinate : vector) coordinate *= scale;
  }
  normalize_weights(result.weights);
  return result;
}

/// weight φᵀ (K + noise)⁻¹ φ, for the cosine and the sine φ at the data, as shares of their total.
std::vector<double> FrequencySampler::leverages(runtime::Job& job, const Frequencies& pool) const {
  runtime::Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const Index rows = data_.points().rows;
  const auto vectors = part.input(pool.vectors.view());
  const auto waves = part.scratch(pool_size, rows);
  const auto squares = part.scratch(2 * pool_size, 1);
  for (const Index sine : {0, 1}) {
    const auto phases = constant(part, sine * std::numbers::pi / 2, 1, rows);
    algebra.random_features(vectors, data_.points(), part.input(phases), waves);
    algebra.solve(data_.lower(), kernels::Transpose::no, waves);
    algebra.row_dots(waves, waves, squares.slice_rows(sine * pool_size, pool_size));
  }
  const Array<double> both = job.fetch(squares);
  std::vector<double> result(pool_size);
  for (Index f = 0; f < pool_size; ++f)
    result[f] = pool.weights[f] * (both[f] + both[pool_size + f]);
  normalize_weights(result);
  return result;
}

// Points far from the data need the prior's own frequencies, and those beside it need the highest.
Frequencies FrequencySampler::sample(runtime::Job& job, runtime::Random random) const {
  const Frequencies all = pool(job, random);
  std::vector<double> importances = leverages(job, all);
  for (Index f = 0; f < pool_size; ++f)
    importances[f] = 0.7 * importances[f] + 0.15 * all.weights[f] + 0.15 / pool_size;
  Frequencies kept = thinned(all, importances, count, random);
  normalize_weights(kept.weights);
  return kept;
}

}  // namespace bogeo::model
