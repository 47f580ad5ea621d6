#pragma once

#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/neighbor_index.hpp"

/// The definitions, as slow and obvious loops in long double. `bogeo selftest` and the tests
/// compare the kernels with them.
namespace bogeo::reference {

using Matrix = MatrixView<const double>;

template <class Entry>
Array<double> tabulate(Index rows, Index columns, const Entry& entry) {
  Array<double> table(rows, columns);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) table(i, j) = static_cast<double>(entry(i, j));
  }
  return table;
}

BOGEO_INTERNAL Array<double> squared_distances(Matrix x, Matrix y);
BOGEO_INTERNAL Array<double> distances(Matrix x, Matrix y, Metric metric = Metric::euclidean);
BOGEO_INTERNAL Array<double> gower(Matrix x, Matrix y, const std::vector<bool>& categorical,
                                   const std::vector<double>& ranges);

/// These three start from a matrix of distances.
BOGEO_INTERNAL Array<Index> ball_counts(Matrix distances, const std::vector<double>& radii);
BOGEO_INTERNAL Neighbors<double> nearest(Matrix distances, Index k, bool skip_diagonal);
BOGEO_INTERNAL Matches<double> within(Matrix distances, double radius);

/// a bᵀ.
BOGEO_INTERNAL Array<double> row_products(Matrix a, Matrix b);
BOGEO_INTERNAL Array<double> cholesky(Matrix a);

struct Dependence {
  double covariance_squared;
  double correlation_squared;
};

BOGEO_INTERNAL Dependence distance_dependence(Matrix x, Matrix y, double exponent, bool unbiased);

/// For data without ties.
BOGEO_INTERNAL double mutual_information(Matrix x, Matrix y);

/// The largest |a - b| / (floor + |b|) over a batch. NaN matches NaN only.
BOGEO_INTERNAL double relative_error(Matrix actual, Matrix expected, double floor = 0);

}  // namespace bogeo::reference
