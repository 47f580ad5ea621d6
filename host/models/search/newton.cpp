#include "host/models/search/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bogeo::search {
namespace {

double inner(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

using Secant = Newton::Secant;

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

Newton::Newton(Domain domain, std::vector<double> start, NewtonOptions options)
    : domain_(std::move(domain)), options_(std::move(options)), next_(std::move(start)) {
  for (std::size_t i = 0; i < next_.size(); ++i) next_[i] = domain_[i].snap(next_[i]);
}

void Newton::tell(Expansion found) {
  constexpr std::size_t secants_kept = 2;
  if (evaluations_++ == 0) {
    here_ = std::move(found);
    return plan_step();
  }
  double length = 0;
  for (std::size_t i = 0; i < next_.size(); ++i)
    length = std::max(length, std::abs(next_[i] - here_.point[i]) / options_.reach[i]);
  const double kept_promise = (here_.value - found.value) / promised_gain_;
  if (kept_promise > 0.6) trust_ = std::clamp(2 * length, trust_, 1.0);
  if (!(kept_promise >= 0.25)) trust_ = length * (kept_promise > 0 ? 0.5 : 0.35);
  if (kept_promise > 0) {
    if (secants_.size() == secants_kept) secants_.erase(secants_.begin());
    secants_.push_back(secant_between(here_, found));
    here_ = std::move(found);
  }
  plan_step();
}

void Newton::plan_step() {
  if (evaluations_ >= options_.max_evaluations) {
    next_ = here_.point;
    done_ = true;
    return;
  }
  Array<double> curvature = here_.curvature;
  for (const Secant& secant : secants_) correct(curvature, secant);
  Domain box = domain_;
  for (std::size_t i = 0; i < box.size(); ++i) {
    box[i].low = domain_[i].snap(here_.point[i] - trust_ * options_.reach[i]);
    box[i].high = domain_[i].snap(here_.point[i] + trust_ * options_.reach[i]);
  }
  NewtonStep step = best_step(here_, curvature, box);
  promised_gain_ = step.promised_gain;
  done_ = !(promised_gain_ >= options_.tolerance);
  next_ = promised_gain_ > 0 ? std::move(step.point) : here_.point;
}

}  // namespace bogeo::search
