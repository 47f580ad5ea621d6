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
// A sum's spectrum is a mixture of those of its products, in which each term has its own frequency.
namespace bogeo::model {
namespace {

constexpr Index plain_tilts = 6;
constexpr Index evenly_spaced_tilts = 10;
constexpr Index tilts_at_pivots = 16;

bool is_matern(Kernel::Function kernel) {
  return kernel != Kernel::rbf && kernel != Kernel::rational_quadratic;
}

/// Of the gamma variable. For a Matérn covariance it is ν.
double gamma_shape(Kernel::Function kernel) {
  if (!is_matern(kernel)) return 1;
  return kernel == Kernel::matern12 ? 0.5 : kernel == Kernel::matern32 ? 1.5 : 2.5;
}

/// What a normal vector is multiplied by.
double frequency_scale(Kernel::Function kernel, double gamma) {
  if (kernel == Kernel::rbf) return 1;
  return std::sqrt(is_matern(kernel) ? gamma_shape(kernel) / gamma : gamma);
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
    : data_(data), covariance_(state.covariance()) {
  const double signal = covariance_.variance();
  const Array<double> pivots = job.fetch(data.lower().diagonal());
  std::vector<double> variances(state.rows());
  for (Index i = 0; i < state.rows(); ++i)
    variances[i] = (pivots[i] * pivots[i] - state.noise_of_row(i)) / signal;
  std::ranges::sort(variances);
  const double thinnest = std::max(state.min_variance_share() / 10, 1e-16);

  std::vector<double> tails(plain_tilts, 1.0);
  for (Index k = 1; k <= evenly_spaced_tilts; ++k)
    tails.push_back(std::pow(thinnest, 1.0 * k / evenly_spaced_tilts));
  for (Index k = 0; k < tilts_at_pivots; ++k) {
    const double variance = variances[(2 * k + 1) * state.rows() / (2 * tilts_at_pivots)];
    tails.push_back(std::max(variance / 8, thinnest));
  }
  auto [low, extents] = ops::ColumnBounds(state.points_and_ones.view());
  for (Index j = 0; j < state.width(); ++j) extents[j] = std::pow(extents[j] - low[j], 2) + 1e-30;
  for (const std::vector<Index>& product : covariance_.products) {
    std::vector<Tilt>& own = tilts_.emplace_back();
    for (std::size_t k = 0; k < tails.size(); ++k)
      own.push_back(tilt_toward(tails[k], product[k % product.size()], extents));
  }
}

// Under the new law, a frequency is typically one that the old law exceeds with chance `tail`. The
// added variance is shared out by the `extents`, which are the squared sides of the data's box.
FrequencySampler::Tilt FrequencySampler::tilt_toward(double tail, Index term,
                                                     std::span<const double> extents) const {
  const auto& [kernel, variance, first, size, leads] = covariance_.terms[term];
  Tilt tilt{term};
  double added_square = 0;
  if (is_matern(kernel)) {
    tilt.of_gamma = std::pow(tail, 1 / gamma_shape(kernel));
  } else if (kernel == Kernel::rbf) {
    added_square = -2 * std::log(tail);
  } else {
    added_square = -std::log(tail);
    tilt.of_gamma = 1 + added_square / 2;
  }
  tilt.log_normalizer = gamma_shape(kernel) * std::log(tilt.of_gamma);
  extents = extents.subspan(first, size);
  const double total = std::accumulate(extents.begin(), extents.end(), 0.0);
  for (const double extent : extents) {
    tilt.of_variances.push_back(1 + added_square * (extent / total));
    tilt.log_normalizer += std::log(tilt.of_variances.back()) / 2;
  }
  return tilt;
}

// Turns a normal vector into the frequency at `place` among the `total` of a product, whose tilts
// take turns. Returns its importance weight.
double FrequencySampler::draw(Index product, Index place, Index total, std::span<double> vector,
                              runtime::Random& random) const {
  const std::vector<Tilt>& tilts = tilts_[product];
  const Index turns = std::ssize(tilts);
  const Tilt& own = tilts[place % turns];
  std::vector<double> gammas(covariance_.terms.size());
  for (const Index t : covariance_.products[product])
    gammas[t] = random.gamma(gamma_shape(covariance_.terms[t].kernel));
  gammas[own.term] *= own.of_gamma;
  for (Index j = 0; j < std::ssize(own.of_variances); ++j)
    vector[covariance_.terms[own.term].first + j] *= std::sqrt(own.of_variances[j]);

  double density_ratio = 0;
  for (Index k = 0; k < turns; ++k) {
    const auto& [t, of_gamma, of_variances, log_normalizer] = tilts[k];
    const Covariance::Term& term = covariance_.terms[t];
    double exponent = gammas[t] * (1 - 1 / of_gamma) - log_normalizer;
    for (Index j = 0; j < term.size && !is_matern(term.kernel); ++j)
      exponent += std::pow(vector[term.first + j], 2) * (1 - 1 / of_variances[j]) / 2;
    const Index drawn = kernels::divide_up(total - k, turns);
    density_ratio += static_cast<double>(drawn) * std::exp(std::clamp(exponent, -300.0, 300.0));
  }
  for (std::size_t t = 0; t < gammas.size(); ++t) {
    const Covariance::Term& term = covariance_.terms[t];
    const double scale = gammas[t] > 0 ? frequency_scale(term.kernel, gammas[t]) : 0;
    for (double& coordinate : vector.subspan(term.first, term.size)) coordinate *= scale;
  }
  return 1 / density_ratio;
}

Frequencies FrequencySampler::pool(runtime::Job& job, runtime::Random& random) const {
  runtime::Job part = job.part();
  const auto normals = part.scratch(pool_size, covariance_.width());
  job.kernels().algebra.normal_draws({.seed = random.bits()}, normals);
  Frequencies result{job.fetch(normals), {}};
  const Index products = std::ssize(tilts_);
  for (Index p = 0; p < products; ++p) {
    const Index first = std::ssize(result.weights);
    std::vector<double> weights((p + 1) * pool_size / products - first);
    for (Index f = 0; f < std::ssize(weights); ++f)
      weights[f] = draw(p, f, std::ssize(weights), result.vectors.row(first + f), random);
    normalize_weights(weights);
    const double share = covariance_.variance(covariance_.products[p]) / covariance_.variance();
    for (const double weight : weights) result.weights.push_back(share * weight);
  }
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
