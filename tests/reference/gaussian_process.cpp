#include "tests/reference/gaussian_process.hpp"

#include <cmath>
#include <numbers>

namespace bogeo::reference {
namespace {

double log_normal_density(long double residual, long double variance) {
  return static_cast<double>(
      -(residual * residual / variance + std::log(2 * std::numbers::pi * variance)) / 2);
}

}  // namespace

double covariance(const model::Hyperparameters& hyperparameters, std::span<const double> a,
                  std::span<const double> b) {
  const model::Covariance& whole = hyperparameters.covariance;
  double sum = 0;
  for (const std::vector<Index>& terms : whole.products) {
    double product = 1;
    for (const Index term : terms) {
      double r = 0;
      double dot = 0;
      for (Index k = 0; k < whole.width(); ++k) {
        const auto& [role, owner, j, embedding] = whole.coordinates[k];
        const double length = whole.length_scales[k];
        if (owner != term) continue;
        if (embedding == kernels::Embedding::radial) r = std::hypot(r, (a[j] - b[j]) / length);
        if (embedding == kernels::Embedding::cosine)
          r = std::hypot(
              r, 2 * std::sin(std::numbers::pi * (a[j] - b[j]) / whole.constants[k]) / length);
        if (embedding == kernels::Embedding::linear)
          dot += (a[j] - whole.constants[k]) * (b[j] - whole.constants[k]) / (length * length);
      }
      const double forms[] = {std::exp(-r),
                              (1 + std::sqrt(3) * r) * std::exp(-std::sqrt(3) * r),
                              (1 + std::sqrt(5) * r + 5 * r * r / 3) * std::exp(-std::sqrt(5) * r),
                              std::exp(-r * r / 2),
                              1 / (1 + r * r / 2),
                              NAN,
                              dot};
      product *= whole.terms[term].variance * forms[static_cast<int>(whole.terms[term].kernel)];
    }
    sum += product;
  }
  return sum;
}

Conditional condition(const Array<double>& joint, double mean, double noise,
                      std::span<const double> values) {
  const Index size = joint.rows();
  const Index known = std::ssize(values);
  std::vector<long double> means(size, mean);
  std::vector<long double> c(joint.begin(), joint.end());
  Conditional result{{means.begin() + known, means.end()},
                     Array<double>(size - known, size - known)};
  for (Index k = 0; k < known; ++k) {
    const long double variance = c[k * size + k] + noise;
    const long double residual = values[k] - means[k];
    result.log_likelihood += log_normal_density(residual, variance);
    for (Index i = k + 1; i < size; ++i) {
      const long double gain = c[i * size + k] / variance;
      means[i] += gain * residual;
      for (Index j = k + 1; j < size; ++j) c[i * size + j] -= gain * c[k * size + j];
    }
  }
  for (Index i = known; i < size; ++i) {
    result.mean[i - known] = static_cast<double>(means[i]);
    for (Index j = known; j < size; ++j)
      result.covariance(i - known, j - known) = static_cast<double>(c[i * size + j]);
  }
  return result;
}

Conditional posterior(const model::Hyperparameters& hyperparameters, const Array<double>& points,
                      std::span<const double> values, const Array<double>& queries) {
  const Index size = points.rows() + queries.rows();
  const auto row = [&](Index i) {
    return i < points.rows() ? points.row(i) : queries.row(i - points.rows());
  };
  Array<double> joint(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) joint(i, j) = covariance(hyperparameters, row(i), row(j));
  }
  return condition(joint, hyperparameters.mean, hyperparameters.noise_variance, values);
}

double leave_one_out(const model::Hyperparameters& hyperparameters, const Array<double>& points,
                     std::span<const double> values) {
  const Index others = points.rows() - 1;
  double sum = 0;
  for (Index out = 0; out <= others; ++out) {
    Array<double> shuffled = points;
    std::vector<double> rest(values.begin(), values.end());
    std::swap(rest[out], rest[others]);
    for (Index j = 0; j < points.columns(); ++j) std::swap(shuffled(out, j), shuffled(others, j));
    const Conditional law = posterior(
        hyperparameters, Array<double>(shuffled.view().slice_rows(0, others)),
        std::span(rest).first(others), Array<double>(shuffled.view().slice_rows(others, 1)));
    sum += log_normal_density(values[out] - law.mean[0],
                              law.covariance[0] + hyperparameters.noise_variance);
  }
  return sum;
}

Conditional sample_moments(const Array<double>& draws) {
  const Index size = draws.columns();
  const auto count = static_cast<double>(draws.rows());
  Conditional result{std::vector<double>(size), Array<double>(size, size)};
  for (Index i = 0; i < draws.size(); ++i) result.mean[i % size] += draws[i] / count;
  for (Index m = 0; m < draws.rows(); ++m) {
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j) {
        result.covariance(i, j) +=
            (draws(m, i) - result.mean[i]) * (draws(m, j) - result.mean[j]) / (count - 1);
      }
    }
  }
  return result;
}

}  // namespace bogeo::reference
