// Sweeps of the screen for the case in which few tiles hold a pair within its row's limit.
//
// On x86, products of 16-bit whole numbers are faster than those of floats. They are used
// where their coarser margin is still small beside the distances that are sought.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_RARE_HITS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_RARE_HITS_INL
#undef BOGEO_RARE_HITS_INL
#else
#define BOGEO_RARE_HITS_INL
#endif

#include "kernels/cpu/distances/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Takes a row, a column, and that row's scores in the tile that begins at the column.
using Hit = FunctionRef<void(Index, Index, const float*)>;

/// Calls `found` for each row of a tile that has a score at most its threshold.
HWY_NOINLINE inline void report_hits(const float* scores, Index row, Index column,
                                     const float* thresholds, Hit found) {
  constexpr Index width = tile_columns<float>;
  unsigned rows = 0;
#pragma GCC unroll 6
  for (Index r = 0; r < tile_rows; ++r) {
    auto least = load(scores + r * width);
    for (Index c = lanes<float>; c < width; c += lanes<float>)
      least = hn::Min(least, load(scores + r * width + c));
    rows |= unsigned{any<float>(least <= splat(thresholds[row + r]))} << r;
  }
  for (; rows != 0; rows &= rows - 1)
    found(row + __builtin_ctz(rows), column, scores + __builtin_ctz(rows) * width);
}

/// Tests the tile in its registers, which overlaps with the next tile's sums.
template <class Score>
HWY_INLINE bool all_above(Tile<Score>& tile, const Score* thresholds) {
  auto above = hn::FirstN(Tag<Score>(), lanes<Score>);
#pragma GCC unroll 6
  for (Index r = 0; r < tile_rows; ++r) {
    auto least = tile[r][0];
#pragma GCC unroll 4
    for (Index v = 1; v < tile_vectors; ++v) least = hn::Min(least, tile[r][v]);
    above = hn::And(above, least > splat(thresholds[r]));
  }
  return hn::AllTrue(Tag<Score>(), above);
}

/// The scores are `start` plus the products. `found` may lower the threshold of its row.
inline void sweep_below(Tiles<float>& tiles, const float* start, const float* thresholds,
                        Hit found) {
  tiles.sweep_tiles<Step::product>(
      {.start = start}, [](Index, Index) {},
      [=](Tile<float>& tile, Index row, Index column) BOGEO_INLINE {
        if (HWY_LIKELY(all_above<float>(tile, thresholds + row))) return;
        float scores[tile_rows * tile_columns<float>];
        store_tile(tile, scores, tile_columns<float>);
        report_hits(scores, row, column, thresholds, found);
      });
}

/// Quantizes rows with squared norms up to `x_norm` and `y_norm` to 16-bit integers.
class ShortRounding {
 public:
  ShortRounding(Index depth, float x_norm, float y_norm)
      : root_depth_(std::sqrt(static_cast<float>(depth))),
        x_norm_(x_norm + min_norm),
        y_norm_(y_norm + min_norm) {}

  /// For the packed rows of x, which are doubled, and for those of y.
  [[nodiscard]] float x_factor() const { return length / (2 * std::sqrt(x_norm_)); }
  [[nodiscard]] float y_factor() const { return length / std::sqrt(y_norm_); }

  /// A row moves by at most this share m of the longest one's length R. Since 2 |x| m R is at most
  /// m (|x|² + R²), a score moves by at most m (|x|² + |y|²) and the least margin.
  [[nodiscard]] float margin() const { return 0.51F * root_depth_ / length; }
  [[nodiscard]] float min_margin() const { return margin() * (1 + margin()) * (x_norm_ + y_norm_); }

  /// Whether the margins add few pairs to those within a limit. A pair's bounds are up to 12 least
  /// margins apart, and the pairs within a measure grow about as its power 4 √depth. Scores
  /// fit in 32 bits only if y's rows are at most twice as long as x's.
  [[nodiscard]] bool pays(float limit) const {
    return y_norm_ <= 4 * x_norm_ &&
           48 * root_depth_ * min_margin() < std::min(limit, x_norm_ + y_norm_);
  }

 private:
  /// The longest row's length after scaling. Twice its square fits in 32 bits.
  static constexpr float length = 32000;

  /// Keeps the factors and their product within float's range.
  static constexpr float min_norm = 1e-24F;

  float root_depth_;
  float x_norm_;
  float y_norm_;
};

/// `sweep_below` in 16 bits, for one task's rows of x. It is a template so that only targets with
/// such products compile it.
template <class Sum = std::int32_t>
class ShortProducts {
 public:
  ShortProducts(MemoryPool& pool, const Panels<float, tile_rows>& x, Index columns,
                const ShortRounding& rounding)
      : tiles_(pool, x.rows(), columns, divide_up(x.depth(), 2)),
        start_(pool, round_up(columns, width)),
        thresholds_(pool, round_up(x.rows(), tile_rows)) {
    tiles_.x.pack_halves(x, rounding.x_factor());
  }

  void sweep_below(const Panels<float, tile_columns<float>>& y, const ShortRounding& rounding,
                   const float* start, const float* thresholds, Hit found) {
    tiles_.y.pack_halves(y, rounding.y_factor());
    const float factor = rounding.x_factor() * rounding.y_factor();
    // Rounded towards more hits, by more than float's error. Each hit is tested again.
    const auto whole = [factor](float score, float slack) {
      return static_cast<Sum>(std::clamp(score * factor + slack, -2.1e9F, 2.1e9F));
    };
    const auto copy_threshold = [&](Index row) { thresholds_[row] = whole(thresholds[row], 1024); };
    for (Index j = 0; j < round_up(y.rows(), width); ++j) start_[j] = whole(start[j], 0);
    for (Index row = 0; row < round_up(tiles_.x.rows(), tile_rows); ++row) copy_threshold(row);

    const auto hit = [&](Index row, Index column, const float* scores) {
      found(row, column, scores);
      copy_threshold(row);
    };
    tiles_.template sweep_tiles<Step::product>(
        {.start = start_.data()}, [](Index, Index) {},
        [=, whole_start = start_.data(), whole_thresholds = thresholds_.data(), unit = 1 / factor,
         &hit](Tile<Sum>& sums, Index row, Index column) BOGEO_INLINE {
          if (HWY_LIKELY(all_above<Sum>(sums, whole_thresholds + row))) return;
          float scores[tile_rows * width];
          for_each_vector<Sum>(sums, [&](auto sum, Index r, Index c) BOGEO_INLINE {
            const auto product = hn::ConvertTo(Tag<float>(), sum - load(whole_start + column + c));
            store(hn::MulAdd(product, splat(unit), load(start + column + c)),
                  scores + r * width + c);
          });
          report_hits(scores, row, column, thresholds, hit);
        });
  }

 private:
  static constexpr Index width = tile_columns<float>;

  Tiles<Sum> tiles_;
  Scratch<Sum> start_;
  Scratch<Sum> thresholds_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
