#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/core/ops/stored_points.hpp"

// Distances between rows whose coordinates span more magnitudes than their squares can, as when a
// fill value of 1e37 stands among ordinary floats.
//
// The kernels are run at several scales, called rungs, from the finest up. On each, the coordinates
// that would overflow are replaced by codes, which keep equal values equal and unequal ones far
// apart. So every distance below a bound, the rung's reach, is exact, and the others are computed
// on a coarser rung. Scaling by a power of two is exact, so a pair gets the distance that it would
// have got alone.
namespace bogeo::ops {

template <Real T>
class Rung {
 public:
  Rung(Scale<T> scale, Index columns) : scale_(scale), codes_(columns) {}

  /// The rows as the kernels need them. Their huge coordinates get codes of their own.
  Array<T> prepare_points(Array<T> points);

  /// A huge coordinate that is not among the points' gets an unused code.
  [[nodiscard]] Array<T> prepare_queries(Array<T> queries) const;

  /// False if the query has such a coordinate, and so no point within reach.
  [[nodiscard]] bool may_reach(std::span<const T> query) const;

  /// In the caller's units, raised to `power`.
  [[nodiscard]] T reach(int power = 1) const;

  /// Whether coordinates up to `largest` need no codes, so that any distance is within reach.
  [[nodiscard]] bool is_top(T largest) const;

  [[nodiscard]] Scale<T> scale() const { return scale_; }

 private:
  Scale<T> scale_;
  std::vector<std::unordered_map<T, T>> codes_;  // for each column
};

/// The rungs of a set of points that can only grow. Any thread may use it.
template <Real T>
class ScaleLadder {
 public:
  struct Step {
    Rung<T> rung;
    StoredPoints<T> points;  ///< Prepared by the rung.
  };

  ScaleLadder() = default;
  ScaleLadder(const ScaleLadder&) {}  // copies of an index can diverge, so each starts empty
  ScaleLadder& operator=(const ScaleLadder&) = delete;
  ~ScaleLadder() = default;

  /// Step 0 is the finest that queries down to `least` need. It is brought up to date first.
  const Step& step(const Context& context, const StoredPoints<T>& points, T least, int number);

 private:
  std::mutex mutex_;
  std::optional<int> anchor_;  // the exponent of one rung, which fixes the others
  std::map<int, Step> steps_;
};

/// The searches of `Search`, repeated on each rung. `job` can access the memory of the queries and
/// of the outputs.
template <Real T>
class WideSearch {
 public:
  WideSearch(const Context& context, runtime::Job& own_job, ScaleLadder<T>& ladder,
             const StoredPoints<T>& points, MatrixView<const T> queries);

  void knn(MatrixView<T> distances, MatrixView<Index> indices) const;
  void ball_counts(const std::vector<double>& radii, MatrixView<Index> counts) const;
  [[nodiscard]] Matches<T> within(double radius) const;

  runtime::Job& job;

 private:
  /// Calls `visit(step, reach)` from the finest step up, until it returns true or the top is
  /// passed. The top has no reach.
  template <class Visit>
  void climb(const Visit& visit) const;

  /// Calls `body(Search)`.
  template <class Body>
  void search_on(const typename ScaleLadder<T>::Step& step, Array<T> queries,
                 const Body& body) const;

  const Context& context_;
  ScaleLadder<T>& ladder_;
  const StoredPoints<T>& points_;
  Array<T> queries_;
  Magnitudes<T> magnitudes_;  // of the points and the queries together
};

/// The rungs that the distances between `x` and `y` need, from the finest up.
template <Real T>
std::vector<Rung<T>> rungs_between(const Array<T>& x, const Array<T>& y, Metric metric);

}  // namespace bogeo::ops
