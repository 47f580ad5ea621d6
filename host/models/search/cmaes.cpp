#include "host/models/search/cmaes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/search/domain.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::search {
namespace {

/// With a greater spread, most samples would lie outside the cube.
constexpr double max_spread = 0.3;

struct CmaRates {
  CmaRates(double n, double effective, bool diagonal)
      : mu_eff(effective),
        c_sigma((mu_eff + 2) / (n + mu_eff + 5)),
        d_sigma(1 + c_sigma + 2 * std::max(0.0, std::sqrt((mu_eff - 1) / (n + 1)) - 1)),
        c_c((4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)),
        chi_n(std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))) {
    // A diagonal has fewer entries, so it may learn faster. The caps keep a tenth of the old C.
    const double boost = diagonal ? (n + 2) / 3 : 1;
    c_1 = std::min(0.5, boost * 2 / ((n + 1.3) * (n + 1.3) + mu_eff));
    c_mu = std::min(0.9 - c_1,
                    boost * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) * (n + 2) + mu_eff));
  }

  double mu_eff;   ///< The effective number of parents.
  double c_sigma;  ///< The rate of p_sigma.
  double d_sigma;  ///< The damping of the step size.
  double c_c;      ///< The rate of p_c.
  double chi_n;    ///< The expected length of a standard normal vector.
  double c_1;      ///< The rate of the rank-one update.
  double c_mu;     ///< The rate of the rank-μ update.
};

void cumulate(dense::Vector& path, double rate, double mu_eff, const dense::Matrix& step) {
  for (Index j = 0; j < step.size(); ++j)
    path[j] = (1 - rate) * path[j] + std::sqrt(rate * (2 - rate) * mu_eff) * step[j];
}

/// C becomes (1 − c_1 − c_μ) C + c_1 p_c p_cᵀ + c_μ Σ w_i y_i y_iᵀ.
void update_covariance(Cmaes& state, const CmaRates& rates, const dense::Vector& w,
                       const dense::Matrix& y) {
  dense::Matrix& root = state.root.entries;
  const dense::Vector& p_c = state.p_c;
  const double kept = 1 - rates.c_1 - rates.c_mu;
  const dense::Matrix weighted = dense::scaled_rows(y, w);
  if (!state.root.rotates()) {
    for (Index j = 0; j < root.size(); ++j) {
      double variance = kept * root[j] * root[j] + rates.c_1 * p_c[j] * p_c[j];
      for (Index i = 0; i < y.rows(); ++i) variance += rates.c_mu * weighted(i, j) * y(i, j);
      root[j] = std::sqrt(variance);
    }
    return;
  }
  dense::Matrix c = dense::product(root.view().transposed(), root);
  const dense::Matrix rank_mu = dense::product(weighted.view().transposed(), y);
  for (Index i = 0; i < c.rows(); ++i) {
    for (Index j = 0; j < c.rows(); ++j)
      c(i, j) = kept * c(i, j) + rates.c_1 * p_c[i] * p_c[j] + rates.c_mu * rank_mu(i, j);
    c(i, i) *= 1 + 1e-12;  // against rounding
  }
  if (auto factor = dense::cholesky(std::move(c))) root = std::move(*factor);
}

/// Runs until it has converged, stalled or used `budget`, and returns the evaluations used.
Index run_cmaes(const Domain& domain, Cmaes distribution, Index population, Index budget,
                BestSoFar& best, runtime::Random& random) {
  double record = worst_value;
  Index used = 0;
  for (Index stalled = 0; stalled <= 5 && distribution.spread() > 1e-7;) {
    const dense::Matrix samples = distribution.ask(std::min(population, budget - used), random);
    // Mirroring the real line into [0, 1] lets the distribution do without bounds.
    dense::Matrix shares = samples;
    for (double& share : shares) share = std::abs(share - 2 * std::round(share / 2));
    const std::vector<double> values = best.evaluate(points_at(domain, shares));
    used += samples.rows();
    if (used == budget) break;

    std::vector<Index> ranking(population);
    std::iota(ranking.begin(), ranking.end(), 0);
    std::stable_sort(ranking.begin(), ranking.end(),
                     [&](Index a, Index b) { return values[a] < values[b]; });
    distribution.tell(space::take_rows(samples, std::span(ranking).first(population / 2)));

    const double leader = values[ranking.front()];
    const double change = std::max(values[ranking.back()] - leader, std::abs(leader - record));
    stalled = change > 1e-9 * std::abs(leader) ? 0 : stalled + 1;
    record = leader;
  }
  return used;
}

}  // namespace

Cmaes::Cmaes(dense::Vector first_mean, double first_sigma)
    : mean(std::move(first_mean)),
      sigma(first_sigma),
      p_sigma(mean.size()),
      p_c(mean.size()),
      root(dense::LinearMap::identity(std::ssize(mean))) {}

Index Cmaes::population(Index dimensions) {
  return 4 + static_cast<Index>(3 * std::log(dimensions));
}

dense::Vector Cmaes::weights(Index mu) {
  dense::Vector w(mu);
  for (Index i = 0; i < mu; ++i) w[i] = std::log(static_cast<double>(mu) + 0.5) - std::log(i + 1);
  const double sum = std::accumulate(w.begin(), w.end(), 0.0);
  for (double& weight : w) weight /= sum;
  return w;
}

dense::Matrix Cmaes::ask(Index count, runtime::Random& random) const {
  dense::Matrix y = root(dense::standard_normals(count, std::ssize(mean), random));
  return dense::shifted(dense::scaled(std::move(y), sigma), mean);
}

void Cmaes::tell(dense::Matrix parents) {
  const auto n = static_cast<double>(mean.size());
  const dense::Vector w = weights(parents.rows());
  const CmaRates rates(n, std::pow(dense::norm(w), -2), !root.rotates());

  // A step that was not sampled from this distribution must not be longer than one that was.
  const dense::LinearMap whiten = root.inverse();
  dense::Matrix y = dense::scaled(dense::shifted(std::move(parents), mean, -1), 1 / sigma);
  dense::Vector clipping = dense::row_norms(whiten(y));
  for (double& factor : clipping) factor = std::min((std::sqrt(n) + 2 * n / (n + 2)) / factor, 1.0);
  y = dense::scaled_rows(std::move(y), clipping);
  const dense::Matrix y_w = dense::product(as_row(w), y);
  for (Index j = 0; j < y_w.size(); ++j) mean[j] += sigma * y_w[j];

  cumulate(p_sigma, rates.c_sigma, rates.mu_eff, whiten(y_w));
  const double length = dense::norm(p_sigma) / rates.chi_n;
  // While the step size grows fast, the path would stretch the covariance too.
  const bool h_sigma = length < 1.4 + 2 / (n + 1);
  cumulate(p_c, rates.c_c, h_sigma ? rates.mu_eff : 0, y_w);
  update_covariance(*this, rates, w, y);
  sigma *= std::exp(std::min(1.0, rates.c_sigma / rates.d_sigma * (length - 1)));
  sigma = std::min(sigma, max_spread * std::sqrt(n) / dense::norm(root.entries));
}

double Cmaes::spread() const {
  return sigma * dense::norm(root.entries) / std::sqrt(mean.size());
}

Minimum cmaes(const Domain& domain, const Objective& objective, runtime::Random random,
              Index max_evaluations) {
  constexpr double first_sigma = 0.25;
  BestSoFar best(objective);
  Index population = Cmaes::population(std::ssize(domain));
  for (Index left = max_evaluations; left > 0; population *= 2) {
    dense::Vector mean(domain.size());
    for (double& share : mean) share = random.uniform();
    left -= run_cmaes(domain, {std::move(mean), first_sigma}, population, left, best, random);
  }
  return best.minimum();
}

}  // namespace bogeo::search
