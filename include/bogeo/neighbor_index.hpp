#pragma once

#include <memory>
#include <vector>

#include "bogeo/neighbors.hpp"

namespace bogeo {

/// The points near each query, laid out as the rows of a CSR matrix: query i has the entries from
/// `offsets[i]` up to `offsets[i + 1]`, and their indices ascend.
template <Real T>
struct Matches {
  std::vector<Index> offsets;
  std::vector<Index> indices;
  std::vector<T> distances;
};

/// A copy of some points, arranged once for many exact searches. It uses k-d trees where they pay,
/// and always gives the answers of `knn` and `ball_counts`, ties included.
///
/// Copies are cheap and independent. Several threads may search one index, each with its own
/// context. Every call throws InvalidArgument for rows that `knn` would refuse.
template <Real T>
class BOGEO_EXPORT NeighborIndex {
 public:
  /// `points` needs columns, but may have no rows.
  NeighborIndex(Context& context, MatrixView<const T> points, Metric metric = Metric::euclidean);

  NeighborIndex(const NeighborIndex& other);
  NeighborIndex(NeighborIndex&& other) noexcept;
  NeighborIndex& operator=(NeighborIndex other) noexcept;
  ~NeighborIndex();

  /// The new rows get the next indices. On average a row takes O(log² size) time, also when rows
  /// come one by one. If it throws, the index is as it was.
  void add(Context& context, MatrixView<const T> points);

  [[nodiscard]] Neighbors<T> knn(Context& context, MatrixView<const T> queries, Index k) const;

  /// As (queries.rows, radii.size()).
  [[nodiscard]] Array<Index> ball_counts(Context& context, MatrixView<const T> queries,
                                         const std::vector<double>& radii) const;

  /// These two write to outputs in host or device memory, as the plain calls can.
  void knn(Context& context, MatrixView<const T> queries, MatrixView<T> distances,
           MatrixView<Index> indices) const;
  void ball_counts(Context& context, MatrixView<const T> queries, const std::vector<double>& radii,
                   MatrixView<Index> counts) const;

  /// The points that `ball_counts` counts for this radius.
  [[nodiscard]] Matches<T> within(Context& context, MatrixView<const T> queries,
                                  double radius) const;

  /// The rows so far, in order, from which an equal index can be built.
  [[nodiscard]] Array<T> points() const;

  [[nodiscard]] Index size() const;
  [[nodiscard]] Index columns() const;
  [[nodiscard]] Metric metric() const;

 private:
  class BOGEO_NO_EXPORT State;
  std::unique_ptr<State> state_;
};

}  // namespace bogeo
