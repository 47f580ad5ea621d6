#pragma once

#include <span>
#include <vector>

#include "host/models/surrogates/hyperparameters.hpp"

namespace bogeo::reference {

/// From the textbook formulas in terms of the distance.
double covariance(const model::Hyperparameters& hyperparameters, std::span<const double> a,
                  std::span<const double> b);

struct Conditional {
  std::vector<double> mean;
  Array<double> covariance;
  double log_likelihood = 0;  ///< Of the values.
};

/// A joint normal law given that its first variables, plus noise, took `values`. Conditions on one
/// at a time in long double, and returns the law of the remaining variables.
Conditional condition(const Array<double>& joint, double mean, double noise,
                      std::span<const double> values);

Conditional posterior(const model::Hyperparameters& hyperparameters, const Array<double>& points,
                      std::span<const double> values, const Array<double>& queries);

/// The sum of each value's log density given all the others, by leaving each out in turn.
double leave_one_out(const model::Hyperparameters& hyperparameters, const Array<double>& points,
                     std::span<const double> values);

/// The mean and the covariance of the rows.
Conditional sample_moments(const Array<double>& draws);

}  // namespace bogeo::reference
