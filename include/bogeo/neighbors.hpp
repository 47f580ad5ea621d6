#pragma once

#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/distance_metric.hpp"

namespace bogeo {

/// How many rows of `points` lie within each radius of each row of `queries`, as (queries.rows,
/// radii.size()). Balls are closed, radii are rounded to `T`, and a distance that `knn` returns
/// contains its neighbour. All radii share one pass, which never stores the distances.
/// Throws InvalidArgument if a radius is negative or NaN, or as `pairwise_distances` does.
template <Real T>
BOGEO_EXPORT Array<Index> ball_counts(Context& context, MatrixView<const T> queries,
                                      MatrixView<const T> points, const std::vector<double>& radii,
                                      Metric metric = Metric::euclidean);

/// `points` against themselves. Each row is left out of its own count; its duplicates are not.
template <Real T>
BOGEO_EXPORT Array<Index> ball_counts(Context& context, MatrixView<const T> points,
                                      const std::vector<double>& radii,
                                      Metric metric = Metric::euclidean);

/// Each array is (queries, k).
template <Real T>
struct Neighbors {
  Array<T> distances;
  Array<Index> indices;
};

/// The `k` rows of `points` nearest to each row of `queries`, nearest first; ties go to the lower
/// index. Takes at most O(queries x points x columns) time and never stores the matrix of
/// distances. Throws InvalidArgument if `k` exceeds the number of points, or as
/// `pairwise_distances` does.
template <Real T>
BOGEO_EXPORT Neighbors<T> knn(Context& context, MatrixView<const T> queries,
                              MatrixView<const T> points, Index k,
                              Metric metric = Metric::euclidean);

/// `points` against themselves. No row is its own neighbour; its duplicates are.
template <Real T>
BOGEO_EXPORT Neighbors<T> knn(Context& context, MatrixView<const T> points, Index k,
                              Metric metric = Metric::euclidean);

// The same four, written to outputs of the right shape. Those may be host or device memory, so
// results can stay on a GPU, and must not overlap the inputs. `k` is the outputs' columns.

template <Real T>
BOGEO_EXPORT void ball_counts(Context& context, MatrixView<const T> queries,
                              MatrixView<const T> points, const std::vector<double>& radii,
                              MatrixView<Index> counts, Metric metric = Metric::euclidean);

template <Real T>
BOGEO_EXPORT void ball_counts(Context& context, MatrixView<const T> points,
                              const std::vector<double>& radii, MatrixView<Index> counts,
                              Metric metric = Metric::euclidean);

template <Real T>
BOGEO_EXPORT void knn(Context& context, MatrixView<const T> queries, MatrixView<const T> points,
                      MatrixView<T> distances, MatrixView<Index> indices,
                      Metric metric = Metric::euclidean);

template <Real T>
BOGEO_EXPORT void knn(Context& context, MatrixView<const T> points, MatrixView<T> distances,
                      MatrixView<Index> indices, Metric metric = Metric::euclidean);

}  // namespace bogeo
