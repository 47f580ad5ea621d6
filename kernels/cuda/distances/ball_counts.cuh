#pragma once

// Counts the points within some radii of each query.

#include "kernels/cuda/distances/products.cuh"

namespace bogeo::cuda {

template <Real T, class Measures>
__global__ void __launch_bounds__(block_threads, 2)
    ball_counts_kernel(In<T> x, In<T> y, Stripes stripes, Measures measures_of, In<T> limits,
                       InOut<Index> counts) {
  const Index top = stripes.top();
  const Index end = stripes.end(y.rows);
  TileLoop<T> loop;
  for (Index left = stripes.begin(); left < end; left += tile_side) {
    const Patch<T> measures = measures_of(loop, x, top, y, left);
    for (Index ball = limits.rows - 1; ball >= 0; --ball) {
      // A row has at most 64 neighbours in a tile, so four rows' counts are packed into one word.
      const T limit = limits.data[ball];
      unsigned packed = 0;
      for_each_pair([&](int r, int c) {
        if (left + patch_column(c) < end && measures.at[r][c] <= limit) packed += 1U << (8 * r);
      });
      if (!__any_sync(whole_warp, packed != 0)) break;
      packed = merge_lanes(packed, tile_lanes);

      const int r = tile_lane();
      const unsigned count = r < patch_side ? (packed >> (8 * r)) & 0xff : 0;
      if (count > 0 && top + patch_row(r) < x.rows) {
        atomicAdd(reinterpret_cast<unsigned long long*>(&counts(top + patch_row(r), ball)), count);
      }
    }
    if (Measures::one_tile_a_block) break;
  }
}

template <Real T>
struct StraddlesALimit {
  const T* limits;
  Index count;

  __device__ bool operator()(T lower, T upper) const {
    bool straddles = false;
#pragma unroll 1
    for (Index r = 0; r < count; ++r) straddles |= lower <= limits[r] && limits[r] < upper;
    return straddles;
  }
};

template <Real T, class Measures>
void add_counts(Device& device, In<T> x, In<T> y, Stripes stripes, Measures measures, In<T> limits,
                InOut<Index> counts) {
  launch(device, ball_counts_kernel<T, Measures>, stripes.blocks(x.rows), x, y, stripes, measures,
         limits, counts);
}

template <Real T>
void add_screened_counts(Device& device, In<T> x, In<T> y, Metric metric, In<T> limits,
                         InOut<Index> counts) {
  Workspace workspace(device);
  const In<T> centre = central_row(workspace, y.slice_columns(0, y.columns / parts_of(metric)));
  const Index side = product_side(device, centre.columns, sizeof(float));
  in_parts(x.rows, side, [&](Index top, Index rows) {
    const In<T> xs = x.slice_rows(top, rows);
    screen_blocks(device, xs, y, centre, metric, side, [&](Index left, ProductBlock<float> block) {
      const In<T> ys = y.slice_rows(left, block.products.columns);
      with_squared_metric(metric, [&]<Metric fixed>() {
        add_counts(
            device, xs, ys, Stripes::of_single_tiles(ys.rows),
            ByProducts<T, fixed, float, StraddlesALimit<T>>{block, {limits.data, limits.rows}},
            limits, counts.slice_rows(top, rows));
      });
    });
  });
}

template <Real T>
void count_in_balls(Device& device, In<T> x, In<T> y, Metric metric, std::span<const T> limits,
                    Out<Index> counts) {
  Workspace workspace(device);
  const In<T> on_device = workspace.upload(limits);
  for_each(device, counts.rows, counts.columns,
           [=] __device__(Index i, Index j) { counts(i, j) = 0; });
  const bool screened = repays_products(device, x, y, metric);
  device.note(screened ? Method::counts_by_tensor_cores : Method::counts_by_differences);
  if (screened) return add_screened_counts(device, x, y, metric, on_device, counts);
  const double work_per_row = device.cost<T>() * y.rows * (y.columns + counts.columns);
  in_paced_parts(device, x.rows, work_per_row, {x.rows}, [&](Index first, Index count) {
    with_metric(metric, [&]<Metric fixed>() {
      add_counts(device, x.slice_rows(first, count), y, Stripes::filling(device, count, y.rows),
                 ByDifferences<T, fixed>{}, on_device, counts.slice_rows(first, count));
    });
  });
}

inline void discount_centres(Device& device, InOut<Index> counts) {
  for_each(device, counts.rows, counts.columns,
           [=] __device__(Index i, Index j) { --counts(i, j); });
}

}  // namespace bogeo::cuda
