#pragma once

#include "host/models/surrogates/small_processes.hpp"

// The results at one point become one row, with their weighted mean and its noise. Otherwise a
// point's replicates would crowd out all its other neighbours.
namespace bogeo::model {

/// What the means leave out.
struct Scatter {
  // Of the results that have the model's noise.
  double degrees_of_freedom = 0;
  double squares = 0;  ///< About their means.

  double log_constant = 0;  ///< The part of the log density that no hyperparameter changes.

  /// That of the results given their means.
  [[nodiscard]] double log_density(double noise_variance) const;
};

/// Two rows of a `row_table` are at one point, and both or neither have their own noise.
bool are_replicates(std::span<const double> row, std::span<const double> other);

void merge_replicate(std::span<const double> row, std::span<double> into, Scatter& scatter);

/// A `row_table` without replicates.
Array<double> merged(Array<double> rows, Scatter& scatter);

}  // namespace bogeo::model
