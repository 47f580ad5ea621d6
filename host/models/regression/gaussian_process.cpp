#include <algorithm>
#include <cmath>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/outputs.hpp"
#include "host/core/ops/tiling.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/regression/state.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/choices.hpp"

// What a fitted `GaussianProcess` answers.
namespace bogeo {
namespace {

using FittedState = GaussianProcess::State;

/// Points in device memory stay there, unless one of them has to be named.
void require_queries(const Context& context, std::string_view function, std::string_view argument,
                     const FittedState& state, MatrixView<const double> x) {
  require(x.batch == 1 || x.batch == state.places.batch,
          "{}: {} is a batch of {}, but must be one matrix{}", function, argument, x.batch,
          state.places.batch > 1
              ? fmt::format(" or a batch of {}, as the data was", state.places.batch)
              : "");
  const double largest = ops::require_finite(context, function, argument, x);
  require(x.columns == state.columns(), "{}: {} has {} columns, but the model was fitted to {}",
          function, argument, x.columns, state.columns());
  for (Index place = 0; place < state.places.size(); ++place) {
    const std::span<const double> lengths = state[place].length_scales();
    if (largest / regression::largest_size <= std::ranges::min(lengths)) continue;
    regression::require_in_reach(
        function, model::HostCopy(context, state.places.points_of(place, x)).view, lengths);
  }
}

/// Calls `body(context, model, its points, place)` for each model.
template <class Body>
void for_each_model(const Context& context, const FittedState& state, MatrixView<const double> x,
                    Index draws, Memory memory, const Body& body) {
  const double work = state[0].draw_work(x.rows, {.count = draws});
  state.places.for_each(context, work, memory, [&](const Context& own, Index place) {
    body(own, state[place], state.places.points_of(place, x), place);
  });
}

template <class T, class... Inputs>
void require_results(std::string_view function, const FittedState& state, MatrixView<T> out,
                     Index rows, Index columns, Inputs... inputs) {
  if (state.places.size() == 1)
    return ops::require_output(function, "out", out, rows, columns, inputs...);
  ops::require_batched_output(function, "out", out, state.places.size(), rows, columns, inputs...);
}

void mirror_lower_triangle(MatrixView<double> matrix) {
  constexpr Index block = 16;
  for (Index top = 0; top < matrix.rows; top += block) {
    const Index bottom = std::min(top + block, matrix.rows);
    for (Index j = 0; j < bottom; ++j) {
      for (Index i = std::max(top, j + 1); i < bottom; ++i) matrix(j, i) = matrix(i, j);
    }
  }
}

void write_covariance(const Context& context, const model::Process& process,
                      MatrixView<const double> x, MatrixView<const double> other,
                      MatrixView<double> out) {
  const bool symmetric = ops::same_view(x, other);
  const bool mirrored = symmetric && out.memory == Memory::host;
  const double work = process.draw_work(std::max(x.rows, other.rows),
                                        {.count = 0, .method = SampleMethod::cholesky});
  process.run(context, work, ops::memory_of(x, other, out), [&](runtime::Job& job) {
    const auto staged = job.output(out);
    mirrored ? process.covariance(context, job, x, staged)
             : process.covariance_between(context, job, x, other, staged);
    job.copy(staged, out);
    if (symmetric) {
      Array<double> variances = job.fetch(out.diagonal());
      for (double& variance : variances) variance = std::max(variance, 0.0);
      job.copy(variances.view(), out.diagonal());
    }
    ops::await_output(job, out);
  });
  if (mirrored) mirror_lower_triangle(out);
}

template <Real T>
void require_drawable(const model::Hyperparameters& own, SampleMethod method) {
  require(method != SampleMethod::pathwise || own.covariance.stationary(),
          "sample: method = 'pathwise' cannot go with a linear kernel");
  const double size = std::sqrt(own.covariance.variance()) + std::abs(own.mean);
  require(std::same_as<T, double> || (size > 1e-30 && size < 1e30),
          "sample: values of about {:.0e} do not fit in float32; rescale them, or draw in float64",
          size);
}

const model::Process& only_model(std::string_view function, const FittedState& state) {
  require(state.places.size() == 1, "{}: there are {} models; choose one with []", function,
          state.places.size());
  return state[0];
}

}  // namespace

Criterion parse_criterion(std::string_view name) {
  return model::parse_choice<Criterion>("criterion", name,
                                        std::array{"marginal-likelihood", "leave-one-out"});
}

SampleMethod parse_sample_method(std::string_view name) {
  return model::parse_choice<SampleMethod>("method", name,
                                           std::array{"auto", "cholesky", "pathwise"});
}

const GaussianProcess::State& GaussianProcess::state(std::string_view function) const {
  require(fitted(), "{}: the model has no data yet; call fit first", function);
  return *state_;
}

Prediction GaussianProcess::predict(Context& context, MatrixView<const double> x) const {
  require_queries(context, "predict", "x", state("predict"), x);
  Prediction all{std::vector<double>(size() * x.rows), std::vector<double>(size() * x.rows)};
  for_each_model(context, *state_, x, 0, x.memory,
                 [&](const Context& own, const model::Process& process, auto points, Index place) {
                   const model::Prediction found = process.predict(own, points);
                   for (Index i = 0; i < x.rows; ++i) {
                     all.mean[place * x.rows + i] = found.mean[i];
                     all.variance[place * x.rows + i] =
                         found.standard_error[i] * found.standard_error[i];
                   }
                 });
  return all;
}

PredictionGradients GaussianProcess::predict_gradients(Context& context,
                                                       MatrixView<const double> x) const {
  require_queries(context, "predict_gradients", "x", state("predict_gradients"), x);
  PredictionGradients all{{x.rows, x.columns, size()}, {x.rows, x.columns, size()}};
  for_each_model(context, *state_, model::HostCopy(context, x).view, 0, Memory::host,
                 [&](const Context& own, const model::Process& process, auto points, Index place) {
                   const model::PredictionGradients found = process.predict_gradients(own, points);
                   for (Index i = 0; i < x.rows; ++i) {
                     for (Index j = 0; j < x.columns; ++j) {
                       all.mean(place * x.rows + i, j) = found.mean_gradient(i, j);
                       all.variance(place * x.rows + i, j) =
                           2 * found.standard_error[i] * found.standard_error_gradient(i, j);
                     }
                   }
                 });
  return all;
}

Array<double> GaussianProcess::covariance(Context& context, MatrixView<const double> x) const {
  return covariance(context, x, x);
}

Array<double> GaussianProcess::covariance(Context& context, MatrixView<const double> x,
                                          MatrixView<const double> other) const {
  auto result = Array<double>::uninitialized(x.rows, other.rows, state("covariance").places.size());
  covariance(context, x, other, result.mutable_view());
  return result;
}

void GaussianProcess::covariance(Context& context, MatrixView<const double> x,
                                 MatrixView<double> out) const {
  covariance(context, x, x, out);
}

void GaussianProcess::covariance(Context& context, MatrixView<const double> x,
                                 MatrixView<const double> other, MatrixView<double> out) const {
  require_queries(context, "covariance", "x", state("covariance"), x);
  if (!ops::same_view(x, other)) require_queries(context, "covariance", "other", *state_, other);
  require_results("covariance", *state_, out, x.rows, other.rows, x, other);
  for_each_model(context, *state_, x, other.rows, ops::memory_of(x, other, out),
                 [&](const Context& own, const model::Process& process, auto points, Index place) {
                   write_covariance(own, process, points, state_->places.points_of(place, other),
                                    out.matrix(place));
                 });
}

template <Real T>
Array<T> GaussianProcess::sample(Context& context, MatrixView<const double> x,
                                 PosteriorSampleOptions options) const {
  auto result = Array<T>::uninitialized(std::max<Index>(options.count, 0), x.rows,
                                        state("sample").places.size());
  sample(context, x, result.mutable_view(), options);
  return result;
}

template <Real T>
void GaussianProcess::sample(Context& context, MatrixView<const double> x, MatrixView<T> out,
                             PosteriorSampleOptions options) const {
  require_queries(context, "sample", "x", state("sample"), x);
  require(options.count >= 0, "sample: count = {}, but it cannot be negative", options.count);
  require_results("sample", *state_, out, options.count, x.rows, x);
  const Memory memory = ops::memory_of(x, out);
  for_each_model(context, *state_, x, options.count, memory,
                 [&](const Context& own, const model::Process& process, auto points, Index place) {
                   require_drawable<T>(process.hyperparameters(), options.method);
                   PosteriorSampleOptions independent = options;
                   if (place > 0)
                     independent.seed = runtime::Random(options.seed).fork(place).bits();
                   process.run(own, process.draw_work(x.rows, options), memory,
                               [&](runtime::Job& job) {
                                 const auto draws = job.output(out.matrix(place));
                                 process.draw(own, job, points, independent, draws);
                                 job.copy(draws, out.matrix(place));
                                 ops::await_output(job, out);
                               });
                 });
}

template void GaussianProcess::sample(Context&, MatrixView<const double>, MatrixView<float>,
                                      PosteriorSampleOptions) const;
template void GaussianProcess::sample(Context&, MatrixView<const double>, MatrixView<double>,
                                      PosteriorSampleOptions) const;
template Array<float> GaussianProcess::sample<float>(Context&, MatrixView<const double>,
                                                     PosteriorSampleOptions) const;
template Array<double> GaussianProcess::sample<double>(Context&, MatrixView<const double>,
                                                       PosteriorSampleOptions) const;

Index GaussianProcess::size() const {
  return fitted() ? state_->places.size() : 0;
}

GaussianProcess GaussianProcess::operator[](Index place) const {
  require(place >= 0 && place < size(), "there is no model {}, since the process has {}", place,
          size());
  GaussianProcess one = *this;
  one.state_ = std::make_shared<State>(State{{}, {state_->models[place]}});
  return one;
}

double GaussianProcess::log_marginal_likelihood(const Context& context) const {
  return only_model("log_marginal_likelihood", state("log_marginal_likelihood"))
      .log_likelihood(context);
}

Kernel GaussianProcess::kernel() const {
  const model::Covariance& covariance =
      only_model("kernel", state("kernel")).hyperparameters().covariance;
  Kernel result = options_.kernel;
  for (Index t = 0; const auto& [function, given, leads] : options_.kernel.terms()) {
    const model::Covariance::Term& term = covariance.terms[t];
    KernelOptions own{given.columns, {}, term.variance};
    const Index step = function == Kernel::periodic ? 2 : 1;
    // The coordinates ascend, whatever the order in which the columns were given.
    for (Index c = 0; c < term.size / step && function != Kernel::constant; ++c) {
      const auto is_before = [&](Index column) { return column < own.columns[c]; };
      const Index k =
          term.first +
          step * (given.columns.empty() ? c : std::ranges::count_if(given.columns, is_before));
      own.length_scales.push_back(covariance.length_scales[k]);
      if (function == Kernel::periodic) own.periods.push_back(covariance.constants[k]);
    }
    result = result.with(t++, std::move(own));
  }
  return result;
}

std::vector<double> GaussianProcess::length_scales() const {
  const std::span<const double> shortest =
      only_model("length_scales", state("length_scales")).length_scales();
  if (options_.kernel.terms().size() == 1) return kernel().terms()[0].options.length_scales;
  return {shortest.begin(), shortest.end()};
}

double GaussianProcess::signal_variance() const {
  return only_model("signal_variance", state("signal_variance"))
      .hyperparameters()
      .covariance.variance();
}

double GaussianProcess::noise_variance() const {
  return only_model("noise_variance", state("noise_variance")).noise_variance();
}

}  // namespace bogeo
