// Matrix products that are fused with an epilogue.

#include <algorithm>
#include <deque>
#include <numbers>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_PRODUCTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_PRODUCTS_INL
#undef BOGEO_PRODUCTS_INL
#else
#define BOGEO_PRODUCTS_INL
#endif

#include "kernels/cpu/distances/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

enum class Shape { full, lower_triangle };

/// The rows of y in the blocks that a product sweeps. Each task packs them for itself, unless
/// `pack_once` has been called.
template <class T>
class ProductBlocks {
 public:
  ProductBlocks(In<T> y, Shape shape)
      : y_(y), shape_(shape), size_(std::min(Tiles<T>::block_columns(y.columns), y.rows)) {}

  void pack_once(Workers& workers) {
    for (Index first = 0; first < y_.rows; first += size_)
      shared_.emplace_back(workers.pool(), size_, block(first).columns);
    const Index count = std::ssize(shared_);
    workers.run(count, 4.0 * static_cast<double>(y_.size()), [&](Index task) HWY_ATTR {
      shared_[count - 1 - task].pack(block((count - 1 - task) * size_));
    });
  }

  /// out(i, j) = epilogue(x_i · y_j + shift(0, j)). `out` may be `x`, which is packed first.
  template <class Epilogue>
  void multiply(Workers& workers, In<T> x, In<T> shift, Out<T> out,
                const Epilogue& epilogue) const {
    Tiles<T> tiles(workers.pool(), x.rows, size_, x.columns);
    tiles.x.pack(x);
    for (Index first = 0; first < y_.rows; first += size_) {
      workers.checkpoint();
      if (shared_.empty()) {
        tiles.y.pack(block(first));
      } else {
        tiles.y.share(shared_[first / size_]);
      }
      const Out<T> part = out.slice_columns(first, tiles.y.rows());
      const T* shifts = &shift(0, first);
      tiles.template sweep_tiles<Step::product>(
          {.nonzero = shape_ == Shape::lower_triangle ? first : unlimited},
          [=](Index row, Index column) BOGEO_INLINE {
            if (row + tile_rows <= part.rows && column + tile_columns<T> <= part.columns)
              prefetch_tile(&part(row, column), part.row_stride);
          },
          [=](Tile<T>& tile, Index row, Index column) BOGEO_INLINE {
            T sums[tile_rows][tile_columns<T>];
            store_tile(tile, sums[0], tile_columns<T>);
            const Index count = std::min(tile_columns<T>, part.columns - column);
            for (Index r = 0; r < std::min(tile_rows, part.rows - row); ++r) {
              for (Index j = 0; j < count; j += lanes<T>) {
                const auto sum = load(sums[r] + j) + load_first(shifts + column + j, count - j);
                store_first(epilogue(sum), &part(row + r, column + j), count - j);
              }
            }
          });
    }
  }

 private:
  [[nodiscard]] In<T> block(Index first) const {
    const Index count = std::min(size_, y_.rows - first);
    return y_.slice_rows(first, count)
        .slice_columns(0, shape_ == Shape::lower_triangle ? first + count : y_.columns);
  }

  In<T> y_;
  Shape shape_;
  Index size_;
  std::deque<Panels<T, tile_columns<T>>> shared_;
};

/// A few draws from a factor of up to this size do not repay packing them.
inline constexpr Index max_unpacked_size = 32;

/// With the same bits as from the tiles.
template <class T>
void correlate_unpacked(In<T> lower, const T* mean, InOut<T> rows) {
  const Index size = lower.rows;
  const Index padded = round_up(size, lanes<T>);
  T columns[max_unpacked_size][max_unpacked_size];
  for (Index j = 0; j < padded; ++j) {
    const T* row = &lower(std::min(j, size - 1), 0);
    for (Index k = 0; k < std::min(size, j - j % lanes<T> + lanes<T>); ++k) columns[k][j] = row[k];
  }
  for (Index i = 0; i < rows.rows; ++i) {
    T* draw = &rows(i, 0);
    // From the end, since each result replaces a number that only the later ones need.
    for (Index j = padded - lanes<T>; j >= 0; j -= lanes<T>) {
      auto sum = splat<T>(0);
      for (Index k = 0; k < std::min(size, j + lanes<T>); ++k)
        sum = hn::MulAdd(splat(draw[k]), load(&columns[k][j]), sum);
      store_first(sum + load_first(mean + j, size - j), draw + j, size - j);
    }
  }
}

/// A larger factor is not worth the memory of a packed copy.
inline constexpr Index max_shared_numbers = 1 << 23;

template <class T>
void correlate(Workers& workers, In<T> lower, In<T> mean, InOut<T> rows) {
  const double work = static_cast<double>(rows.size()) * (rows.columns + 8) / 2;
  if (rows.columns <= max_unpacked_size && rows.rows <= 32) {
    return workers.run_ranges(rows.batch, 8 * work, [&](Index first, Index count) HWY_ATTR {
      for (Index b = first; b < first + count; ++b)
        correlate_unpacked(lower.matrix(b), mean.matrix(b).data, rows.matrix(b));
    });
  }
  const TaskGrid grid(rows.rows, 1, Tiles<T>::task_rows(rows.columns), unlimited / 1024,
                      rows.batch > 8 ? 1 : workers.threads_for(work));
  const auto draw = [&](const ProductBlocks<T>& blocks, Index b, Index task) HWY_ATTR {
    const Range range = grid.rows(task);
    const InOut<T> own = rows.matrix(b).slice_rows(range.first, range.count);
    blocks.multiply(workers, own, mean.matrix(b), own, [](auto sum) BOGEO_INLINE { return sum; });
  };
  if (rows.batch == 1 && grid.size() > 2 && lower.size() <= max_shared_numbers) {
    ProductBlocks<T> blocks(lower, Shape::lower_triangle);
    blocks.pack_once(workers);
    return workers.run(grid.size(), work, [&](Index task) HWY_ATTR { draw(blocks, 0, task); });
  }
  workers.run(rows.batch * grid.size(), work, [&](Index task) HWY_ATTR {
    const Index b = task / grid.size();
    draw({lower.matrix(b), Shape::lower_triangle}, b, task % grid.size());
  });
}

/// Highway's cosine is accurate only up to 39,000, and heavy-tailed frequencies go far beyond that.
template <class T>
HWY_INLINE Vector<T> cosine_of_any(Vector<T> angle) {
  const auto turns = angle * splat<T>(0.5 * std::numbers::inv_pi);
  return hn::Cos(Tag<T>(), (turns - hn::Round(turns)) * splat<T>(2 * std::numbers::pi));
}

template <class T>
void random_features(Workers& workers, In<T> x, In<T> frequencies, In<T> phases, Out<T> out) {
  const double work = static_cast<double>(out.size()) * (x.columns + 30);
  const TaskGrid grid(x.rows, frequencies.rows, Tiles<T>::task_rows(x.columns), 256,
                      workers.threads_for(work));
  workers.run(grid.size(), work, [&](Index task) HWY_ATTR {
    const Range rows = grid.rows(task);
    const Range columns = grid.columns(task);
    ProductBlocks<T>(frequencies.slice_rows(columns.first, columns.count), Shape::full)
        .multiply(
            workers, x.slice_rows(rows.first, rows.count),
            phases.slice_columns(columns.first, columns.count),
            out.slice_rows(rows.first, rows.count).slice_columns(columns.first, columns.count),
            [](auto angle) BOGEO_INLINE { return cosine_of_any<T>(angle); });
  });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
