#pragma once

#include <vector>

#include "kernels/cuda/distances/knn.cuh"

// Neighbours in many dimensions. One warp for each query shortlists the points whose products give
// the least lower bounds, and rechecks those. Where ties or tight clusters leave a shortlist too
// short to be sure, that tile of queries is searched by differences.
namespace bogeo::cuda {

using Shortlist = LaneList<float, warp_lanes>;

struct Shortlists {
  Out<float> lowers;
  Out<Index> indices;

  [[nodiscard]] __device__ Shortlist operator[](Index row) const {
    return {&lowers(row, 0), &indices(row, 0), static_cast<int>(lowers.columns), 0};
  }
};

/// `block` starts at row `left` of the points.
template <Real W>
__global__ void __launch_bounds__(block_threads, 4)
    shortlist_kernel(ProductBlock<W> block, int left, Shortlists lists) {
  const Index row = grid_thread() / warp_lanes;
  if (row >= block.products.rows) return;
  const Shortlist list = lists[row];
  if (left == 0) list.clear();
  LaneQueue<W> queue{{}, list.last().value};
  const int count = static_cast<int>(block.products.columns);
  for (int first = 0; first < count; first += warp_lanes) {
    const int j = first + Shortlist::lane();
    const Estimate<W> estimate = block(row, min(j, count - 1));
    const W lower = estimate.are_finite() ? estimate.value - estimate.error : -infinity<W>;
    queue.offer(list, {j < count ? lower : infinity<W>, left + j});
  }
  queue.flush(list);
}

template <Real T, Metric metric>
__global__ void __launch_bounds__(block_threads, 4)
    recheck_kernel(In<T> x, In<T> y, Shortlists lists, Out<T> distances, Out<Index> indices,
                   unsigned* unsettled) {
  const Index row = grid_thread() / warp_lanes;
  if (row >= x.rows) return;
  const Shortlist list = lists[row];
  const int k = static_cast<int>(distances.columns);
  const LaneList<T, warp_lanes> nearest{&distances(row, 0), &indices(row, 0), k, 0};
  nearest.clear();

  // The first k give a bound, which prunes most of the others. A tie may still win by its index.
  T bound = infinity<T>;
#pragma unroll 1
  for (int turn = 0; turn < 2 * list.length; turn += warp_lanes) {
    const int rank = turn % list.length + Shortlist::lane();
    const Entry<float> entry = list.read(rank);
    const bool active =
        (rank < k) == (turn < list.length) && entry.value < infinity<float> && entry.value <= bound;
    if (!__any_sync(whole_warp, active)) continue;
    const T found = recheck<metric>(active, x, row, y, active ? entry.place : 0);
    const T last =
        nearest.merge(active ? Entry<T>{distance_of(metric, found), entry.place} : Entry<T>{});
    bound = measure_bound(metric, last) * static_cast<T>(1 + 8 * unit_roundoff<T>);
  }
  const float min_left_out = list.last().value;
  if (Shortlist::lane() == 0 && min_left_out <= bound) atomicAdd(&unsettled[row / tile_side], 1U);
}

template <Real T>
void screened_knn(Device& device, In<T> x, In<T> y, In<T> centre, Metric metric, Index side,
                  Out<T> distances, Out<Index> indices) {
  const Index length = round_up(distances.columns * 3 / 2 + 16, warp_lanes);
  const Index blocks = divide_up(x.rows * warp_lanes, block_threads);
  Workspace workspace(device);
  const Shortlists lists{workspace.take<float>(x.rows, length),
                         workspace.take<Index>(x.rows, length)};
  screen_blocks(device, x, y, centre, metric, side, [&](Index left, ProductBlock<float> block) {
    launch(device, shortlist_kernel<float>, blocks, block, static_cast<int>(left), lists);
  });
  const Index tiles = divide_up(x.rows, tile_side);
  unsigned* unsettled = workspace.zeros<unsigned>(tiles).data;
  with_squared_metric(metric, [&]<Metric fixed>() {
    launch(device, recheck_kernel<T, fixed>, blocks, x, y, lists, distances, indices, unsettled);
  });

  // Each run of undecided tiles is a separate search, which fills the GPU and can be cancelled.
  std::vector<unsigned> marks(tiles);
  device.download(unsettled, tiles, marks.data());
  for (Index first = 0, end = 0; first < tiles; first = ++end) {
    while (end < tiles && marks[end] != 0) ++end;
    if (end == first) continue;
    device.note(Method::knn_of_unsettled_tiles);
    const Index top = first * tile_side;
    const Index rows = std::min(end * tile_side, x.rows) - top;
    knn_by_differences(device, x.slice_rows(top, rows), y, metric, distances.slice_rows(top, rows),
                       indices.slice_rows(top, rows));
  }
}

template <Real T>
void find_neighbors(Device& device, In<T> x, In<T> y, Metric metric, Out<T> distances,
                    Out<Index> indices) {
  // A block takes 8 queries, and each multiprocessor should get one.
  if (!repays_products(device, x, y, metric) || distances.columns > max_fused_k ||
      x.rows < 8 * device.multiprocessors() || y.rows >= 1 << 30)
    return knn_by_differences(device, x, y, metric, distances, indices);
  device.note(Method::knn_by_tensor_cores);
  Workspace workspace(device);
  const In<T> centre = central_row(workspace, y.slice_columns(0, y.columns / parts_of(metric)));
  const Index side = product_side(device, centre.columns, sizeof(float));
  // Equal parts, so that the last one fills the GPU as well as the others.
  in_parts(x.rows, divide_up(x.rows, divide_up(x.rows, side)), [&](Index top, Index rows) {
    screened_knn(device, x.slice_rows(top, rows), y, centre, metric, side,
                 distances.slice_rows(top, rows), indices.slice_rows(top, rows));
  });
}

}  // namespace bogeo::cuda
