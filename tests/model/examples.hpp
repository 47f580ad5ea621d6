#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "host/models/surrogates/hyperparameters.hpp"
#include "host/run/space/sobol.hpp"

namespace bogeo::model {

inline constexpr std::array all_kernels{Kernel::matern12, Kernel::matern32, Kernel::matern52,
                                        Kernel::rbf, Kernel::rational_quadratic};

/// Each function of distance alone; one term on some columns; a sum; a product; a product of sums
/// whose terms share columns; and periodic, linear and constant terms.
inline std::vector<Covariance> example_covariances() {
  std::vector<Covariance> all;
  all.reserve(all_kernels.size());
  for (const Kernel::Function kernel : all_kernels)
    all.emplace_back(kernel, std::vector{0.4, 0.7, 1.3}, 1.7);
  const Kernel a("matern52", {{0, 1}, {0.4, 0.7}, 1.2});
  const Kernel b("rbf", {{2}, {0.9}, 0.6});
  const Kernel c("matern32", {{0, 2}, {0.5, 1.1}, 0.8});
  const Kernel d("rational-quadratic", {{1}, {0.6}, 0.3});
  const Kernel periodic("periodic", {{0, 2}, {0.9, 1.4}, 0.7, {0.45, 0.8}});
  const Kernel linear("linear", {{1, 2}, {0.8, 1.5}, 0.5});
  const Kernel constant("constant", {.variance = 0.2});
  for (const Kernel& kernel : {c, a + b, a * b, (a + b) * (c + d) + d, periodic * d + constant,
                               a + linear * (periodic + constant)})
    all.push_back(Covariance::of(kernel, 3));
  return all;
}

/// The names of the values that `h` has. A sine's coordinate shares them with its cosine's.
inline std::vector<ParameterName> distinct_names(const Hyperparameters& h) {
  std::vector<ParameterName> names = h.names();
  std::erase_if(names, [](const auto& name) { return name.embedding == kernels::Embedding::sine; });
  return names;
}

/// With one hyperparameter multiplied by exp(by).
inline Hyperparameters nudged(Hyperparameters h, ParameterName name, double by) {
  h[name] *= std::exp(by);
  if (std::exchange(name.embedding, kernels::Embedding::sine) == kernels::Embedding::cosine)
    h[name] *= std::exp(by);
  return h;
}

/// The derivative by one of the `distinct_names`, from those by all names.
inline double derivative_by(const Hyperparameters& h, const ParameterName& name,
                            std::span<const double> gradient) {
  return gradient[h.place(name)] +
         (name.embedding == kernels::Embedding::cosine ? gradient[h.place(name) + 1] : 0);
}

/// A smooth function of the first two of three coordinates, with hyperparameters that roughly suit.
struct Example {
  explicit Example(Index rows, Covariance covariance = {Kernel::matern52, {0.4, 0.7, 1.3}, 1.7})
      : points(space::sobol_points(rows, 3, 1)),
        hyperparameters{std::move(covariance), 1e-3, 0.25} {
    for (Index i = 0; i < rows; ++i) values.push_back(truth(points.row(i)));
  }

  static double truth(std::span<const double> x) {
    return std::sin(6 * x[0]) + 2 * x[1] * x[1] - 0.7;
  }

  Array<double> points;
  std::vector<double> values;
  Hyperparameters hyperparameters;
};

}  // namespace bogeo::model
