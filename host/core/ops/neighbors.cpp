#include "bogeo/neighbors.hpp"

#include "host/core/ops/checks.hpp"
#include "host/core/ops/outputs.hpp"
#include "host/core/ops/scale_ladder.hpp"

namespace bogeo {
namespace {

/// Calls `body` with the search that suits the sets' coordinates.
template <Real T, class Body>
void search_sets(const Context& context, ops::PointSets<T>& sets, const Body& body) {
  const ops::Segment<T> all[] = {{sets.y}};
  if (!sets.wide) return body(ops::Search<T>{sets.job, sets.scale, sets.x, all});
  auto points = ops::StoredPoints<T>::as_given(sets.scale.metric, sets.y.columns);
  points.add(context, "knn", sets.y);
  ops::ScaleLadder<T> ladder;
  body(ops::WideSearch<T>(context, sets.job, ladder, points, sets.x));
}

template <Real T>
void count_in_sets(const Context& context, ops::PointSets<T>& sets,
                   const std::vector<double>& radii, MatrixView<Index> counts) {
  ops::require_radii("ball_counts", radii);
  search_sets(context, sets, [&](const auto& search) { search.ball_counts(radii, counts); });
}

template <Real T>
void search_in_sets(const Context& context, ops::PointSets<T>& sets, MatrixView<T> distances,
                    MatrixView<Index> indices) {
  search_sets(context, sets, [&](const auto& search) { search.knn(distances, indices); });
}

template <Real T>
void require_neighbors_between(MatrixView<const T> queries, MatrixView<const T> points, Index k) {
  ops::require_comparable("knn", queries, points);
  require(points.rows > 0, "knn: y has no points");
  ops::require_neighbors("knn", k, points.rows);
}

template <Real T>
void require_neighbors_within(MatrixView<const T> points, Index k) {
  ops::require_comparable("knn", points, points);
  require(k >= 1, "knn: k = {}, but it must be at least 1", k);
  require(points.rows > 0, "knn: x has no points");
  require(k < points.rows, "knn: k = {}, but each of the {} points has only {} others", k,
          points.rows, points.rows - 1);
}

}  // namespace

template <Real T>
void ball_counts(Context& context, MatrixView<const T> queries, MatrixView<const T> points,
                 const std::vector<double>& radii, MatrixView<Index> counts, Metric metric) {
  ops::PointSets<T> sets(context, "ball_counts", queries, points, metric, counts.memory);
  require(points.rows > 0 || ops::same_view(queries, points), "ball_counts: y has no points");
  ops::require_output("ball_counts", "counts", counts, queries.rows, std::ssize(radii), queries,
                      points);
  count_in_sets(context, sets, radii, counts);
  ops::await_output(sets.job, counts);
}

template <Real T>
void ball_counts(Context& context, MatrixView<const T> points, const std::vector<double>& radii,
                 MatrixView<Index> counts, Metric metric) {
  ops::PointSets<T> sets(context, "ball_counts", points, points, metric, counts.memory);
  ops::require_output("ball_counts", "counts", counts, points.rows, std::ssize(radii), points);
  runtime::Job where(ops::backend_holding(context, counts.memory));
  const MatrixView<Index> result = where.output(counts);
  count_in_sets(context, sets, radii, result);
  if (!result.empty()) where.kernels<T>().distances.discount_self(result);
  where.copy(result, counts);
  ops::await_output(where, counts);
}

template <Real T>
void knn(Context& context, MatrixView<const T> queries, MatrixView<const T> points,
         MatrixView<T> distances, MatrixView<Index> indices, Metric metric) {
  require_neighbors_between(queries, points, distances.columns);
  ops::require_outputs("knn", distances, indices, queries.rows, queries, points);
  ops::PointSets<T> sets(context, "knn", queries, points, metric,
                         ops::memory_of(distances, indices));
  search_in_sets(context, sets, distances, indices);
  ops::await_output(sets.job, distances, indices);
}

// A row is among its own k + 1 nearest unless that many duplicates come before it.
template <Real T>
void knn(Context& context, MatrixView<const T> points, MatrixView<T> distances,
         MatrixView<Index> indices, Metric metric) {
  require_neighbors_within(points, distances.columns);
  ops::require_outputs("knn", distances, indices, points.rows, points);
  const Memory memory = ops::memory_of(distances, indices);
  ops::PointSets<T> sets(context, "knn", points, points, metric, memory);
  runtime::Job where(ops::backend_holding(context, memory));
  const auto all_distances = where.scratch<T>(points.rows, distances.columns + 1);
  const auto all_indices = where.scratch<Index>(points.rows, distances.columns + 1);
  search_in_sets(context, sets, all_distances, all_indices);
  const auto kept_distances = where.output(distances);
  const auto kept_indices = where.output(indices);
  where.kernels<T>().distances.drop_self(all_distances, all_indices, kept_distances, kept_indices);
  where.copy(kept_distances, distances);
  where.copy(kept_indices, indices);
  ops::await_output(where, distances, indices);
}

template <Real T>
Array<Index> ball_counts(Context& context, MatrixView<const T> queries, MatrixView<const T> points,
                         const std::vector<double>& radii, Metric metric) {
  ops::require_comparable("ball_counts", queries, points);
  auto counts = Array<Index>::uninitialized(queries.rows, std::ssize(radii));
  ball_counts(context, queries, points, radii, counts.mutable_view(), metric);
  return counts;
}

template <Real T>
Array<Index> ball_counts(Context& context, MatrixView<const T> points,
                         const std::vector<double>& radii, Metric metric) {
  ops::require_comparable("ball_counts", points, points);
  auto counts = Array<Index>::uninitialized(points.rows, std::ssize(radii));
  ball_counts(context, points, radii, counts.mutable_view(), metric);
  return counts;
}

template <Real T>
Neighbors<T> knn(Context& context, MatrixView<const T> queries, MatrixView<const T> points, Index k,
                 Metric metric) {
  require_neighbors_between(queries, points, k);
  Neighbors<T> found = ops::uninitialized_neighbors<T>(queries.rows, k);
  knn(context, queries, points, found.distances.mutable_view(), found.indices.mutable_view(),
      metric);
  return found;
}

template <Real T>
Neighbors<T> knn(Context& context, MatrixView<const T> points, Index k, Metric metric) {
  require_neighbors_within(points, k);
  Neighbors<T> found = ops::uninitialized_neighbors<T>(points.rows, k);
  knn(context, points, found.distances.mutable_view(), found.indices.mutable_view(), metric);
  return found;
}

#define BOGEO_INSTANTIATE(T)                                                                    \
  template Array<Index> ball_counts(Context&, MatrixView<const T>, MatrixView<const T>,         \
                                    const std::vector<double>&, Metric);                        \
  template Array<Index> ball_counts(Context&, MatrixView<const T>, const std::vector<double>&,  \
                                    Metric);                                                    \
  template Neighbors<T> knn(Context&, MatrixView<const T>, MatrixView<const T>, Index, Metric); \
  template Neighbors<T> knn(Context&, MatrixView<const T>, Index, Metric);                      \
  template void ball_counts(Context&, MatrixView<const T>, MatrixView<const T>,                 \
                            const std::vector<double>&, MatrixView<Index>, Metric);             \
  template void ball_counts(Context&, MatrixView<const T>, const std::vector<double>&,          \
                            MatrixView<Index>, Metric);                                         \
  template void knn(Context&, MatrixView<const T>, MatrixView<const T>, MatrixView<T>,          \
                    MatrixView<Index>, Metric);                                                 \
  template void knn(Context&, MatrixView<const T>, MatrixView<T>, MatrixView<Index>, Metric);
BOGEO_INSTANTIATE(float)
BOGEO_INSTANTIATE(double)
#undef BOGEO_INSTANTIATE

}  // namespace bogeo
