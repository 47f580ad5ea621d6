#include "bogeo/gaussian_process.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/outputs.hpp"
#include "host/core/runtime/check.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/choices.hpp"
#include "host/models/surrogates/fit.hpp"
#include "host/models/surrogates/posterior.hpp"

namespace bogeo {
namespace {

/// Squares of numbers within these limits, and their sums, neither overflow nor vanish.
constexpr double largest_size = 1e140;
constexpr double smallest_size = 1e-140;

void require_within(std::string_view name, double value, double low, double high) {
  require(value >= low && value <= high,
          "GaussianProcess: {} = {}, but it must be positive and finite (from {} to {})", name,
          value, low, high);
}

/// Points that have been checked and are on the host.
class HostPoints {
 public:
  HostPoints(const Context& context, std::string_view function, MatrixView<const double> x)
      : view_(x) {
    require(x.batch == 1, "{}: x must be one matrix, not a batch of {}", function, x.batch);
    ops::require_finite(context, function, "x", x);
    if (x.memory == Memory::host) return;
    copy_ = runtime::Job(context, 0, x.memory).fetch(x);
    view_ = copy_;
  }

  void require_in_reach(std::string_view function, std::span<const double> length_scales) const {
    for (Index i = 0; i < view_.rows; ++i) {
      for (Index j = 0; j < view_.columns; ++j) {
        require(std::abs(view_(i, j)) / largest_size <= length_scales[j],
                "{}: x has {} in row {}, column {}, which is too large for a length scale of {}",
                function, view_(i, j), i, j, length_scales[j]);
      }
    }
  }

  [[nodiscard]] MatrixView<const double> view() const { return view_; }

 private:
  Array<double> copy_;
  MatrixView<const double> view_;
};

/// Points in device memory stay there, unless one of them has to be named.
void require_queries(const Context& context, std::string_view function, MatrixView<const double> x,
                     std::span<const double> length_scales) {
  require(x.batch == 1, "{}: x must be one matrix, not a batch of {}", function, x.batch);
  const double largest = ops::require_finite(context, function, "x", x);
  require(x.columns == std::ssize(length_scales),
          "{}: x has {} columns, but the model was fitted to {}", function, x.columns,
          length_scales.size());
  if (largest / largest_size > std::ranges::min(length_scales))
    HostPoints(context, function, x).require_in_reach(function, length_scales);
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

void write_covariance(const Context& context, const model::Posterior& posterior,
                      MatrixView<const double> x, MatrixView<double> out) {
  const double work = posterior.draw_work(x.rows, {.count = 0, .method = SampleMethod::cholesky});
  posterior.run(context, work, ops::memory_of(x, out), [&](runtime::Job& job) {
    const auto staged = job.output(out);
    posterior.covariance(
        job, x, out.memory == Memory::device ? kernels::Fill::all : kernels::Fill::lower, staged);
    job.copy(staged, out);
    Array<double> variances = job.fetch(out.diagonal());
    for (double& variance : variances) variance = std::max(variance, 0.0);
    job.copy(variances.view(), out.diagonal());
    ops::await_output(job, out);
  });
  if (out.memory == Memory::host) mirror_lower_triangle(out);
}

template <Real T>
void require_drawable(const Context& context, const model::Posterior& posterior,
                      MatrixView<const double> x, PosteriorSampleOptions options) {
  const model::Hyperparameters& own = posterior.hyperparameters();
  require_queries(context, "sample", x, posterior.length_scales());
  require(options.count >= 0, "sample: count = {}, but it cannot be negative", options.count);
  const double size = std::sqrt(own.covariance.variance()) + std::abs(own.mean);
  require(std::same_as<T, double> || (size > 1e-30 && size < 1e30),
          "sample: values of about {:.0e} do not fit in float32; rescale them, or draw in float64",
          size);
}

template <Real T>
void write_posterior_draws(const Context& context, const model::Posterior& posterior,
                           MatrixView<const double> x, PosteriorSampleOptions options,
                           MatrixView<T> out) {
  posterior.run(context, posterior.draw_work(x.rows, options), ops::memory_of(x, out),
                [&](runtime::Job& job) {
                  const auto draws = job.output(out);
                  posterior.draw(context, job, x, options, draws);
                  job.copy(draws, out);
                  ops::await_output(job, out);
                });
}

/// The range of each column; for a constant one, its size or 1.
std::vector<double> column_widths(MatrixView<const double> x, std::span<const double> centre) {
  std::vector<double> widths(x.columns);
  for (Index j = 0; j < x.columns; ++j) {
    for (Index i = 0; i < x.rows; ++i)
      widths[j] = std::max(widths[j], 2 * std::abs(x(i, j) - centre[j]));
    if (widths[j] == 0) widths[j] = std::max(1.0, std::abs(centre[j]));
    require(widths[j] > 1e-300 && widths[j] < 1e300,
            "fit: column {} of x spans {}, which is too extreme; rescale it", j, widths[j]);
  }
  return widths;
}

/// Fitting is done in these units even if the prior mean is 0, so that the priors suit any data.
model::Standardization value_units(std::span<const double> y, bool standardize) {
  model::Standardization units = model::Standardization::of(y);
  if (standardize) return units;
  return {0, std::hypot(units.offset, units.scale)};
}

model::FitOptions fit_options(const GaussianProcessOptions& given, Index rows,
                              std::span<const double> widths, double variance_unit) {
  const Index columns = std::ssize(widths);
  model::FitOptions options{
      .criterion = given.criterion, .max_evaluations = 100, .tolerance = 1e-3};
  if (given.signal_variance)
    options.signal_variance = model::Prior::fixed(*given.signal_variance / variance_unit);
  if (given.noise_variance)
    options.noise_variance = model::Prior::fixed(*given.noise_variance / variance_unit);
  if (!given.length_scales.empty()) {
    for (Index j = 0; j < columns; ++j)
      options.length_scales.push_back(model::Prior::fixed(given.length_scales[j] / widths[j]));
    return options;
  }

  // Dense data can resolve detail that a search from the prior's mode would take for noise.
  model::Prior prior = model::length_scale_prior(columns);
  const double spacing = std::pow(static_cast<double>(rows), -1 / static_cast<double>(columns));
  prior.low = std::min(prior.low, spacing / 2);
  options.length_scales = {prior};
  if (spacing < prior.mode / 2)
    options.warm_start = {{given.kernel, std::vector<double>(columns, 2 * spacing)}, 1e-2};
  return options;
}

/// Those given, with the rest fitted.
model::Hyperparameters complete(const Context& context, const GaussianProcessOptions& given,
                                MatrixView<const double> x, std::span<const double> y) {
  const model::Standardization units = value_units(y, given.standardize);
  if (!given.length_scales.empty() && given.signal_variance && given.noise_variance)
    return {{given.kernel, given.length_scales, *given.signal_variance},
            *given.noise_variance,
            units.offset};

  require(units.scale >= smallest_size,
          "fit: y varies by about {}, too little for its variance to be a number; rescale it",
          units.scale);
  const double variance_unit = units.scale * units.scale;
  const std::vector<double> centre = model::midpoints(x);
  const std::vector<double> widths = column_widths(x, centre);
  const model::Covariance form(given.kernel, widths);
  auto unit_points = Array<double>::uninitialized(x.rows, x.columns);
  form.scale(x, centre, unit_points.mutable_view());
  const model::Hyperparameters fitted =
      model::fit(context, form, unit_points, units.apply(y),
                 fit_options(given, x.rows, widths, variance_unit));

  std::vector<double> lengths = given.length_scales;
  for (Index j = std::ssize(lengths); j < x.columns; ++j)
    lengths.push_back(fitted.covariance.length_scales[j] * widths[j]);
  return {{given.kernel, std::move(lengths),
           given.signal_variance.value_or(fitted.covariance.variance() * variance_unit)},
          given.noise_variance.value_or(fitted.noise_variance * variance_unit),
          units.offset};
}

}  // namespace

Kernel parse_kernel(std::string_view name) {
  return model::parse_choice<Kernel>(
      "kernel", name, std::array{"matern12", "matern32", "matern52", "rbf", "rational-quadratic"});
}

Criterion parse_criterion(std::string_view name) {
  return model::parse_choice<Criterion>("criterion", name,
                                        std::array{"marginal-likelihood", "leave-one-out"});
}

SampleMethod parse_sample_method(std::string_view name) {
  return model::parse_choice<SampleMethod>("method", name,
                                           std::array{"auto", "cholesky", "pathwise"});
}

GaussianProcess::GaussianProcess(GaussianProcessOptions options) : options_(std::move(options)) {
  for (const double length : options_.length_scales)
    require_within("length_scales", length, 1e-300, 1e300);
  if (options_.signal_variance)
    require_within("signal_variance", *options_.signal_variance, 1e-280, 1e280);
  const double noise = options_.noise_variance.value_or(0);
  require(noise >= 0 && noise <= 1e280,
          "GaussianProcess: noise_variance = {}, but it must be finite and not negative", noise);
}

GaussianProcess& GaussianProcess::fit(Context& context, MatrixView<const double> x,
                                      std::span<const double> y) {
  const HostPoints points(context, "fit", x);
  require(x.rows > 0 && x.columns > 0, "fit: x is {} x {}, but needs a row and a column", x.rows,
          x.columns);
  require(std::ssize(y) == x.rows, "fit: x has {} rows, but y has {} values", x.rows, y.size());
  const double size = ops::require_finite(context, "fit", "y", as_column(y));
  require(size <= largest_size,
          "fit: y reaches {}, too much for its variance to be a number; rescale it", size);

  GaussianProcessOptions given = options_;
  if (given.length_scales.size() == 1)
    given.length_scales.resize(x.columns, options_.length_scales[0]);
  if (!given.length_scales.empty()) {
    require(std::ssize(given.length_scales) == x.columns,
            "fit: x has {} columns, but length_scales has {} entries", x.columns,
            given.length_scales.size());
    points.require_in_reach("fit", given.length_scales);
  }
  posterior_ = std::make_shared<model::Posterior>(
      context, complete(context, given, points.view(), y), points.view(), y);
  return *this;
}

const model::Posterior& GaussianProcess::posterior(std::string_view function) const {
  require(fitted(), "{}: the model has no data yet; call fit first", function);
  return *posterior_;
}

Prediction GaussianProcess::predict(Context& context, MatrixView<const double> x) const {
  const model::Posterior& own = posterior("predict");
  require_queries(context, "predict", x, own.length_scales());
  model::Prediction prediction = own.predict(context, x);
  for (double& error : prediction.standard_error) error *= error;
  return {std::move(prediction.mean), std::move(prediction.standard_error)};
}

Array<double> GaussianProcess::covariance(Context& context, MatrixView<const double> x) const {
  const model::Posterior& own = posterior("covariance");
  require_queries(context, "covariance", x, own.length_scales());
  auto result = Array<double>::uninitialized(x.rows, x.rows);
  write_covariance(context, own, x, result.mutable_view());
  return result;
}

void GaussianProcess::covariance(Context& context, MatrixView<const double> x,
                                 MatrixView<double> out) const {
  const model::Posterior& own = posterior("covariance");
  require_queries(context, "covariance", x, own.length_scales());
  ops::require_output("covariance", "out", out, x.rows, x.rows, x);
  write_covariance(context, own, x, out);
}

template <Real T>
Array<T> GaussianProcess::sample(Context& context, MatrixView<const double> x,
                                 PosteriorSampleOptions options) const {
  require_drawable<T>(context, posterior("sample"), x, options);
  auto result = Array<T>::uninitialized(options.count, x.rows);
  write_posterior_draws(context, *posterior_, x, options, result.mutable_view());
  return result;
}

template <Real T>
void GaussianProcess::sample(Context& context, MatrixView<const double> x, MatrixView<T> out,
                             PosteriorSampleOptions options) const {
  require_drawable<T>(context, posterior("sample"), x, options);
  ops::require_output("sample", "out", out, options.count, x.rows, x);
  write_posterior_draws(context, *posterior_, x, options, out);
}

template void GaussianProcess::sample(Context&, MatrixView<const double>, MatrixView<float>,
                                      PosteriorSampleOptions) const;
template void GaussianProcess::sample(Context&, MatrixView<const double>, MatrixView<double>,
                                      PosteriorSampleOptions) const;
template Array<float> GaussianProcess::sample<float>(Context&, MatrixView<const double>,
                                                     PosteriorSampleOptions) const;
template Array<double> GaussianProcess::sample<double>(Context&, MatrixView<const double>,
                                                       PosteriorSampleOptions) const;

double GaussianProcess::log_marginal_likelihood() const {
  return posterior("log_marginal_likelihood").log_marginal_likelihood();
}

std::vector<double> GaussianProcess::length_scales() const {
  return posterior("length_scales").hyperparameters().covariance.length_scales;
}

double GaussianProcess::signal_variance() const {
  return posterior("signal_variance").hyperparameters().covariance.variance();
}

double GaussianProcess::noise_variance() const {
  return posterior("noise_variance").noise_variance();
}

}  // namespace bogeo
