#pragma once

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/covariance.hpp"

namespace bogeo::model {

using Role = ParameterName::Role;

/// With the data, these numbers determine a posterior to the last bit.
struct Hyperparameters {
  Covariance covariance{};
  double noise_variance = 0;
  double mean = 0;  ///< Of the prior.

  /// The noise variance of each of the first rows of the data; NaN where it is `noise_variance`.
  std::vector<double> known_noise{};

  [[nodiscard]] bool knows_noise(Index row) const {
    return row < std::ssize(known_noise) && !std::isnan(known_noise[row]);
  }

  /// How much more than `noise_variance` a row has.
  [[nodiscard]] double extra_noise(Index row) const {
    return knows_noise(row) ? known_noise[row] - noise_variance : 0;
  }

  /// Those that a fit seeks, in ascending order. So a length scale's place is its coordinate.
  [[nodiscard]] std::vector<ParameterName> names() const {
    std::vector<ParameterName> all = covariance.coordinates;
    for (Index t = 0; t < std::ssize(covariance.terms); ++t) all.push_back({Role::variance, t});
    all.push_back({Role::noise});
    for (const auto& [role, term, column, embedding] : covariance.coordinates) {
      if (embedding >= kernels::Embedding::cosine)
        all.push_back({Role::period, term, column, embedding});
    }
    return all;
  }

  /// Among the `names`.
  [[nodiscard]] Index place(const ParameterName& name) const {
    if (name.role == Role::noise) return covariance.width() + std::ssize(covariance.terms);
    if (name.role == Role::variance) return covariance.width() + name.term;
    if (name.role == Role::length_scale) return coordinate(name);
    const std::vector<ParameterName> all = names();
    return std::ranges::lower_bound(all, name) - all.begin();
  }

  /// Of a length scale or a period.
  [[nodiscard]] Index coordinate(ParameterName name) const {
    name.role = Role::length_scale;
    return std::ranges::lower_bound(covariance.coordinates, name) - covariance.coordinates.begin();
  }

  double& operator[](const ParameterName& name) {
    if (name.role == Role::noise) return noise_variance;
    if (name.role == Role::variance) return covariance.terms[name.term].variance;
    return (name.role == Role::period ? covariance.constants
                                      : covariance.length_scales)[coordinate(name)];
  }

  bool operator==(const Hyperparameters&) const = default;
};

}  // namespace bogeo::model
