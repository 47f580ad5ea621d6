// Nearest neighbours by the tile loop.

#include <algorithm>
#include <cmath>
#include <vector>

#include "bogeo/array.hpp"
#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_KNN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_KNN_INL
#undef BOGEO_KNN_INL
#else
#define BOGEO_KNN_INL
#endif

#include "kernels/cpu/distances/shortlists-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <class T>
Array<T> gathered(In<T> points, const std::vector<Index>& rows) {
  auto result = Array<T>::uninitialized(std::ssize(rows), points.columns);
  for (Index i = 0; i < result.rows(); ++i) {
    prefetch_row(points, rows[std::min(i + 4, result.rows() - 1)]);
    std::ranges::copy(points.row(rows[i]), &result(i, 0));
  }
  return result;
}

/// Finds the nearest rows of y, first within a radius that a sample of y suggests for each query.
///
/// Without that radius, rows that come in order of falling distance, as on a path, would each
/// displace a candidate. The few queries that have too few neighbours within it are searched again.
template <class T>
class NeighborSearch {
 public:
  NeighborSearch(Workers& workers, Points<T> y, Metric metric)
      : workers_(workers), y_(y), metric_(metric) {}

  void find(In<T> x, Out<T> distances, Out<Index> indices) const {
    const Index k = distances.columns;
    const std::vector<T> radii = likely_radii(x, k);
    if (radii.empty()) return find_within(x, nullptr, distances, indices);
    find_within(x, radii.data(), distances, indices);

    std::vector<Index> missed;
    for (Index i = 0; i < x.rows; ++i) {
      if (distances(i, k - 1) > radii[i]) missed.push_back(i);
    }
    if (missed.empty()) return;
    auto more_distances = Array<T>::uninitialized(std::ssize(missed), k);
    auto more_indices = Array<Index>::uninitialized(std::ssize(missed), k);
    find_within(gathered(x, missed), nullptr, more_distances.mutable_view(),
                more_indices.mutable_view());
    for (Index m = 0; m < std::ssize(missed); ++m) {
      std::ranges::copy(more_distances.row(m), &distances(missed[m], 0));
      std::ranges::copy(more_indices.row(m), &indices(missed[m], 0));
    }
  }

 private:
  /// A radius for each query, of which about 99 in 100 hold k points. Empty if they would prune too
  /// little.
  [[nodiscard]] std::vector<T> likely_radii(In<T> x, Index k) const {
    const Index samples = round_up(std::max<Index>(y_.rows / 64, 128), tile_columns<float>);
    // How many of the k nearest are in the sample is about a Poisson variable.
    const double expected = static_cast<double>(k * samples) / static_cast<double>(y_.rows);
    const auto rank = static_cast<Index>(std::ceil(expected + 2.3 * std::sqrt(expected) + 0.9));
    if (y_.rows <= 4 * samples || 2 * rank > samples) return {};
    if (x.rows < 64 && Scorer<T>::takes_narrow(x, y_)) return {};  // the sample would cost more

    std::vector<Index> chosen(samples);
    ScatteredPlaces places;
    for (Index& row : chosen) row = places.below(y_.rows);
    auto distances = Array<T>::uninitialized(x.rows, rank);
    auto indices = Array<Index>::uninitialized(x.rows, rank);
    NeighborSearch(workers_, gathered(y_, chosen), metric_)
        .find_within(x, nullptr, distances.mutable_view(), indices.mutable_view());
    std::vector<T> radii(x.rows);
    for (Index i = 0; i < x.rows; ++i) radii[i] = distances(i, rank - 1);
    return radii;
  }

  /// Offers `columns` of y to `rows` of x, and with `mirrored` the other way round as well.
  HWY_NOINLINE void shortlist(In<T> x, Range rows, Range columns, ScreenSchedule& schedule,
                              bool mirrored, Index k, Shortlists<T>& lists) const {
    const bool hits_are_rare = !mirrored && 500 * k < y_.rows;
    Scorer<T> scorer(workers_, x.slice_rows(rows.first, rows.count), y_, metric_);
    scorer.run(
        columns, schedule,
        [&](const auto& scored) HWY_ATTR {
          const Index row = rows.first + scored.row;
          return lists.collect(row, scored) + (mirrored ? lists.collect_mirrored(row, scored) : 0);
        },
        hits_are_rare ? lists.limits().subspan(rows.first) : std::span<const float>());
  }

  /// A row is right if its last distance is within its radius, or if there are no `radii`.
  void find_within(In<T> x, const T* radii, Out<T> distances, Out<Index> indices) const {
    const Index k = distances.columns;
    const auto write = [&](Index row, const Neighbor<T>* nearest) {
      for (Index r = 0; r < k; ++r) {
        distances(row, r) = nearest[r].distance;
        indices(row, r) = nearest[r].index;
      }
    };
    const double work = static_cast<double>(x.rows) * (y_.rows * (x.columns + 4) + 500 * k);
    const int threads = workers_.threads_for(work);
    const auto may_screen = [&](Index columns) {
      return k * Scorer<T>::pairs_per_recheck < columns;
    };

    // Against itself, a set needs half the tiles, but all its shortlists at once.
    if (same_points(x, y_) && BlockPairs::pays(x.rows, threads) &&
        x.rows * Shortlists<T>::bytes_per_row(k) < (100 << 20)) {
      Shortlists<T> lists(workers_.pool(), x, y_, metric_, k, radii);
      ScreenSchedule schedule(may_screen(y_.rows));
      BlockPairs(x.rows, threads).run(workers_, work, [&](Range rows, Range columns) HWY_ATTR {
        shortlist(x, rows, columns, schedule, rows.first != columns.first, k, lists);
      });
      return workers_.run_ranges(x.rows, 2000.0 * static_cast<double>(distances.size()),
                                 [&](Index first, Index count) HWY_ATTR {
                                   NeighborSorter<T> sorter;
                                   std::vector<Neighbor<T>> nearest;
                                   for (Index row = first; row < first + count; ++row) {
                                     lists.finish(row, sorter, nearest);
                                     write(row, nearest.data());
                                   }
                                 });
    }

    const Index max_rows = std::clamp<Index>((8 << 20) / Shortlists<T>::bytes_per_row(k), tile_rows,
                                             Tiles<T>::task_rows(x.columns));
    const TaskGrid grid(x.rows, y_.rows, max_rows, 1024 + 16 * k, threads);
    const Index merged = grid.splits() > 1 ? grid.splits() * k : 0;
    std::vector<Neighbor<T>> partial(x.rows * merged);
    ScreenSchedule schedule(may_screen(y_.rows / grid.splits()));

    workers_.run(grid.size(), work, [&](Index task) HWY_ATTR {
      const Range rows = grid.rows(task);
      const Range columns = in_whole_panels(grid.columns(task), y_.rows);
      const In<T> own = x.slice_rows(rows.first, rows.count);
      Shortlists<T> lists(workers_.pool(), own, y_, metric_, k,
                          radii != nullptr ? radii + rows.first : nullptr);
      shortlist(own, {0, rows.count}, columns, schedule, false, k, lists);

      NeighborSorter<T> sorter;
      std::vector<Neighbor<T>> nearest;
      for (Index row = rows.first; row < rows.end(); ++row) {
        lists.finish(row - rows.first, sorter, nearest);
        if (merged == 0) write(row, nearest.data());
        if (merged > 0) std::ranges::copy(nearest, &partial[row * merged + grid.split(task) * k]);
      }
    });

    for (Index row = 0; merged > 0 && row < x.rows; ++row) {
      Neighbor<T>* found = &partial[row * merged];
      std::partial_sort(found, found + k, found + merged);
      write(row, found);
    }
  }

  Workers& workers_;
  Points<T> y_;
  Metric metric_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
