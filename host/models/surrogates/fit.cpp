#include "host/models/surrogates/fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/runtime/fallback.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/likelihood_search.hpp"

namespace bogeo::model {
namespace {

/// Matérn 1/2's slope is unbounded near 0, where it would magnify the rounding in the gradient's
/// sums until no search could move.
void merge_close_points(std::span<const ParameterName> coordinates, MatrixView<double> points) {
  for (Index i = 1; i < points.rows; ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto close = [&](const ParameterName& name) {
        return std::abs(points(i, name.column) - points(j, name.column)) < 1e-6;
      };
      if (!std::ranges::all_of(coordinates, close)) continue;
      for (const ParameterName& name : coordinates) points(i, name.column) = points(j, name.column);
      break;
    }
  }
}

Array<double> centred_points(const Covariance& form, MatrixView<const double> points) {
  Array<double> result(points);
  // A linear term is measured from an origin of its own.
  const std::vector<double> centre =
      form.stationary() ? midpoints(points) : std::vector<double>(points.columns);
  for (Index i = 0; i < points.rows; ++i) {
    for (Index j = 0; j < points.columns; ++j) result(i, j) -= centre[j];
  }
  for (const Covariance::Term& term : form.terms) {
    if (term.kernel != Kernel::matern12) continue;
    merge_close_points(std::span(form.coordinates).subspan(term.first, term.size),
                       result.mutable_view());
  }
  return result;
}

/// Leave-one-out has no information matrix for Newton's method.
template <class LossAt>
Hyperparameters fit_by_gradients(const Unknowns& unknowns, const FitOptions& options, double rows,
                                 const LossAt& loss_at) {
  Hyperparameters best = unknowns.modes();
  double lowest = HUGE_VAL;
  const auto objective = [&](MatrixView<const double> point, std::span<double> value,
                             MatrixView<double> gradient) {
    const Hyperparameters trial = unknowns.hyperparameters(point.row(0));
    const search::Expansion here =
        unknowns.expansion({point.row(0).begin(), point.row(0).end()}, loss_at(trial), 0, rows);
    value[0] = here.value;
    std::ranges::copy(here.gradient, gradient.row(0).begin());
    if (here.value < lowest) std::tie(lowest, best) = std::tie(here.value, trial);
  };
  // One iteration gains less than Newton's method predicts, so the tolerance is lower.
  for (const std::vector<double>& start : unknowns.starts(options)) {
    search::lbfgs(unknowns.domain(), objective, as_row(start),
                  {options.max_evaluations, options.tolerance / (30 * rows), options.tolerance});
  }
  return best;
}

}  // namespace

Prior length_scale_prior(Index dimension) {
  return {.mode = std::exp(std::numbers::sqrt2 - 3) * std::sqrt(static_cast<double>(dimension)),
          .spread = std::numbers::sqrt3,
          .low = 0.025,
          .high = 1e3};
}

DensityPrior::DensityPrior(Index rows, Index dimension) : prior(length_scale_prior(dimension)) {
  const double spacing = std::pow(rows, -1 / static_cast<double>(dimension));
  prior.low = std::min(prior.low, spacing / 2);
  if (spacing < prior.mode / 2) short_start = 2 * spacing;
}

bool all_near(std::span<const double> values, double mean) {
  return std::ranges::all_of(values, [&](double value) { return std::abs(value - mean) < 1e-14; });
}

Hyperparameters fit(const Context& context, const Covariance& form, MatrixView<const double> points,
                    std::span<const double> values, const FitOptions& options) {
  const bool marginal = options.criterion == Criterion::marginal_likelihood;
  if (const double mean = options.fit_mean && marginal ? values[0] : 0; all_near(values, mean)) {
    Hyperparameters modes = Unknowns(form, options).modes();
    modes.mean = mean;
    return modes;
  }

  const Array<double> centred = centred_points(form, points);
  const auto rows = static_cast<double>(points.rows);
  double work = lifetime_work(points.rows, form.width());
  const auto loss_at = [&](const Hyperparameters& trial) {
    options.note_step(context);
    Loss loss;
    const auto evaluate = [&](runtime::Job& job) {
      loss = marginal ? marginal_loss(job, trial, centred, values, options.fit_mean)
                      : leave_one_out_loss(job, trial, centred, values);
    };
    if (runtime::run_with_fallback(context, work, Memory::host, evaluate))
      work = runtime::work_for_the_cpu;
    return loss;
  };
  if (!marginal) return fit_by_gradients(Unknowns(form, options), options, rows, loss_at);
  LikelihoodSearch search(form, options, rows);
  while (!search.done()) search.tell(loss_at(search.next()));
  return search.best();
}

}  // namespace bogeo::model
