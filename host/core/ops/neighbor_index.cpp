#include "bogeo/neighbor_index.hpp"

#include <optional>
#include <utility>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/device_points.hpp"
#include "host/core/ops/outputs.hpp"
#include "host/core/ops/scale_ladder.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/fallback.hpp"

namespace bogeo {

template <Real T>
class NeighborIndex<T>::State {
 public:
  State(Metric metric, Index columns) : stored(metric, columns) {}

  void require_shape(std::string_view function, std::string_view argument,
                     MatrixView<const T> rows) const {
    ops::require_matrix(function, argument, rows);
    require(rows.columns == stored.columns(), "{}: {} has {} columns, but the index has {}",
            function, argument, rows.columns, stored.columns());
  }

  /// Checks and prepares the queries, picks the backend, and calls `body` with a search.
  template <class Body>
  void search(Context& context, std::string_view function, MatrixView<const T> queries,
              Memory memory, const Body& body) const {
    require_shape(function, "queries", queries);
    const auto coordinates = ops::finite_magnitudes(context, function, "queries", queries);
    const ops::StoredPoints<T>& points = stored;
    if (points.wide() || !points.scale().suits(coordinates)) {
      runtime::Job job(ops::backend_holding(context, memory));
      return body(ops::WideSearch<T>(context, job, ladder_, points, queries));
    }

    const double work = static_cast<double>(queries.rows) * points.work_per_query();
    runtime::run_with_fallback(context, work, memory, [&](runtime::Job& job) {
      Array<T> storage;
      ops::Search<T> prepared{
          job, points.scale(),
          points.scale().prepare(context, job, function, "queries", queries, storage),
          points.segments()};
      if (job.backend().memory() == Memory::host || points.rows() == 0) return body(prepared);

      const auto search_among = [&](MatrixView<const T> rows) {
        const ops::Segment<T> all[] = {{rows}};
        prepared.segments = all;
        body(prepared);
      };
      const std::optional<runtime::Resident> room = on_device_.on(job, points);
      // Points that cannot stay on the GPU pass through it in tiles.
      if (!room)
        return search_among(points.prepared().view().slice_columns(0, points.searched_columns()));
      const runtime::Resident::Lease lease(job, *room);
      search_among(room->view<const T>().slice_rows(0, points.rows()));
    });
  }

  ops::StoredPoints<T> stored;

 private:
  mutable ops::DevicePoints<T> on_device_;
  mutable ops::ScaleLadder<T> ladder_;
};

template <Real T>
NeighborIndex<T>::NeighborIndex(Context& context, MatrixView<const T> points, Metric metric)
    : state_(std::make_unique<State>(metric, points.columns)) {
  ops::require_matrix("NeighborIndex", "points", points);
  require(points.columns > 0, "NeighborIndex: points has no columns");
  state_->stored.add(context, "NeighborIndex", points);
}

template <Real T>
NeighborIndex<T>::NeighborIndex(const NeighborIndex& other)
    : state_(std::make_unique<State>(*other.state_)) {}

template <Real T>
NeighborIndex<T>::NeighborIndex(NeighborIndex&& other) noexcept = default;

template <Real T>
NeighborIndex<T>& NeighborIndex<T>::operator=(NeighborIndex other) noexcept {
  std::swap(state_, other.state_);
  return *this;
}

template <Real T>
NeighborIndex<T>::~NeighborIndex() = default;

template <Real T>
void NeighborIndex<T>::add(Context& context, MatrixView<const T> points) {
  state_->require_shape("NeighborIndex.add", "points", points);
  state_->stored.add(context, "NeighborIndex.add", points);
}

template <Real T>
void NeighborIndex<T>::knn(Context& context, MatrixView<const T> queries, MatrixView<T> distances,
                           MatrixView<Index> indices) const {
  constexpr std::string_view function = "NeighborIndex.knn";
  ops::require_neighbors(function, distances.columns, size());
  ops::require_outputs(function, distances, indices, queries.rows, queries);
  state_->search(context, function, queries, ops::memory_of(queries, distances, indices),
                 [&](const auto& search) {
                   search.knn(distances, indices);
                   ops::await_output(search.job, distances, indices);
                 });
}

template <Real T>
Neighbors<T> NeighborIndex<T>::knn(Context& context, MatrixView<const T> queries, Index k) const {
  ops::require_neighbors("NeighborIndex.knn", k, size());
  Neighbors<T> found = ops::uninitialized_neighbors<T>(queries.rows, k);
  knn(context, queries, found.distances.mutable_view(), found.indices.mutable_view());
  return found;
}

template <Real T>
void NeighborIndex<T>::ball_counts(Context& context, MatrixView<const T> queries,
                                   const std::vector<double>& radii,
                                   MatrixView<Index> counts) const {
  constexpr std::string_view function = "NeighborIndex.ball_counts";
  ops::require_radii(function, radii);
  ops::require_output(function, "counts", counts, queries.rows, std::ssize(radii), queries);
  state_->search(context, function, queries, ops::memory_of(queries, counts),
                 [&](const auto& search) {
                   if (size() == 0)
                     search.job.copy(Array<Index>(counts.rows, counts.columns).view(), counts);
                   search.ball_counts(radii, counts);
                   ops::await_output(search.job, counts);
                 });
}

template <Real T>
Array<Index> NeighborIndex<T>::ball_counts(Context& context, MatrixView<const T> queries,
                                           const std::vector<double>& radii) const {
  auto counts = Array<Index>::uninitialized(queries.rows, std::ssize(radii));
  ball_counts(context, queries, radii, counts.mutable_view());
  return counts;
}

template <Real T>
Matches<T> NeighborIndex<T>::within(Context& context, MatrixView<const T> queries,
                                    double radius) const {
  require(radius >= 0, "NeighborIndex.within: radius = {}, but it must be at least 0", radius);
  Matches<T> found;
  state_->search(context, "NeighborIndex.within", queries, queries.memory,
                 [&](const auto& search) { found = search.within(radius); });
  return found;
}

template <Real T>
Array<T> NeighborIndex<T>::points() const {
  return state_->stored.original();
}

template <Real T>
Index NeighborIndex<T>::size() const {
  return state_->stored.rows();
}

template <Real T>
Index NeighborIndex<T>::columns() const {
  return state_->stored.columns();
}

template <Real T>
Metric NeighborIndex<T>::metric() const {
  return state_->stored.scale().metric;
}

template class NeighborIndex<float>;
template class NeighborIndex<double>;

}  // namespace bogeo
