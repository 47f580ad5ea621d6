#pragma once

#include <cstdint>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"

namespace bogeo {

template <Real T>
struct Cholesky {
  Array<T> lower;         ///< Shaped like the input, with zeros above the diagonal.
  std::vector<T> jitter;  ///< What was added to the diagonal of each matrix; usually 0.
};

/// Factors each matrix of a batch, of which only the lower triangle is used. A matrix that fails is
/// tried again with jitter, ten times more each try: from 1e-12 to 1e-4 of its mean diagonal in
/// double, and from 1e-6 to 1e-2 in float.
/// Throws NumericalError, naming its place in the batch, for a matrix that still fails.
template <Real T>
BOGEO_EXPORT Cholesky<T> cholesky(Context& context, MatrixView<const T> matrices);

/// The same, written to `lower`, which may be host or device memory and must not overlap
/// `matrices`. Returns the jitter.
template <Real T>
BOGEO_EXPORT std::vector<T> cholesky(Context& context, MatrixView<const T> matrices,
                                     MatrixView<T> lower);

struct SampleOptions {
  Index count = 1;
  /// A seed gives the same draws on any thread count, and the same up to rounding on any device.
  /// A larger count adds rows and leaves the earlier ones as they were.
  std::uint64_t seed = 0;
};

/// Draws from multivariate normal distributions, as a batch of (count, n) matrices.
/// `covariance` is a batch of symmetric (n, n) matrices, factored as by `cholesky`.
/// `mean` has one row for each of them, or one row for all.
template <Real T>
BOGEO_EXPORT Array<T> sample_normal(Context& context, MatrixView<const T> mean,
                                    MatrixView<const T> covariance, SampleOptions options);

/// The same, written to `draws` as for `cholesky`.
template <Real T>
BOGEO_EXPORT void sample_normal(Context& context, MatrixView<const T> mean,
                                MatrixView<const T> covariance, MatrixView<T> draws,
                                SampleOptions options);

}  // namespace bogeo
