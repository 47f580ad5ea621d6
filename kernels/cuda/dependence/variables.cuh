#pragma once

#include <cmath>

#include "kernels/cuda/runtime/reduce.cuh"

// Shifts and scales the variables of a dependence measure so that their squares neither overflow
// nor underflow in the working precision W. Neither step loses a digit.
namespace bogeo::cuda {

/// The value in the extent that is nearest to 0. Subtracting it makes no number larger.
template <Real T>
__device__ T origin_of(Extent<T> extent) {
  return max(extent.low, min(T{0}, extent.high));
}

/// The largest magnitude that is left after subtracting the origin.
template <Real T>
__device__ T reach_of(Extent<T> extent) {
  return max(extent.high - origin_of(extent), origin_of(extent) - extent.low);
}

template <Real T>
__device__ int exponent_of(T reach) {
  return reach > 0 ? std::ilogb(reach) : 0;
}

template <Real W, Real T>
__device__ W rescaled(T value, Extent<T> extent, int exponent) {
  return std::scalbn(static_cast<W>(value) - static_cast<W>(origin_of(extent)), -exponent);
}

template <Real T>
In<Extent<T>> column_extents(Workspace& workspace, In<T> values) {
  return reduce_rows<Extent<T>>(workspace, values.columns, values.rows,
                                [=] __device__(Index j, Index i) {
                                  return Extent<T>{values(i, j), values(i, j)};
                                });
}

template <Real W>
struct Rescaled {
  In<W> values;
  const int* exponents;  ///< For each variable, the power of two that it was divided by.
};

/// Each column as a variable of its own, and as a row of the result.
template <Real W, Real T>
Rescaled<W> rescale_columns(Workspace& workspace, In<T> samples) {
  const In<Extent<T>> extents = column_extents(workspace, samples);
  const Out<W> values = workspace.take<W>(samples.columns, samples.rows);
  int* exponents = workspace.take<int>(samples.columns).data;
  for_each(workspace.device(), values.rows, values.columns, [=] __device__(Index j, Index i) {
    const int exponent = exponent_of(reach_of(extents.data[j]));
    values(j, i) = rescaled<W>(samples(i, j), extents.data[j], exponent);
    if (i == 0) exponents[j] = exponent;
  });
  return {values, exponents};
}

/// All columns as one variable, with one scale, in their own layout.
template <Real W, Real T>
Rescaled<W> rescale_together(Workspace& workspace, In<T> variable) {
  const In<Extent<T>> extents = column_extents(workspace, variable);
  const In<Extent<T>> reaches =
      reduce_rows<Extent<T>>(workspace, 1, variable.columns, [=] __device__(Index, Index j) {
        return Extent<T>{0, reach_of(extents.data[j])};
      });
  const Out<W> values = workspace.take<W>(variable.rows, variable.columns);
  int* exponents = workspace.take<int>(1).data;
  for_each(workspace.device(), values.rows, values.columns, [=] __device__(Index i, Index j) {
    const int exponent = exponent_of(reaches.data->high);
    values(i, j) = rescaled<W>(variable(i, j), extents.data[j], exponent);
    if (i == 0 && j == 0) *exponents = exponent;
  });
  return {values, exponents};
}

/// Of each row.
struct Spreads {
  const double* sums;
  const double* squared_deviations;
};

template <Real W>
Spreads spreads_of(Workspace& workspace, In<W> variables) {
  const auto count = static_cast<double>(variables.columns);
  const In<double> sums = reduce_rows<double>(
      workspace, variables.rows, variables.columns,
      [=] __device__(Index v, Index i) { return static_cast<double>(variables(v, i)); });
  const In<double> squares = reduce_rows<double>(
      workspace, variables.rows, variables.columns, [=] __device__(Index v, Index i) {
        const double deviation = variables(v, i) - sums.data[v] / count;
        return deviation * deviation;
      });
  return {sums.data, squares.data};
}

}  // namespace bogeo::cuda
