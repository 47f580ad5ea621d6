#include "host/core/runtime/check.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/neighbors/state.hpp"
#include "host/run/space/encoding.hpp"

// The points take turns in a random order. Each is conditioned on the rows that would predict it
// and on its nearest earlier points, so its deviation from the prediction is a weighted sum of
// their deviations, plus a normal number of its own. Neighbouring points see slightly different
// rows, so the sums' variances drift from the predicted ones. They are measured, and scaled back.
namespace bogeo::model {
namespace {

using runtime::Job;

/// Among many points, the nearest few earlier ones say nearly all.
constexpr Index max_earlier_among_many = 30;

/// A covariance takes time quadratic in all its points, however few of its entries are wanted.
constexpr Index max_covaried_points = 20'000;

/// So many draws measure the variances of many points, each within a standard error of 4%.
constexpr Index pilot_draws = 1024;
constexpr std::uint32_t pilot_stream = 1;

/// The arguments of `autoregress`, and the prediction that the deviations belong to.
class DrawSequence {
 public:
  /// If `exact`, the variances are measured in a time quadratic in the points.
  DrawSequence(const Context& context, Job& job, const NeighborProcess::State& state,
               MatrixView<const double> points, bool exact)
      : context_(context), job_(job), mean_(points.rows), variances_(points.rows) {
    condition(state, HostCopy(context, points).view);
    staged_members_ = job.input(members_.view());
    staged_weights_ = job.output(weights_.mutable_view());
    job.copy(weights_.view(), staged_weights_);
    rescale(measured_variances(exact));
    job.copy(weights_.view(), staged_weights_);
  }

  /// Writes the rows from `first` on of a factor F, with Fᵀ F the covariance.
  void factor(Index first, MatrixView<double> out) const {
    Job part = job_.part();
    auto& algebra = job_.kernels().algebra;
    const auto zeros = part.clone(as_row(std::vector<double>(out.columns)));
    algebra.product(0, zeros.slice_columns(0, out.rows), kernels::Transpose::yes, zeros,
                    kernels::Transpose::no, 0, out);
    algebra.add(constant(part, 1, out.rows, 1), out.slice_columns(first, out.rows).diagonal());
    job_.backend().processes().autoregress(staged_members_, staged_weights_, out);
  }

  template <Real T>
  void draw(std::uint64_t seed, MatrixView<T> out) const {
    Job part = job_.part();
    const auto mean = part.input(as_row(mean_));
    const auto room =
        part.scratch(std::same_as<T, double> ? 0 : std::min(step(), out.rows), out.columns);
    for (Index first = 0; first < out.rows; first += step()) {
      const MatrixView<T> target = out.slice_rows(first, std::min(step(), out.rows - first));
      MatrixView<double> draws = room.slice_rows(0, target.rows);
      if constexpr (std::same_as<T, double>) draws = target;
      deviations({.seed = seed, .first_row = first}, draws);
      job_.kernels().algebra.add(repeated(mean, draws.rows), draws);
      if constexpr (std::same_as<T, float>) job_.kernels<float>().algebra.convert(draws, target);
    }
  }

 private:
  /// Draws are made so many at a time, which bounds the memory. On a GPU each takes one thread.
  [[nodiscard]] Index step() const { return job_.backend().memory() == Memory::device ? 1024 : 64; }

  void deviations(kernels::DrawPosition position, MatrixView<double> out) const {
    context_.checkpoint();
    job_.kernels().algebra.normal_draws(position, out);
    job_.backend().processes().autoregress(staged_members_, staged_weights_, out);
  }

  void condition(const NeighborProcess::State& state, MatrixView<const double> points) {
    const Index observed = state.observed();
    Index earlier = std::min(state.counts.likelihood, points.rows - 1);
    if (points.rows > Process::max_factored_points)
      earlier = std::min(earlier, max_earlier_among_many);
    // The points may vary where the rows do not, so they have a space of their own.
    const Array<double> places = NeighborSpace(state.hyperparameters.covariance, points)(points);
    const std::vector<Index> order = coarse_to_fine(places);
    members_ = earlier_neighbors(context_, space::take_rows(places, order), order,
                                 first_numbers(points.rows), earlier);
    weights_ = Array<double>::uninitialized(points.rows, earlier + 1);

    Job part = job_.part();
    const StagedRows staged(part, state, points, observed + earlier + 1);
    const double floor = 1e-16 * state.hyperparameters.covariance.variance();
    for (Index first = 0; first < points.rows; first += neighbor_tile) {
      const Index count = std::min(neighbor_tile, points.rows - first);
      Array<Index> members = state.members_for(
          context_, state.space(points, std::span(order).subspan(first, count)), earlier + 1);
      for (Index i = 0; i < count; ++i) {
        for (Index j = observed; const Index point : members_.row(first + i))
          members(i, j++) = point == kernels::absent ? point : state.rows() + point;
      }
      const Array<double> results =
          staged.results(members, {kernels::ProcessTask::prediction, observed}, 1);
      for (Index i = 0; i < count; ++i) {
        mean_[order[first + i]] = state.hyperparameters.mean + results(i, 0);
        variances_[order[first + i]] = std::max(results(i, 1), floor);
        std::ranges::copy(results.row(i).last(earlier), weights_.row(first + i).begin());
        weights_(first + i, earlier) = std::sqrt(std::max(results(i, 2), floor));
      }
    }
  }

  [[nodiscard]] std::vector<double> measured_variances(bool exact) const {
    const Index points = members_.rows();
    const Index count = exact ? points : pilot_draws;
    std::vector<double> sums(points);
    auto some = Array<double>::uninitialized(std::min(step(), count), points);
    Job part = job_.part();
    const auto staged = part.output(some.mutable_view());
    for (Index first = 0; first < count; first += step()) {
      const auto rows = staged.slice_rows(0, std::min(step(), count - first));
      exact ? factor(first, rows) : deviations({0, pilot_stream, first}, rows);
      part.copy(rows, some.mutable_view().slice_rows(0, rows.rows));
      for (Index i = 0; i < rows.rows; ++i) {
        for (Index j = 0; j < points; ++j) sums[j] += some(i, j) * some(i, j);
      }
    }
    for (double& sum : sums) sum /= exact ? 1 : pilot_draws;
    return sums;
  }

  /// Changes the weights so that each deviation comes out with its predicted variance.
  void rescale(std::vector<double> factors) {
    for (std::size_t j = 0; j < factors.size(); ++j) {
      if (!std::isfinite(factors[j]))
        throw NumericalError("the draws overflow; a rougher kernel or more noise would help");
      factors[j] = std::sqrt(variances_[j] / factors[j]);
    }
    for (Index i = 0; i < members_.rows(); ++i) {
      const std::span<const Index> own = members_.row(i);
      for (double& weight : weights_.row(i)) weight *= factors[own.back()];
      for (Index j = 0; j + 1 < members_.columns(); ++j)
        weights_(i, j) /= own[j] == kernels::absent ? 1 : factors[own[j]];
    }
  }

  Context context_;
  Job& job_;
  std::vector<double> mean_;
  std::vector<double> variances_;
  Array<Index> members_;
  Array<double> weights_;
  MatrixView<const Index> staged_members_;
  MatrixView<double> staged_weights_;
};

}  // namespace

void NeighborProcess::covariance(const Context& context, Job& job, MatrixView<const double> points,
                                 MatrixView<double> out) const {
  covariance_between(context, job, points, points, out);
}

void NeighborProcess::covariance_between(const Context& context, Job& job,
                                         MatrixView<const double> points,
                                         MatrixView<const double> others,
                                         MatrixView<double> out) const {
  if (out.empty()) return;
  Array<double> all(HostCopy(context, points).view);
  const Array<double> more(HostCopy(context, others).view);
  if (!std::ranges::equal(all, more)) all = space::join_rows(all, more);
  require(all.rows() <= max_covaried_points,
          "covariance: with neighbors it takes at most {} points in all, not {}; ask for a part at "
          "a time",
          max_covaried_points, all.rows());
  Job part = job.part();
  const DrawSequence sequence(context, part, *state_, all, true);
  const auto room = part.scratch(std::min<Index>(all.rows(), 512), all.rows());
  for (Index first = 0; first < all.rows(); first += room.rows) {
    const auto factor = room.slice_rows(0, std::min(room.rows, all.rows() - first));
    sequence.factor(first, factor);
    job.kernels().algebra.product(1, factor.slice_columns(0, points.rows), kernels::Transpose::yes,
                                  factor.slice_columns(all.rows() - others.rows, others.rows),
                                  kernels::Transpose::no, first > 0 ? 1 : 0, out);
  }
}

void NeighborProcess::draw(const Context& context, Job& job, MatrixView<const double> points,
                           PosteriorSampleOptions options, MatrixView<double> out) const {
  if (out.empty()) return;
  Job part = job.part();
  DrawSequence(context, part, *state_, points, factors(points.rows, options.method))
      .draw(options.seed, out);
}

void NeighborProcess::draw(const Context& context, Job& job, MatrixView<const double> points,
                           PosteriorSampleOptions options, MatrixView<float> out) const {
  if (out.empty()) return;
  Job part = job.part();
  DrawSequence(context, part, *state_, points, factors(points.rows, options.method))
      .draw(options.seed, out);
}

double NeighborProcess::draw_work(Index points, PosteriorSampleOptions options) const {
  const Index earlier = state_->counts.likelihood;
  return points * (state_->work_for(state_->observed() + earlier) + 4.0 * earlier * options.count);
}

}  // namespace bogeo::model
