#pragma once

#include "kernels/cuda/distances/metrics.cuh"
#include "kernels/cuda/runtime/libraries.hpp"
#include "kernels/cuda/runtime/reduce.cuh"

// Sums of squares from cuBLAS's products of centred rows, with a bound on their error.
//
// A product takes half the instructions of a difference, and can run on the tensor cores. The
// kernels that use these sums recheck, by differences, each pair that the bound leaves undecided.
namespace bogeo::cuda {

template <Real T>
inline constexpr double promised_accuracy = std::same_as<T, float> ? 1e-4 : 1e-12;

template <Real T>
inline constexpr double unit_roundoff = std::numeric_limits<T>::epsilon() / 2;

/// Whether products save more than their extra copies and launches cost.
template <Real T>
bool repays_products(const Device& device, In<T> x, In<T> y, Metric metric) {
  return (metric == Metric::euclidean || metric == Metric::cosine) &&
         x.columns >= 32 * parts_of(metric) && std::min(x.rows, y.rows) >= 32 &&
         x.rows * y.rows >= 512 * device.multiprocessors();
}

/// How products are computed, and their error bound.
struct ProductPlan {
  bool in_tf32;
  Index run;      ///< Columns to a product. The runs are added afterwards, which rounds less.
  double margin;  ///< Of a pair's two squared norms.
  double min_margin;

  /// For comparisons. TF32 keeps 11 bits of each factor, and tensor cores may truncate each sum.
  /// The margin also covers the rounding of the differences, whose comparison it must predict.
  template <Real T>
  static ProductPlan for_screening(Index depth, Metric metric) {
    const auto roundings = static_cast<double>(5 * depth + 2 * columns_per_run + 64);
    ProductPlan plan{true, depth, 0x1p-10 + roundings * unit_roundoff<float>, 1e-30};
    return plan.allowing_for_unit_rows<T>(metric, 0x1p-14);
  }

  /// For distances that the caller gets, which TF32 is too coarse for. Their accuracy is promised
  /// up to 4,096 columns. In double, cuBLAS uses the tensor cores wherever there are any.
  template <Real T>
  static ProductPlan for_distances(Index depth, Metric metric) {
    const Index run = std::same_as<T, float> ? columns_per_run : 4 * columns_per_run;
    const Index promised = std::min<Index>(depth, 4096);
    const Index roundings = std::min(promised, run) + promised / 28 + 16;
    ProductPlan plan{false, run, static_cast<double>(roundings) * unit_roundoff<T>,
                     std::numeric_limits<T>::min()};
    return plan.allowing_for_unit_rows<T>(metric, promised_accuracy<T> / 16);
  }

 private:
  /// Products see only the rounded unit vectors. That moves a measure s by up to 4 u √s + 4 u², and
  /// so by less than share * s + 8 u² / share, where s is at most twice the two norms.
  template <Real T>
  [[nodiscard]] ProductPlan allowing_for_unit_rows(Metric metric, double share) const {
    if (metric != Metric::cosine) return *this;
    return {in_tf32, run, margin + 2 * share,
            min_margin + 8 * unit_roundoff<T> * unit_roundoff<T> / share};
  }
};

/// A measure lies within `error` of `value`. Both can be trusted only if they `are_finite`.
template <Real W>
struct Estimate {
  W value;
  W error;

  [[nodiscard]] __device__ bool are_finite() const {
    return error < std::numeric_limits<W>::max() / (1 << 20);
  }
};

/// The products of some rows of x with some rows of y.
template <Real W>
struct ProductBlock {
  In<W> products;
  const W* x_norms;
  const W* y_norms;
  W margin;
  W min_margin;

  __device__ Estimate<W> operator()(Index i, Index j) const {
    const W norms = x_norms[i] + y_norms[j];
    return {norms - 2 * products(i, j), margin * norms + min_margin};
  }
};

/// Each column's median over a few rows, which outliers do not move.
template <Real T>
In<T> central_row(Workspace& workspace, In<T> points) {
  const Out<T> centre = workspace.take<T>(1, points.columns);
  const Index samples = std::min<Index>(points.rows, 15);
  for_each(workspace.device(), points.columns, [=] __device__(Index c) {
    T median = -infinity<T>;  // the greatest value that has at most half of them below it
    for (Index s = 0; s < samples; ++s) {
      const T value = points(s * (points.rows / samples), c);
      Index below = 0;
      for (Index t = 0; t < samples; ++t) below += points(t * (points.rows / samples), c) < value;
      median = max(median, below <= samples / 2 ? value : median);
    }
    centre(0, c) = median;
  });
  return centre;
}

/// Rounds to nearest, so that it does not matter how the hardware would have dropped those bits.
template <Real W>
__device__ W rounded_to_tf32(W value) {
  if constexpr (std::same_as<W, float>) {
    std::uint32_t bits = 0;
    memcpy(&bits, &value, sizeof value);
    bits = (bits + 0x1000U) & ~0x1fffU;
    memcpy(&value, &bits, sizeof value);
  }
  return value;
}

/// Writes the centred rows, and returns their squared norms.
template <Real T, Real W>
const W* centre_rows(Workspace& workspace, In<T> points, In<T> centre, bool in_tf32,
                     Out<W> centred) {
  return reduce_rows<W>(workspace, centred.rows, centred.columns,
                        [=] __device__(Index i, Index c) -> W {
                          const auto value = static_cast<W>(points(i, c) - centre(0, c));
                          centred(i, c) = in_tf32 ? rounded_to_tf32(value) : value;
                          return value * value;
                        })
      .data;
}

/// Fills `products`. The block that is returned lasts as long as the workspace.
template <Real T, Real W>
ProductBlock<W> multiply_centred(Workspace& workspace, In<T> x, In<T> y, In<T> centre,
                                 const ProductPlan& plan, Out<W> products) {
  const Index depth = centre.columns;
  const Index stride = round_up(depth, 4);  // tensor cores want rows of whole 16 bytes
  const Out<W> of_x = workspace.take<W>(x.rows, stride).slice_columns(0, depth);
  const Out<W> of_y = workspace.take<W>(y.rows, stride).slice_columns(0, depth);
  const W* x_norms = centre_rows(workspace, x, centre, plan.in_tf32, of_x);
  const W* y_norms = centre_rows(workspace, y, centre, plan.in_tf32, of_y);
  Libraries<W> libraries{workspace.device()};
  if (plan.in_tf32) libraries.math = CUBLAS_TF32_TENSOR_OP_MATH;  // ignored by a GPU without it
  in_parts(depth, plan.run, [&](Index first, Index count) {
    libraries.product(1, of_x.slice_columns(first, count), Transpose::no,
                      of_y.slice_columns(first, count), Transpose::yes, first == 0 ? 0 : 1,
                      products);
  });
  return {products, x_norms, y_norms, static_cast<W>(plan.margin), static_cast<W>(plan.min_margin)};
}

/// How many rows, of x and of y, one block of products may have. Whole tiles, if memory allows.
inline Index product_side(const Device& device, Index depth, Index element_bytes) {
  Index side = 8192;
  while (side > 16 && device.affordable(side, (side + 2 * depth) * element_bytes) < side) side /= 2;
  return side;
}

/// Calls `body(left, block)` for the rows of y from one `left` to the next. `x` has at most
/// `product_side` rows.
template <Real T, class Body>
void screen_blocks(Device& device, In<T> x, In<T> y, In<T> centre, Metric metric, Index side,
                   Body body) {
  const auto plan = ProductPlan::for_screening<T>(centre.columns, metric);
  in_parts(y.rows, side, [&](Index left, Index count) {
    Workspace workspace(device);
    const Out<float> products =
        workspace.take<float>(x.rows, round_up(count, 4)).slice_columns(0, count);
    body(left, multiply_centred(workspace, x, y.slice_rows(left, count), centre, plan, products));
    device.pace(static_cast<double>(products.size() * centre.columns));
  });
}

/// One pair's measure, with the same bits as from the tile loop. A lane that is not `active` only
/// stays converged with its warp.
template <Metric metric, Real T>
__device__ __forceinline__ T recheck(bool active, In<T> x, Index i, In<T> y, Index j) {
  const T* a = x.data + i * x.row_stride;
  const T* b = y.data + j * y.row_stride;
  const Index depth = x.columns / parts_of(metric);
  const auto gap_in = [&](Index c) { return active ? __ldg(a + c) - __ldg(b + c) : 0; };
  const Index run_length = std::same_as<T, float> ? Index{columns_per_run} : depth;
  T total = 0;
  for (Index first = 0; first < depth; first += run_length) {
    T run = 0;
    for (Index c = first; c < min(first + run_length, depth); ++c) {
      const T gap = metric == Metric::cosine ? gap_in(c) + gap_in(depth + c) : gap_in(c);
      run = std::fma(gap, gap, run);
    }
    total += run;
  }
  return total;
}

/// Stands in for `ByDifferences`. It gives the estimates, but exact measures where `is_open(lower,
/// upper)`.
template <Real T, Metric metric, Real W, class IsOpen>
struct ByProducts {
  static constexpr bool one_tile_a_block = true;  // a loop over tiles would spill registers

  ProductBlock<W> block;
  IsOpen is_open;

  __device__ __forceinline__ Patch<T> operator()(TileLoop<T>& loop, In<T> x, Index top, In<T> y,
                                                 Index left) const {
    Patch<T> found;
    unsigned open = 0;
    for_each_pair([&](int r, int c) {
      const Index i = top + patch_row(r);
      const Index j = left + patch_column(c);
      const Estimate<W> estimate = block(min(i, x.rows - 1), min(j, y.rows - 1));
      found.at[r][c] = estimate.value;
      const bool doubtful =
          is_open(estimate.value - estimate.error, estimate.value + estimate.error);
      if (i < x.rows && j < y.rows && (doubtful || !estimate.are_finite()))
        open |= 1U << (patch_side * r + c);
    });
    // Among ties or tight clusters, the tile loop is quicker than pair after pair.
    if (__syncthreads_count(open != 0) > block_threads / 2)
      return measure_by<metric>(loop, x, top, y, left);

    for (; __any_sync(whole_warp, open != 0); open &= open - 1) {
      const int pair = __ffs(static_cast<int>(open)) - 1;
      const int own = max(pair, 0);
      const T exact = recheck<metric>(pair >= 0, x, top + patch_row(own / patch_side), y,
                                      left + patch_column(own % patch_side));
      for_each_pair([&](int r, int c) {
        found.at[r][c] = pair == patch_side * r + c ? exact : found.at[r][c];
      });
    }
    return found;
  }
};

}  // namespace bogeo::cuda
