#pragma once

// What each new point adds to the metric curves; see PathStep.

#include <cmath>

#include "kernels/cuda/distances/selection.cuh"
#include "kernels/cuda/runtime/reduce.cuh"

namespace bogeo::cuda {

/// Of the distances from one point to its predecessors.
template <Real T>
struct Predecessors {
  Extent<T> extent;
  Sums<3> sums;  ///< The distances, how many are within the radius, and the affinities.

  __device__ friend Predecessors operator+(const Predecessors& a, const Predecessors& b) {
    return {a.extent + b.extent, a.sums + b.sums};
  }
};

/// The chance that the random radius reaches `distance`.
template <Real T>
__device__ double affinity(const PathStep<T>& step, T distance) {
  if (step.sampled_radii.empty()) return distance > 0 ? std::exp(-distance / step.mean_radius) : 1;
  const Index count = step.sampled_radii.columns;
  const Index short_of =
      count_leading(step.sampled_radii.data, count, [&](T radius) { return radius < distance; });
  return static_cast<double>(count - short_of) / static_cast<double>(count);
}

template <Real T>
void summarize_arrivals(Device& device, PathStep<T> step) {
  Workspace workspace(device);
  const Index arrivals = step.distances.rows;
  const In<Predecessors<T>> found = reduce_rows<Predecessors<T>>(
      workspace, arrivals, step.first + arrivals, [=] __device__(Index i, Index j) {
        if (j >= step.first + i) return Predecessors<T>{};
        const T distance = step.distances(i, j);
        return Predecessors<T>{
            {distance, distance},
            {{distance, distance <= step.radius ? 1.0 : 0.0, affinity(step, distance)}}};
      });
  for_each(device, arrivals, [=] __device__(Index i) {
    const Predecessors<T> summary = found.data[i];
    step.summaries(i, path_minimum) = summary.extent.low;
    step.summaries(i, path_maximum) = max(summary.extent.high, T{0});
    step.summaries(i, path_total) = summary.sums[0];
    step.summaries(i, path_within) = summary.sums[1];
    step.summaries(i, path_affinity) = summary.sums[2];
  });
}

/// Gives each arrival its least distances to its predecessors.
template <Real T>
void start_neighbor_lists(Device& device, PathStep<T> step) {
  const Out<T> lists = step.nearest.slice_rows(step.first, step.distances.rows);
  Workspace workspace(device);
  const Out<T> least = workspace.take<T>(lists.rows, lists.columns);
  select_smallest<T>(device, {step.distances, step.first, 1}, least,
                     workspace.take<Index>(lists.rows, lists.columns));
  const In<Index> order = ascending_order<T>(workspace, least);
  for_each(device, lists.rows, lists.columns,
           [=] __device__(Index i, Index j) { lists(i, j) = least(i, order(i, j)); });
}

template <Real T>
__device__ double filled(T distance) {
  return distance < infinity<T> ? distance : 0;
}

/// What putting `distance` at `place` does to the weighted sum of a list.
template <Real T>
__device__ double insertion_change(const T* list, Index place, T distance, In<double> weights) {
  double change = 0;
  for (Index r = place; r < weights.columns; ++r) {
    change += weights.data[r] * (filled(r == place ? distance : list[r - 1]) - filled(list[r]));
  }
  return change;
}

template <Real T>
__device__ double weighted_sum(const T* list, In<double> weights) {
  double sum = 0;
  for (Index r = 0; r < weights.columns; ++r) sum += weights.data[r] * filled(list[r]);
  return sum;
}

/// A thread takes one point's list through the arrivals. `changes`, which starts as zeros, has a
/// row for each arrival and curve, and a column for each warp.
template <Real T>
__global__ void __launch_bounds__(block_threads, 2)
    rank_changes_kernel(PathStep<T> step, InOut<double> changes) {
  const Index point = grid_thread();
  const Index warp = point / warp_lanes;
  const Index points = step.first + step.distances.rows;
  const Index k = step.nearest.columns;
  const Index curves = step.rank_weights.rows;
  T* list = point < points ? &step.nearest(point, 0) : nullptr;

  for (Index arrival = max(step.first, warp * warp_lanes); arrival < points; ++arrival) {
    const T distance = point < arrival ? step.distances(arrival - step.first, point) : infinity<T>;
    const bool enters = point < arrival && distance < list[k - 1];
    if (!__any_sync(whole_warp, enters || point == arrival)) continue;

    const Index place =
        enters ? count_leading(list, k, [&](T held) { return held <= distance; }) : k;
    for (Index curve = 0; curve < curves; ++curve) {
      const In<double> weights = step.rank_weights.slice_rows(curve, 1);
      const double own = point == arrival ? weighted_sum(list, weights)
                                          : insertion_change(list, place, distance, weights);
      const double change = merge_lanes(own, warp_lanes);
      if (point % warp_lanes == 0) changes((arrival - step.first) * curves + curve, warp) = change;
    }
    for (Index r = k - 1; r >= place; --r) list[r] = r == place ? distance : list[r - 1];
  }
}

template <Real T>
void update_neighbor_lists(Device& device, PathStep<T> step) {
  const Index arrivals = step.distances.rows;
  const Index points = step.first + arrivals;
  const Index curves = step.rank_weights.rows;
  Workspace workspace(device);
  const Out<double> changes =
      workspace.zeros<double>(arrivals * curves, divide_up(points, warp_lanes));
  launch(device, rank_changes_kernel<T>, divide_up(points, block_threads), step, changes);
  const In<double> totals = reduce_rows<double>(workspace, changes);
  for_each(device, arrivals, curves, [=] __device__(Index i, Index curve) {
    step.summaries(i, path_rank_change + curve) = totals.data[i * curves + curve];
  });
}

}  // namespace bogeo::cuda
