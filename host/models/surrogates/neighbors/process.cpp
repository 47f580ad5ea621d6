#include <numbers>

#include "host/core/runtime/fallback.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/neighbors/state.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::model {
namespace {

using kernels::ProcessTask;
using NeighborState = NeighborProcess::State;

/// Beyond so many later rows, all the rows are copied into a new shared table.
constexpr Index max_later_rows = 4096;

/// From a row of the kernel's results.
void write_prediction(const NeighborState& state, std::span<const double> result, Index row,
                      Prediction& prediction) {
  const double floor = 1e-16 * state.hyperparameters.covariance.variance();
  prediction.mean[row] = state.hyperparameters.mean + result[0];
  prediction.standard_error[row] = std::sqrt(std::max(result[1], floor));
}

/// Calls `body(rows, their places)` for one tile of points after another, each of near points.
template <class Body>
void for_each_tile_of(const NeighborState& state, MatrixView<const double> points,
                      const Body& body) {
  const Array<double> places = state.space(points);
  std::vector<Index> order = first_numbers(points.rows);
  sort_by_place(places, order);
  for (Index first = 0; first < points.rows; first += neighbor_tile) {
    const auto rows = std::span(order).subspan(first, std::min(neighbor_tile, points.rows - first));
    body(rows, space::take_rows(places, rows));
  }
}

/// With weights b = K⁻¹ k and a = K⁻¹ y, ∇mean = Σ a ∇k and ½ ∇variance = ∇k(x, ·) - Σ b ∇k.
void write_gradients(const NeighborState& state, MatrixView<const double> point,
                     std::span<const Index> neighbors, std::span<const double> weights, Index row,
                     PredictionGradients& prediction) {
  const Covariance& covariance = state.hyperparameters.covariance;
  const Array<double> centre(point);
  Array<double> work(5, covariance.width());
  const auto [own, other, slopes, of_mean, of_variance] =
      std::array{work.row(0), work.row(1), work.row(2), work.row(3), work.row(4)};
  covariance.scale(point, centre, work.mutable_view().slice_rows(0, 1));
  covariance.between(own, own, 1, of_variance);
  for (std::size_t j = 0; j < neighbors.size(); ++j) {
    covariance.scale(as_row(state.row(neighbors[j])), centre, work.mutable_view().slice_rows(1, 1));
    std::ranges::fill(slopes, 0);
    covariance.between(own, other, 1, slopes);
    for (Index k = 0; k < covariance.width(); ++k) {
      of_variance[k] -= weights[j] * slopes[k];
      of_mean[k] += weights[neighbors.size() + j] * slopes[k];
    }
  }
  for (Index k = 0; k < covariance.width(); ++k) {
    const Index column = covariance.coordinates[k].column;
    prediction.mean_gradient(row, column) += of_mean[k] * covariance.rate(k, own);
    prediction.standard_error_gradient(row, column) +=
        of_variance[k] * covariance.rate(k, own) / prediction.standard_error[row];
  }
}

PredictionGradients predict_from_neighbors(const Context& context, const NeighborState& state,
                                           MatrixView<const double> given, bool gradients) {
  const HostCopy points(context, given);
  const Index count = state.observed();
  const Array<double> zeros(gradients ? given.rows : 0, given.columns);
  PredictionGradients prediction{
      {std::vector<double>(given.rows), std::vector<double>(given.rows)}, zeros, zeros};
  for_each_tile_of(
      state, points.view, [&](std::span<const Index> rows, const Array<double>& places) {
        const Array<double> tile = space::take_rows(points.view, rows);
        Array<Index> members = state.members_for(context, places, 1);
        for (Index i = 0; i < tile.rows(); ++i) members(i, count) = state.rows() + i;
        Array<double> results;
        runtime::run_with_fallback(
            context, given.rows * state.work_for(count), Memory::host, [&](runtime::Job& job) {
              results = StagedRows(job, state, tile, count + 1)
                            .results(members, {ProcessTask::prediction, count}, gradients ? 2 : 0);
            });
        for (Index i = 0; i < tile.rows(); ++i) {
          write_prediction(state, results.row(i), rows[i], prediction);
          if (!gradients) continue;
          write_gradients(state, as_row(tile.row(i)), members.row(i).first(count),
                          results.row(i).subspan(3), rows[i], prediction);
        }
      });
  return prediction;
}

/// Rows at new points are appended, and the others are merged into their replicates.
void take_in(Context context, const Array<double>& added, NeighborState& state) {
  const Array<double> places = state.space(points_of(added));
  // A point has at most two rows: one with the model's noise, and one with its own.
  const Array<Index> nearest =
      state.index.knn(context, places, std::min<Index>(2, state.rows())).indices;
  std::vector<Index> fresh;
  std::vector<std::pair<Index, Index>> repeats;
  for (Index i = 0; i < added.rows(); ++i) {
    const auto same = std::ranges::find_if(
        nearest.row(i), [&](Index old) { return are_replicates(state.row(old), added.row(i)); });
    if (same == nearest.row(i).end()) {
      fresh.push_back(i);
    } else {
      repeats.emplace_back(i, *same);
    }
  }
  state.index.add(context, space::take_rows(places, fresh));
  state.later = space::join_rows(state.later, space::take_rows(added, fresh));
  if (repeats.empty() && state.later.rows() <= max_later_rows) return;
  Array<double> all = space::join_rows(state.first->host, state.later);
  for (const auto& [i, old] : repeats) merge_replicate(added.row(i), all.row(old), state.scatter);
  state.later = Array<double>(0, all.columns());
  state.first = std::make_shared<SharedRows>(std::move(all));
}

}  // namespace

std::optional<runtime::Resident> SharedRows::on(runtime::Job& job) const {
  if (job.backend().memory() == Memory::host) return std::nullopt;
  const std::lock_guard lock(mutex_);
  for (const runtime::Resident& copy : copies_) {
    if (copy.lies_on(job.backend())) return copy;
  }
  const runtime::Resident copy(job, host.rows(), host.columns(), sizeof(double));
  const runtime::Resident::Lease lease(job, copy);
  job.copy(host.view(), copy.view<double>());
  job.backend().synchronize();  // so that other contexts may read it
  return copies_.emplace_back(copy);
}

NeighborProcess::State::State(Context context, Hyperparameters given, Array<double> table,
                              Scatter of_means, NeighborCounts wanted)
    : hyperparameters{std::move(given.covariance), given.noise_variance, given.mean},
      counts(wanted),
      length_scales(hyperparameters.covariance.shortest_lengths(points_of(table).columns)),
      scatter(of_means),
      first(std::make_shared<SharedRows>(std::move(table))),
      later(0, first->host.columns()),
      space(hyperparameters.covariance, points_of(first->host)),
      index(context, space(points_of(first->host))) {}

Array<Index> NeighborProcess::State::members_for(Context context, MatrixView<const double> points,
                                                 Index more) const {
  auto members = Array<Index>::uninitialized(points.rows, observed() + more);
  auto distances = Array<double>::uninitialized(points.rows, observed());
  index.knn(context, points, distances.mutable_view(),
            members.mutable_view().slice_columns(0, observed()));
  return members;
}

double NeighborProcess::State::work_for(Index size) const {
  return size * size * (size / 6.0 + hyperparameters.covariance.width() + 15);
}

StagedRows::StagedRows(runtime::Job& job, const NeighborState& state,
                       MatrixView<const double> points, Index size)
    : job_(job), processes_(small_processes_of(job, state.hyperparameters.covariance, size)) {
  processes_.rows = state.first->host;
  if (const std::optional<runtime::Resident> copy = state.first->on(job)) {
    lease_.emplace(job, *copy);
    processes_.rows = copy->view<const double>();
  }
  const Array<double> more = space::join_rows(state.later, row_table(points));
  if (!more.empty()) processes_.more_rows = job.clone(more.view());
  processes_.parameters = job.clone(as_row(parameter_row(state.hyperparameters)));
}

Array<double> StagedRows::results(MatrixView<const Index> members, ProcessTask task,
                                  Index weights) const {
  runtime::Job part = job_.part();
  kernels::SmallProcesses processes = processes_;
  processes.members = part.input(members);
  Array<double> found = results_of(part, processes, task, weights);
  for (Index i = 0; i < found.rows(); ++i) {
    if (!std::isfinite(found(i, 0) + found(i, 1)))
      throw NumericalError("the covariance of a point's neighbours overflows; rescale the data");
  }
  return found;
}

NeighborProcess::NeighborProcess(const Context& context, Hyperparameters hyperparameters,
                                 MatrixView<const double> points, std::span<const double> values,
                                 NeighborCounts counts) {
  Scatter scatter;
  Array<double> rows = merged(row_table(points, values, hyperparameters.known_noise), scatter);
  state_ = std::make_shared<State>(context, std::move(hyperparameters), std::move(rows), scatter,
                                   counts);
}

std::shared_ptr<const Process> NeighborProcess::with(const Context& context,
                                                     MatrixView<const double> points,
                                                     std::span<const double> values,
                                                     std::span<const double> known_noise) const {
  if (points.rows == 0) return std::make_shared<NeighborProcess>(*this);
  auto state = std::make_shared<State>(*state_);
  const Array<double> added = merged(row_table(points, values, known_noise), state->scatter);
  if (state->space.covers(points)) {
    take_in(context, added, *state);
  } else {
    Array<double> all =
        merged(space::join_rows(space::join_rows(state->first->host, state->later), added),
               state->scatter);
    state = std::make_shared<State>(context, state->hyperparameters, std::move(all), state->scatter,
                                    state->counts);
  }
  const auto result = std::make_shared<NeighborProcess>(*this);
  result->state_ = state;
  return result;
}

Prediction NeighborProcess::predict(const Context& context, MatrixView<const double> points) const {
  PredictionGradients prediction = predict_from_neighbors(context, *state_, points, false);
  return {std::move(prediction.mean), std::move(prediction.standard_error)};
}

PredictionGradients NeighborProcess::predict_gradients(const Context& context,
                                                       MatrixView<const double> points) const {
  return predict_from_neighbors(context, *state_, points, true);
}

Prediction NeighborProcess::leave_one_out(const Context& context, MatrixView<const double> points,
                                          std::span<const double> values,
                                          std::span<const double> noise_variances) const {
  const State state(context, hyperparameters(), row_table(points, values, noise_variances), {},
                    state_->counts);
  const Index count = std::min(state.counts.prediction, points.rows - 1);
  Context own = context;
  runtime::Job job(context, points.rows * state.work_for(count));
  const StagedRows staged(job, state, points.slice_rows(0, 0), count + 1);
  Prediction prediction{std::vector<double>(points.rows), std::vector<double>(points.rows)};
  for_each_tile_of(state, points, [&](std::span<const Index> rows, const Array<double>& places) {
    Array<Index> members = state.index.knn(own, places, count + 1).indices;
    put_self_last(rows, members.mutable_view());
    const Array<double> results = staged.results(members, {ProcessTask::prediction, count});
    for (Index i = 0; i < results.rows(); ++i)
      write_prediction(state, results.row(i), rows[i], prediction);
  });
  return prediction;
}

double NeighborProcess::log_likelihood(const Context& context) const {
  const State& state = *state_;
  const Index count = std::min(state.counts.likelihood, state.rows() - 1);
  Array<double> ordered = state.index.points();
  const std::vector<Index> order = coarse_to_fine(ordered);
  ordered = space::take_rows(ordered, order);
  const std::vector<Index> places = first_numbers(state.rows());
  double sum = 0;
  run(context, state.rows() * state.work_for(count), Memory::host, [&](runtime::Job& job) {
    const StagedRows staged(job, state, points_of(state.later).slice_rows(0, 0), count + 1);
    sum = 0;
    for_earlier_neighbors(
        context, ordered, order, places, count, [&](MatrixView<const Index> members) {
          const Array<double> results = staged.results(members, {ProcessTask::conditional});
          for (Index i = 0; i < results.rows(); ++i)
            sum -= (std::pow(results(i, 0), 2) + std::log(2 * std::numbers::pi)) / 2 +
                   std::log(results(i, 1));
        });
  });
  const double floor = rounding_nugget * state.hyperparameters.covariance.variance();
  return sum + state.scatter.log_density(std::max(noise_variance(), floor));
}

const Hyperparameters& NeighborProcess::hyperparameters() const {
  return state_->hyperparameters;
}

std::span<const double> NeighborProcess::length_scales() const {
  return state_->length_scales;
}

void NeighborProcess::run(const Context& context, double work, Memory memory,
                          cpu::FunctionRef<void(runtime::Job&)> body) const {
  runtime::run_with_fallback(context, work, memory, body);
}

}  // namespace bogeo::model
