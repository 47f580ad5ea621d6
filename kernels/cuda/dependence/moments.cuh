#pragma once

#include <cmath>

#include "kernels/cuda/runtime/reduce.cuh"

// Distance covariance from sums over the two distance matrices, a and b, which are never stored.
namespace bogeo::cuda {

/// Over one row of the matrices.
struct RowSums {
  double a = 0;
  double b = 0;
  double aa = 0;
  double ab = 0;
  double bb = 0;

  __device__ friend RowSums operator+(const RowSums& l, const RowSums& r) {
    return {l.a + r.a, l.b + r.b, l.aa + r.aa, l.ab + r.ab, l.bb + r.bb};
  }
};

/// Over some whole rows.
struct Moments {
  RowSums totals;
  Sums<3> row_products;  ///< Of each row's sums: a with a, a with b, and b with b.

  __device__ static Moments of_row(const RowSums& row) {
    return {row, {{row.a * row.a, row.a * row.b, row.b * row.b}}};
  }

  __device__ friend Moments operator+(const Moments& l, const Moments& r) {
    return {l.totals + r.totals, l.row_products + r.row_products};
  }
};

template <Real W>
__device__ __attribute__((noinline)) W power_by_call(W base, W exponent) {
  return std::pow(base, exponent);
}

/// About how many operations a distance's power takes.
inline double work_of_power(DistanceEstimator estimator) {
  return estimator.exponent == 1 ? 1 : 100;
}

/// The distance, raised to `exponent`.
template <Real W>
__device__ W powered_root(W squared, W exponent) {
  return exponent == 1 ? std::sqrt(squared) : power_by_call(squared, exponent / 2);
}

/// Fills one row of a result. The variables were divided by powers of two that add up to `scale`.
__device__ inline void conclude(const Moments& moments, Index rows, DistanceEstimator estimator,
                                int scale, double* out) {
  const RowSums& totals = moments.totals;
  const Sums<3>& products = moments.row_products;
  const bool unbiased = estimator.unbiased;
  const double covariance =
      centred_product({totals.ab, products[1], totals.a, totals.b}, rows, unbiased);
  out[correlation_squared] = correlation_ratio(
      covariance, distance_variance({totals.aa, products[0], totals.a, totals.a}, rows, unbiased),
      distance_variance({totals.bb, products[2], totals.b, totals.b}, rows, unbiased));
  // The factor alone may overflow where the result does not.
  const double power = estimator.exponent * scale;
  out[covariance_squared] = std::scalbn(covariance * std::exp2(power - std::floor(power)),
                                        static_cast<int>(std::floor(power)));
}

/// The result for one pair of variables, from the sums of all their rows.
inline void conclude_rows(Workspace& workspace, In<RowSums> sums, DistanceEstimator estimator,
                          const int* x_exponent, const int* y_exponent, double* out) {
  const In<Moments> moments = reduce_rows<Moments>(
      workspace, 1, sums.rows,
      [=] __device__(Index, Index i) { return Moments::of_row(sums.data[i]); });
  for_each(workspace.device(), 1, [=] __device__(Index) {
    conclude(*moments.data, sums.rows, estimator, *x_exponent + *y_exponent, out);
  });
}

}  // namespace bogeo::cuda
