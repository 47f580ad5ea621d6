#include "host/models/search/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bogeo::search {
namespace {

double inner(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

struct Secant {
  std::vector<double> step;
  std::vector<double> gradient_change;
};

Secant secant_between(const Expansion& from, const Expansion& to) {
  Secant secant{to.point, to.gradient};
  for (std::size_t i = 0; i < secant.step.size(); ++i) {
    secant.step[i] -= from.point[i];
    secant.gradient_change[i] -= from.gradient[i];
  }
  return secant;
}

/// A BFGS update, with Powell's damping to keep the curvature positive definite.
void correct(Array<double>& curvature, const Secant& secant) {
  const Index size = curvature.rows();
  std::vector<double> expected(size);
  for (Index i = 0; i < size; ++i) expected[i] = inner(curvature.row(i), secant.step);
  const double modelled = inner(secant.step, expected);
  if (!(modelled > 0)) return;

  std::vector<double> change = secant.gradient_change;
  double observed = inner(secant.step, change);
  if (observed < 0.2 * modelled) {
    const double kept = 0.8 * modelled / (modelled - observed);
    for (Index i = 0; i < size; ++i) change[i] = kept * change[i] + (1 - kept) * expected[i];
    observed = 0.2 * modelled;
  }
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j)
      curvature(i, j) += change[i] * change[j] / observed - expected[i] * expected[j] / modelled;
  }
}

struct NewtonStep {
  std::vector<double> point;
  double promised_gain = 0;
};

/// Minimizes the quadratic in a box by coordinate descent, which is exact about the bounds and
/// costs nothing beside an evaluation.
NewtonStep best_step(const Expansion& here, const Array<double>& curvature, const Domain& box) {
  constexpr int max_sweeps = 200;
  NewtonStep step{here.point};
  std::vector<double> slope = here.gradient;
  for (int sweep = 0; sweep < max_sweeps; ++sweep) {
    double gain = 0;
    for (Index i = 0; i < curvature.rows(); ++i) {
      const double target = box[i].snap(step.point[i] - slope[i] / curvature(i, i));
      const double move = target - step.point[i];
      step.point[i] = target;
      gain -= move * (slope[i] + move * curvature(i, i) / 2);
      for (Index j = 0; j < curvature.rows(); ++j) slope[j] += move * curvature(i, j);
    }
    step.promised_gain += gain;
    if (!(gain > 1e-5 * step.promised_gain)) break;
  }
  return step;
}

}  // namespace

Expansion newton(const Domain& domain, const ExpandingObjective& objective,
                 std::vector<double> start, const NewtonOptions& options) {
  constexpr std::size_t secants_kept = 2;
  const Index size = std::ssize(domain);
  for (Index i = 0; i < size; ++i) start[i] = domain[i].snap(start[i]);
  Expansion here = objective(std::move(start));
  std::vector<Secant> secants;
  double trust = 0.75;

  for (Index evaluations = 1; evaluations < options.max_evaluations; ++evaluations) {
    Array<double> curvature = here.curvature;
    for (const Secant& secant : secants) correct(curvature, secant);
    Domain box = domain;
    for (Index i = 0; i < size; ++i) {
      box[i].low = domain[i].snap(here.point[i] - trust * options.reach[i]);
      box[i].high = domain[i].snap(here.point[i] + trust * options.reach[i]);
    }
    const NewtonStep step = best_step(here, curvature, box);
    if (!(step.promised_gain >= options.tolerance)) break;

    double length = 0;
    for (Index i = 0; i < size; ++i)
      length = std::max(length, std::abs(step.point[i] - here.point[i]) / options.reach[i]);
    Expansion next = objective(step.point);
    const double kept_promise = (here.value - next.value) / step.promised_gain;
    if (kept_promise > 0.6) trust = std::clamp(2 * length, trust, 1.0);
    if (!(kept_promise >= 0.25)) trust = length * (kept_promise > 0 ? 0.5 : 0.35);
    if (kept_promise > 0) {
      if (secants.size() == secants_kept) secants.erase(secants.begin());
      secants.push_back(secant_between(here, next));
      here = std::move(next);
    }
  }
  return here;
}

}  // namespace bogeo::search
