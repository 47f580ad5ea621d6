#include "host/optimize/sensing/policy.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/ops/scan.hpp"
#include "host/models/surrogates/algebra.hpp"

namespace bogeo::sensing {
namespace {

constexpr Index initial_steps = 2;

/// The first of the largest. Symmetry makes ties, which rounding should not be left to break.
Index first_largest(const std::vector<double>& values) {
  const double largest = *std::max_element(values.begin(), values.end());
  const double bar = largest - 1e-9 * std::abs(largest);
  return std::find_if(values.begin(), values.end(), [&](double value) { return value >= bar; }) -
         values.begin();
}

}  // namespace

NodeWeights node_weights(const Mesh& mesh, const Probe& probe) {
  return {mesh, probe.observation,
          Functional(mesh, probe.observation, probe.width, mesh.spacing()).at(probe.position)};
}

bool Proposer::uses_model(Index step) const {
  return step >= initial_steps && options_.policy != Policy::random;
}

Probe Proposer::probe_without_model(Index step, runtime::Random random) const {
  // Slopes alone would leave the level of the curve unknown.
  if (options_.observation == Observation::gradient && step < initial_steps)
    return {Observation::point, {step == 0 ? mesh_.low(0) : mesh_.high(0)}};

  Probe probe{*options_.observation};
  for (Index axis = 0; axis < mesh_.dimension(); ++axis)
    probe.position.push_back(std::lerp(mesh_.low(axis), mesh_.high(axis), random.uniform()));
  const Index choices = options_.policy == Policy::narrowest ? 1 : std::ssize(options_.widths);
  probe.width = options_.widths[random.below(choices)];
  return probe;
}

Probe Proposer::propose(const Context& context, const Design& design,
                        const model::Hyperparameters& shape) {
  const runtime::Random random = runtime::Random(options_.seed).fork(design.rows());
  if (!uses_model(design.rows())) return probe_without_model(design.rows(), random);

  const Index widths = options_.policy == Policy::narrowest ? 1 : std::ssize(options_.widths);
  runtime::Job job(context, design_work(mesh_, design) +
                                std::pow(mesh_.size(), 3) * static_cast<double>(widths) / 6);
  const auto covariance = prior_covariance(job, mesh_.nodes(), shape.covariance);
  const auto loadings = posterior_loadings(job, mesh_, design, shape);
  const auto mirrored = mirrored_loadings(job, mesh_, loadings);
  std::vector<Probe> finalists;
  for (Index k = 0; k < widths; ++k) {
    context.checkpoint();
    if (k == std::ssize(candidates_))
      candidates_.emplace_back(context, mesh_, *options_.observation, options_.widths[k]);
    const auto node =
        mesh_.nodes().row(first_largest(candidates_[k].variances(job, covariance, mirrored)));
    finalists.push_back({*options_.observation, {node.begin(), node.end()}, options_.widths[k]});
  }
  if (widths == 1) return finalists[0];
  condition(job, loadings, covariance);
  return finalists[most_dependent(job, covariance, finalists, shape.noise_variance, random)];
}

// Distance correlation ignores shifts and scales, so the draws need neither mean nor units.
Index Proposer::most_dependent(runtime::Job& job, MatrixView<double> covariance,
                               const std::vector<Probe>& finalists, double noise_share,
                               runtime::Random random) const {
  constexpr double rounding_nugget = 1e-10;
  auto& algebra = job.kernels().algebra;
  const auto lower = job.scratch(mesh_.size(), mesh_.size());
  const auto draws = job.scratch(*options_.draws, mesh_.size());
  model::factor(job, covariance, rounding_nugget, lower);
  algebra.normal_draws({.seed = random.bits()}, draws);
  algebra.correlate(lower, job.clone(as_row(std::vector<double>(mesh_.size()))), draws);

  // Without its noise, a measurement that is already known would score as high as any other.
  Design design;
  for (const Probe& probe : finalists) design.add(node_weights(mesh_, probe));
  const auto measured = job.scratch(draws.rows, design.rows());
  algebra.normal_draws({.seed = random.bits()}, measured);
  algebra.product(1, draws, kernels::Transpose::no,
                  job.clone(as_rows(design.weights, mesh_.size())), kernels::Transpose::yes,
                  std::sqrt(noise_share), measured);
  return first_largest(
      ops::scan_on_backend<double>(job, measured, draws, {Measure::dcor, options_.exponent}));
}

}  // namespace bogeo::sensing
