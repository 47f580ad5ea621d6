#include "host/models/surrogates/surrogate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "host/models/surrogates/algebra.hpp"

namespace bogeo::model {

PredictionGradients Surrogate::predict_gradients(const Context&, MatrixView<const double>) const {
  throw std::logic_error("this model has no gradients");
}

void Surrogate::draw(const Context&, runtime::Job&, MatrixView<const double>,
                     PosteriorSampleOptions, MatrixView<double>) const {
  throw std::logic_error("this model has no joint draws");
}

std::vector<double> Surrogate::draw_deviations(const Context& context, runtime::Job& job,
                                               MatrixView<const double> points,
                                               PosteriorSampleOptions options,
                                               MatrixView<float> out) const {
  runtime::Job part = job.part();
  const auto draws = part.scratch(out.rows, out.columns);
  draw(context, part, points, options, draws);
  std::vector<double> mean = predict_mean(context, points);
  std::vector<double> negated(mean.size());
  std::ranges::transform(mean, negated.begin(), std::negate());
  job.kernels().algebra.add(repeated(part.clone(as_row(negated)), out.rows), draws);
  job.kernels<float>().algebra.convert(draws, out);
  return mean;
}

void Surrogate::covariance(const Context&, runtime::Job&, MatrixView<const double>,
                           MatrixView<double>) const {
  throw std::logic_error("this model has no joint draws");
}

double Surrogate::draw_work(Index, PosteriorSampleOptions) const {
  throw std::logic_error("this model has no joint draws");
}

std::span<const double> Surrogate::length_scales() const {
  throw std::logic_error("this model has no length scales");
}

Prediction Surrogate::leave_one_out(const Context&, MatrixView<const double>,
                                    std::span<const double>, std::span<const double>) const {
  throw std::logic_error("this model cannot leave rows out");
}

Standardization Standardization::of(std::span<const double> values) {
  double size = 0;
  for (const double value : values) size = std::max(size, std::abs(value));
  if (size == 0) return {};

  // Work in units of a power of two, which is exact, and about the first value, which keeps the
  // digits that the values do not share.
  const double unit = std::ldexp(1.0, std::ilogb(size));
  const double origin = values[0] / unit;
  const auto count = static_cast<double>(values.size());
  double mean = 0;
  for (const double value : values) mean += (value / unit - origin) / count;
  double variance = 0;
  for (const double value : values) variance += std::pow(value / unit - origin - mean, 2) / count;

  const double spread = unit * std::sqrt(variance);
  const bool constant = spread <= 4 * std::numeric_limits<double>::epsilon() * size;
  return {unit * (origin + mean), constant ? size : spread};
}

double Standardization::apply(double value) const {
  const double difference = value - offset;
  return std::isfinite(difference) ? difference / scale : value / scale - offset / scale;
}

double Standardization::undo(double standardized) const {
  const double value = offset + scale * standardized;
  return std::isfinite(value) ? value : scale * (offset / scale + standardized);
}

std::vector<double> Standardization::apply(std::span<const double> values) const {
  std::vector<double> standardized(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) standardized[i] = apply(values[i]);
  return standardized;
}

}  // namespace bogeo::model
