#include "host/models/surrogates/posterior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/ops/tiling.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/fallback.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/candidate_set.hpp"
#include "host/models/surrogates/kriging.hpp"
#include "host/models/surrogates/staged_data.hpp"

namespace bogeo::model {
namespace {

using kernels::Fill;
using kernels::Transpose;
using runtime::Job;

/// As data grows, the factor of its first rows is kept until the next multiple of this many.
constexpr Index head_multiple = 64;

/// The state of these rows after the scaled ones of `earlier`, with only their own residuals.
std::shared_ptr<Posterior::State> new_state(Hyperparameters hyperparameters,
                                            std::vector<double> centre,
                                            MatrixView<const double> points,
                                            std::span<const double> values,
                                            MatrixView<const double> earlier = {}) {
  auto state = std::make_shared<Posterior::State>();
  state->hyperparameters = std::move(hyperparameters);
  state->centre = std::move(centre);
  const Covariance& covariance = state->covariance();
  state->length_scales = covariance.shortest_lengths(points.columns);

  state->points_and_ones =
      Array<double>::uninitialized(earlier.rows + points.rows, covariance.width() + 1);
  std::copy_n(earlier.data, earlier.size(), state->points_and_ones.begin());
  const auto out = state->points_and_ones.mutable_view().slice_rows(earlier.rows, points.rows);
  covariance.scale(points, state->centre, out);
  for (Index i = 0; i < points.rows; ++i) out.row(i).back() = 1;
  state->signal = covariance.variance();
  for (Index i = 0; i < state->rows() && !covariance.stationary(); ++i) {
    const std::span<const double> point = state->points_and_ones.row(i);
    state->signal =
        std::max(i == 0 ? 1e-12 * state->signal : state->signal, covariance.between(point, point));
  }
  for (const double value : values) state->residuals.push_back(value - state->hyperparameters.mean);
  return state;
}

void run_placed(const Context& context, const Posterior::State& state, double work, Memory memory,
                cpu::FunctionRef<void(Job&)> body) {
  if (runtime::run_with_fallback(context, state.placed(work), memory, body)) state.leave_gpu();
}

bool goes_to_gpu(const Context& context, double work) {
  return runtime::Backends::of(context).choose(work, Memory::host).memory() == Memory::device;
}

/// The factors of `state`, which has the rows of `old` and some more. Only those are uploaded.
Factors extended(Job& job, const Posterior::State& old, const Posterior::State& state) {
  const Index n = old.rows();
  const Index added = state.rows() - n;
  auto& algebra = job.kernels().algebra;
  const StagedData data(job, old);
  Factors factors(job, state.rows(), state.width());
  const runtime::Resident::Lease lease(job, factors.block());

  const auto points = factors.points_and_ones();
  job.copy(data.factors().points_and_ones(), points.slice_rows(0, n));
  job.copy(state.points_and_ones.view().slice_rows(n, added), points.slice_rows(n, added));
  job.copy(data.lower(), factors.leading_lower(n));
  state.extend_factor(job, factors, n, old.diagonal_noise);

  const auto cross = factors.lower().slice_rows(n, added).slice_columns(0, n);
  const auto corner = factors.lower().slice_rows(n, added).slice_columns(n, added);
  const auto residuals = job.clone(as_row(state.residuals).slice_columns(n, added));
  algebra.product(-1, data.factors().whitened(), Transpose::no, cross, Transpose::yes, 1,
                  residuals);
  algebra.solve(corner, Transpose::no, residuals);
  job.copy(data.factors().whitened(), factors.whitened().slice_columns(0, n));
  job.copy(residuals, factors.whitened().slice_columns(n, added));
  job.copy(factors.whitened(), factors.weights());
  algebra.solve(factors.lower(), Transpose::yes, factors.weights());
  return factors;
}

/// Multiply-adds for each predicted point, counting an exponential as about 20.
double work_per_point(const Posterior::State& state, double solves) {
  const auto rows = static_cast<double>(state.rows());
  return rows * (static_cast<double>(state.width()) + 20 + solves * rows / 2);
}

enum class Wanted { mean, errors, gradients };

/// What a backend computes for a prediction. The rest is a few operations for each point.
struct Sums {
  MatrixView<double> shifts;
  MatrixView<double> explained;
  MatrixView<double> of_mean;
  MatrixView<double> of_error;
};

void add_up_tile(Job& job, const StagedData& data, MatrixView<const double> queries, Wanted wanted,
                 Index first, const Sums& sums) {
  const auto cross = data.cross(job, queries);
  data.mean_shift(cross, sums.shifts.slice_columns(first, queries.rows));
  if (wanted == Wanted::mean) return;
  data.explained(cross, sums.explained.slice_rows(first, queries.rows));
  if (wanted == Wanted::errors) return;
  auto& algebra = job.kernels().algebra;
  algebra.solve(data.lower(), Transpose::yes, cross);
  data.slope_moments(queries, cross, sums.of_error.slice_rows(first, queries.rows));
  const auto ones = job.clone(as_column(std::vector<double>(queries.rows, 1.0)));
  algebra.product(1, ones, Transpose::no, data.weights(), Transpose::no, 0, cross);
  data.slope_moments(queries, cross, sums.of_mean.slice_rows(first, queries.rows));
}

/// The gradients by the unscaled points, from their `slope_moments`. Those of the prior's variance,
/// times `of_prior`, are added.
Array<double> gradients_from(const Posterior::State& state, const Array<double>& scaled,
                             const Array<double>& moments, double of_prior) {
  const Covariance& covariance = state.covariance();
  const Index width = state.width();
  Array<double> out(scaled.rows(), std::ssize(state.centre));
  std::vector<double> slopes(width);
  for (Index i = 0; i < scaled.rows(); ++i) {
    for (Index k = 0; k < width; ++k) {
      const ParameterName& name = covariance.coordinates[k];
      const auto own = moments.row(i).subspan(name.term * (width + 1));
      const bool linear = name.embedding == kernels::Embedding::linear;
      slopes[k] = linear ? own[k] : 2 * (scaled(i, k) * own[width] - own[k]);
    }
    if (!covariance.stationary())
      covariance.between(scaled.row(i), scaled.row(i), 2 * of_prior, slopes);
    for (Index k = 0; k < width; ++k)
      out(i, covariance.coordinates[k].column) += slopes[k] * covariance.rate(k, scaled.row(i));
  }
  return out;
}

/// Scaled points on a GPU among which are the host's `points`, if those need not be uploaded: they
/// are the model's own data, or its candidates.
std::optional<CandidateSet::Staged> held_points(Job& job, const Posterior::State& state,
                                                const StagedData& data,
                                                MatrixView<const double> points) {
  if (points.memory == job.backend().memory()) return std::nullopt;
  if (state.begins_with(points)) {
    std::vector<Index> rows(points.rows);
    std::iota(rows.begin(), rows.end(), 0);
    return CandidateSet::Staged{data.points().slice_rows(0, points.rows), std::move(rows)};
  }
  auto staged = state.candidates ? state.candidates->stage(job, points) : std::nullopt;
  if (staged) staged->points = state.scaled(job, staged->points);
  return staged;
}

/// The chosen entries of a row or a column, unless that is empty.
void keep_entries(std::span<const Index> places, Array<double>& entries) {
  if (entries.empty()) return;
  auto kept = Array<double>::uninitialized(std::ssize(places), 1);
  for (Index i = 0; i < kept.size(); ++i) kept[i] = entries[places[i]];
  entries = std::move(kept);
}

/// Waits for a GPU once. It takes runs of the points that are short enough to stay in cache, and
/// long enough to pay for reading the factor.
PredictionGradients predict_in_tiles(const Context& context, const Posterior::State& state,
                                     MatrixView<const double> points, Wanted wanted) {
  const Index gradients = wanted == Wanted::gradients ? points.rows : 0;
  const Index moments = std::ssize(state.covariance().terms) * (state.width() + 1);
  const double work =
      static_cast<double>(points.rows) * work_per_point(state, static_cast<int>(wanted));
  std::array<Array<double>, 4> fetched;
  run_placed(context, state, work, points.memory, [&](Job& job) {
    const StagedData data(job, state);
    const auto held =
        wanted == Wanted::gradients ? std::nullopt : held_points(job, state, data, points);
    const Index count = held ? held->points.rows : points.rows;
    const Sums sums{job.scratch(1, count), job.scratch(wanted == Wanted::mean ? 0 : count, 1),
                    job.scratch(gradients, moments), job.scratch(gradients, moments)};
    const Index tile = std::max<Index>(512, (Index{1} << 18) / state.rows());
    for (Index first = 0; first < count; first += tile) {
      if (first > 0) context.checkpoint();
      Job part = job.part();
      const auto own =
          (held ? held->points : points).slice_rows(first, std::min(tile, count - first));
      add_up_tile(part, data, held ? own : state.scaled(part, own), wanted, first, sums);
    }
    fetched = fetch_together(job, sums.shifts, sums.explained, sums.of_mean, sums.of_error);
    if (!held) return;
    for (Array<double>& entries : fetched) keep_entries(held->rows, entries);
  });

  const auto& [shifts, explained, of_mean, of_error] = fetched;
  const Covariance& covariance = state.covariance();
  const bool stationary = covariance.stationary();
  auto scaled = Array<double>::uninitialized(stationary ? gradients : points.rows, state.width());
  if (!scaled.empty())
    covariance.scale(HostCopy(context, points).view, state.centre, scaled.mutable_view());
  const double floor = 1e-8 * std::sqrt(state.signal);
  PredictionGradients prediction;
  prediction.mean.assign(shifts.begin(), shifts.end());
  for (double& mean : prediction.mean) mean += state.hyperparameters.mean;
  prediction.standard_error.resize(explained.size());
  for (Index i = 0; i < explained.size(); ++i) {
    const double prior =
        stationary ? state.signal : covariance.between(scaled.row(i), scaled.row(i));
    prediction.standard_error[i] = std::max(floor, std::sqrt(std::max(0.0, prior - explained[i])));
  }
  if (wanted != Wanted::gradients) return prediction;

  prediction.mean_gradient = gradients_from(state, scaled, of_mean, 0);
  // This is (K⁻¹ k) · ∇k less half the gradient of the prior's variance, which is -½ ∇s².
  prediction.standard_error_gradient = gradients_from(state, scaled, of_error, -0.5);
  for (Index i = 0; i < points.rows; ++i) {
    const double error = prediction.standard_error[i];
    for (double& slope : prediction.standard_error_gradient.row(i))
      slope = error > floor ? -slope / error : 0;
  }
  return prediction;
}

/// Fourier features stand only for a stationary prior.
bool draws_pathwise(const Posterior::State& state, Index points, SampleMethod method) {
  return !Process::factors(points, method) && state.covariance().stationary();
}

/// Factors a posterior covariance. A nugget on its diagonal covers the rounding, but exact data can
/// leave variances that are smaller still. Then the nugget shrinks as far as it can, and each row
/// of the factor is scaled back to its own variance.
void factor_posterior(Job& job, const Posterior::State& state, MatrixView<double> covariance,
                      MatrixView<double> lower) {
  constexpr double negligible = 1e-3;
  const double signal = state.signal;
  if (rounding_nugget <= negligible * state.min_variance_share()) {
    factor(job, covariance, rounding_nugget * signal, lower);
    return;
  }
  const Array<double> variances = job.fetch(covariance.diagonal());
  const double harmless = negligible * std::ranges::min(variances);
  const double min_rounding = 2 * std::sqrt(covariance.rows) * 0x1p-52 * signal;
  double nugget = std::min(std::max(harmless, min_rounding), rounding_nugget * signal);
  try {
    nugget += factor(job, covariance, nugget, lower);
  } catch (const NumericalError&) {
    nugget += rounding_nugget * signal + factor(job, covariance, rounding_nugget * signal, lower);
  }
  if (nugget <= harmless) return;
  std::vector<double> corrections;
  for (const double variance : variances)
    corrections.push_back(variance > 0 ? std::sqrt(variance / (variance + nugget)) : 0);
  scale_rows(job, corrections, lower);
}

/// Writes exact draws about the mean if `with_mean`, or else about 0. Returns the mean.
template <Real T>
std::vector<double> draw_by_factor(const Context& context, Job& job, const Posterior::State& state,
                                   MatrixView<const double> points, std::uint64_t seed,
                                   bool with_mean, MatrixView<T> out) {
  Job part = job.part();
  kernels::AlgebraKernels<T>& algebra = job.kernels<T>().algebra;
  const auto lower = part.scratch<T>(points.rows, points.rows);
  std::vector<double> mean(points.rows);
  {
    Job setup = job.part();
    const StagedData data(setup, state);
    const auto queries = state.scaled(setup, points);
    const auto cross = data.cross(setup, queries);
    const auto joint = setup.scratch(points.rows, points.rows);
    const auto shifts = setup.scratch(1, points.rows);
    data.mean_shift(cross, shifts);
    job.copy(shifts, MatrixView<double>{mean.data(), 1, points.rows});
    for (double& value : mean) value += state.hyperparameters.mean;
    data.covariance(queries, cross, joint);
    context.checkpoint();
    if constexpr (std::same_as<T, double>) {
      factor_posterior(setup, state, joint, lower);
    } else {
      const auto exact = setup.scratch(points.rows, points.rows);
      factor_posterior(setup, state, joint, exact);
      algebra.convert(exact, lower);
    }
  }
  context.checkpoint();
  std::vector<T> centre(points.rows);
  if (with_mean) std::ranges::copy(mean, centre.begin());
  algebra.normal_draws({.seed = seed}, out);
  algebra.correlate(lower, part.clone(as_row(centre)), out);
  return mean;
}

template <Real T>
void draw_by_method(const Context& context, Job& job, const Posterior::State& state,
                    MatrixView<const double> points, PosteriorSampleOptions options,
                    MatrixView<T> out) {
  if (out.empty()) return;
  if (draws_pathwise(state, points.rows, options.method))
    return draw_pathwise(context, job, state, points, options.seed, out);
  draw_by_factor(context, job, state, points, options.seed, true, out);
}

}  // namespace

Posterior::Posterior(const Context& context, Hyperparameters hyperparameters,
                     MatrixView<const double> points, std::span<const double> values) {
  const auto state = new_state(std::move(hyperparameters), midpoints(points), points, values);
  run_placed(context, *state, 0, Memory::host, [&](Job& job) { state->condition(job); });
  state_ = state;
}

Posterior Posterior::succeeding(const Posterior* earlier, const Context& context,
                                Hyperparameters hyperparameters, MatrixView<const double> points,
                                std::span<const double> values,
                                std::shared_ptr<const CandidateSet> candidates) {
  // On a GPU the centre is the first point, which more data does not move.
  const bool on_gpu =
      goes_to_gpu(context, lifetime_work(points.rows, hyperparameters.covariance.width()));
  const auto state =
      new_state(std::move(hyperparameters), midpoints(on_gpu ? points.slice_rows(0, 1) : points),
                points, values);
  state->candidates = std::move(candidates);
  if (on_gpu && points.rows > head_multiple && state->hyperparameters.known_noise.empty())
    state->tail_rows = points.rows % head_multiple;
  const State* old = earlier != nullptr ? earlier->state_.get() : nullptr;
  run_placed(context, *state, 0, Memory::host, [&](Job& job) { state->condition(job, old); });
  return Posterior(state);
}

Posterior Posterior::appended(const Context& context, MatrixView<const double> points,
                              std::span<const double> values,
                              std::span<const double> known_noise) const {
  if (points.rows == 0) return *this;
  const State& old = *state_;
  const auto state =
      new_state(old.hyperparameters, old.centre, points, values, old.points_and_ones);
  state->residuals.insert(state->residuals.begin(), old.residuals.begin(), old.residuals.end());
  if (!known_noise.empty()) {
    std::vector<double>& all = state->hyperparameters.known_noise;
    all.resize(old.rows(), NAN);
    all.insert(all.end(), known_noise.begin(), known_noise.end());
  }
  state->candidates = old.candidates;
  state->diagonal_noise = old.diagonal_noise;
  state->log_density = old.log_density;
  run(context, static_cast<double>(points.rows) * work_per_point(old, 1), Memory::host,
      [&](Job& job) { state->adopt(job, extended(job, old, *state), old.rows()); });
  if (old.placed(0) == runtime::work_for_the_cpu) state->leave_gpu();
  return Posterior(state);
}

void Posterior::run(const Context& context, double work, Memory memory,
                    cpu::FunctionRef<void(Job&)> body) const {
  run_placed(context, *state_, work, memory, body);
}

std::vector<double> Posterior::predict_mean(const Context& context,
                                            MatrixView<const double> points) const {
  return predict_in_tiles(context, *state_, points, Wanted::mean).mean;
}

Prediction Posterior::predict(const Context& context, MatrixView<const double> points) const {
  PredictionGradients prediction = predict_in_tiles(context, *state_, points, Wanted::errors);
  return {std::move(prediction.mean), std::move(prediction.standard_error)};
}

PredictionGradients Posterior::predict_gradients(const Context& context,
                                                 MatrixView<const double> points) const {
  return predict_in_tiles(context, *state_, points, Wanted::gradients);
}

Prediction Posterior::leave_one_out(const Context& context, MatrixView<const double> points,
                                    std::span<const double> values,
                                    std::span<const double> noise_variances) const {
  Hyperparameters own = hyperparameters();
  own.known_noise.assign(noise_variances.begin(), noise_variances.end());
  const auto rows = new_state(std::move(own), midpoints(points), points, values);
  Job job(context, std::pow(points.rows, 3) / 2);
  const auto scaled = job.input(rows->points_and_ones.view());
  const auto matrix = job.scratch(points.rows, points.rows);
  rows->covariance().evaluate(job, scaled, scaled, Fill::lower, matrix);
  const Kriging kriging(job, matrix, rows->hyperparameters, std::vector<double>(points.rows),
                        rows->residuals);
  context.checkpoint();
  const std::vector<double> precisions = kriging.left_out_precisions();

  Prediction prediction;
  for (Index i = 0; i < points.rows; ++i) {
    prediction.mean.push_back(values[i] - kriging.weights[i] / precisions[i]);
    prediction.standard_error.push_back(
        std::sqrt(std::max(1 / precisions[i] - noise_variances[i] - kriging.jitter, 0.0)));
  }
  return prediction;
}

void Posterior::covariance(const Context&, Job& job, MatrixView<const double> points,
                           MatrixView<double> out) const {
  if (out.empty()) return;
  Job part = job.part();
  const StagedData data(part, *state_);
  const auto queries = state_->scaled(part, points);
  data.covariance(queries, data.cross(part, queries), out);
}

void Posterior::covariance_between(const Context&, Job& job, MatrixView<const double> points,
                                   MatrixView<const double> others, MatrixView<double> out) const {
  if (out.empty()) return;
  Job part = job.part();
  auto& algebra = job.kernels().algebra;
  const StagedData data(part, *state_);
  const auto whitened = [&](MatrixView<const double> raw) {
    const auto queries = state_->scaled(part, raw);
    const auto cross = data.cross(part, queries);
    algebra.solve(data.lower(), Transpose::no, cross);
    return std::pair(queries, cross);
  };
  const auto left = whitened(points);
  const auto right = ops::same_view(points, others) ? left : whitened(others);
  state_->covariance().evaluate(part, left.first, right.first, Fill::all, out);
  algebra.product(-1, left.second, Transpose::no, right.second, Transpose::yes, 1, out);
}

void Posterior::draw(const Context& context, Job& job, MatrixView<const double> points,
                     PosteriorSampleOptions options, MatrixView<double> out) const {
  draw_by_method(context, job, *state_, points, options, out);
}

void Posterior::draw(const Context& context, Job& job, MatrixView<const double> points,
                     PosteriorSampleOptions options, MatrixView<float> out) const {
  draw_by_method(context, job, *state_, points, options, out);
}

std::vector<double> Posterior::draw_deviations(const Context& context, Job& job,
                                               MatrixView<const double> points,
                                               PosteriorSampleOptions options,
                                               MatrixView<float> out) const {
  if (draws_pathwise(*state_, points.rows, options.method))
    return Surrogate::draw_deviations(context, job, points, options, out);
  return draw_by_factor(context, job, *state_, points, options.seed, false, out);
}

double Posterior::draw_work(Index points, PosteriorSampleOptions options) const {
  if (draws_pathwise(*state_, points, options.method))
    return state_->placed(pathwise_work(*state_, points, options.count));
  const auto m = static_cast<double>(points);
  return state_->placed(
      m * work_per_point(*state_, 1) +
      m * m / 2 * (static_cast<double>(rows() + state_->width() + options.count) + m / 3));
}

const Hyperparameters& Posterior::hyperparameters() const {
  return state_->hyperparameters;
}

std::span<const double> Posterior::length_scales() const {
  return state_->length_scales;
}

Index Posterior::rows() const {
  return state_->rows();
}

double Posterior::log_marginal_likelihood() const {
  return state_->log_density;
}

}  // namespace bogeo::model
