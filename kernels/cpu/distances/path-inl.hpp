// What each arrival adds to the metric curves; see PathStep.

#include <algorithm>
#include <span>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_PATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_PATH_INL
#undef BOGEO_PATH_INL
#else
#define BOGEO_PATH_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

template <class T>
double affinity(const PathStep<T>& step, const T* distances, Index count) {
  double total = 0;
  if (step.sampled_radii.empty()) {
    const auto rate = splat<T>(1 / step.mean_radius);
    for (Index first = 0; first < count; first += columns_per_run) {
      auto run = splat<T>(0);
      for (Index j = first; j < std::min(count, first + columns_per_run); j += lanes<T>) {
        run += decay<T>(rate * load_first(distances + j, count - j, infinity<T>));
      }
      total += sum_of_lanes(run);
    }
    return total;
  }
  const std::span<const T> radii = step.sampled_radii.row(0);
  for (const T distance : std::span(distances, count)) {
    total +=
        static_cast<double>(radii.end() - std::lower_bound(radii.begin(), radii.end(), distance));
  }
  return total / static_cast<double>(radii.size());
}

template <class T>
void summarize_predecessors(const PathStep<T>& step, Index arrival) {
  const T* distances = &step.distances(arrival, 0);
  const Index count = step.first + arrival;
  double* summary = &step.summaries(arrival, 0);
  std::fill_n(summary, step.summaries.columns, 0.0);
  summary[path_minimum] = infinity<double>;
  if (count == 0) return;

  const Extremes<T> range = extremes(distances, count);
  summary[path_minimum] = range.least;
  summary[path_maximum] = range.greatest;
  summary[path_total] = sum(distances, count);
  summary[path_affinity] = affinity(step, distances, count);
  Index within = 0;
  for (Index j = 0; j < count; ++j) within += distances[j] <= step.radius;
  summary[path_within] = static_cast<double>(within);
}

/// Puts a distance that beats the last of an ascending list in its place.
template <class T>
HWY_INLINE void insert_sorted(std::span<T> list, T distance) {
  Index rank = std::ssize(list) - 1;
  for (; rank > 0 && list[rank - 1] > distance; --rank) list[rank] = list[rank - 1];
  list[rank] = distance;
}

/// changes[c] += sign * Σ_r weights(c, r) list[r], over the filled ranks.
template <class T>
HWY_INLINE void add_weighted_ranks(In<double> weights, std::span<const T> list, double sign,
                                   double* changes) {
  Index filled = std::ssize(list);
  while (filled > 0 && list[filled - 1] == infinity<T>) --filled;
  for (Index c = 0; c < weights.rows; ++c) {
    if constexpr (std::same_as<T, double>) {
      changes[c] += sign * dot(&weights(c, 0), list.data(), filled);
    } else {
      for (Index r = 0; r < filled; ++r) changes[c] += sign * weights(c, r) * list[r];
    }
  }
}

template <class T>
void find_nearest_predecessors(const PathStep<T>& step, Index arrival) {
  const T* distances = &step.distances(arrival, 0);
  const std::span<T> list = step.nearest.row(step.first + arrival);
  std::fill(list.begin(), list.end(), infinity<T>);
  for_each_at_most(
      distances, step.first + arrival, [&] { return list.back(); },
      [&](Index j) {
        if (distances[j] < list.back()) insert_sorted(list, distances[j]);
      });
  add_weighted_ranks<T>(step.rank_weights, list, 1, &step.summaries(arrival, path_rank_change));
}

/// Offers each arrival, in order, to the lists of the points from `first` to `end`.
template <class T>
void update_neighbors(const PathStep<T>& step, Index first, Index end, Out<double> changes) {
  std::vector<T> farthest(round_up(end - first, lanes<T>));
  for (Index j = first; j < end; ++j) farthest[j - first] = step.nearest.row(j).back();

  for (Index arrival = 0; arrival < step.distances.rows; ++arrival) {
    const T* distances = &step.distances(arrival, first);
    const Index count = std::min(end, step.first + arrival) - first;
    for (Index group = 0; group < count; group += lanes<T>) {
      const auto next = load_first(distances + group, count - group, infinity<T>);
      for (auto nearer = bits_of<T>(next < load(&farthest[group])); nearer != 0;
           nearer &= nearer - 1) {
        const Index j = group + __builtin_ctzll(nearer);
        const std::span<T> list = step.nearest.row(first + j);
        add_weighted_ranks<T>(step.rank_weights, list, -1, &changes(arrival, 0));
        insert_sorted(list, distances[j]);
        add_weighted_ranks<T>(step.rank_weights, list, 1, &changes(arrival, 0));
        farthest[j] = list.back();
      }
    }
  }
}

template <class T>
void extend_path(Workers& workers, const PathStep<T>& step) {
  const Index arrivals = step.distances.rows;
  const Index points = step.first + arrivals;
  const double work = 30.0 * static_cast<double>(arrivals * points);
  const bool with_neighbors = !step.rank_weights.empty();
  workers.run(arrivals, work, [&](Index arrival) {
    summarize_predecessors(step, arrival);
    if (with_neighbors) find_nearest_predecessors(step, arrival);
  });
  if (!with_neighbors) return;

  constexpr Index points_per_task = 1024;
  const Index tasks = divide_up(points, points_per_task);
  const Index curves = step.rank_weights.rows;
  std::vector<double> partial(tasks * arrivals * curves);
  const Out<double> changes{partial.data(), arrivals, curves, curves, 1, tasks};
  workers.run(tasks, work, [&](Index task) {
    update_neighbors(step, task * points_per_task, std::min(points, (task + 1) * points_per_task),
                     changes.matrix(task));
  });
  for (Index task = 0; task < tasks; ++task) {
    for (Index arrival = 0; arrival < arrivals; ++arrival) {
      for (Index c = 0; c < curves; ++c)
        step.summaries(arrival, path_rank_change + c) += changes.matrix(task)(arrival, c);
    }
  }
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
