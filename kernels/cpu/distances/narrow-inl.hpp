// The screen on a narrow copy of the points: their bytes times queries of 16 bits.
//
// A centred point is y = step · codes + r, and a query x has been rounded by at most κ |x|. So
// their product is off by at most |x| (|r| + κ (|y| + |r|)), and the bracket is the point's
// `error`.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_NARROW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_NARROW_INL
#undef BOGEO_NARROW_INL
#else
#define BOGEO_NARROW_INL
#endif

#include "kernels/cpu/distances/scores-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

inline constexpr Index narrow_panel = NarrowRows<float>::panel_rows;

/// A query's length after scaling. Up to the greatest depth, its products fit in 32 bits.
inline constexpr float scaled_query_length = 32000;
inline constexpr Index max_narrow_depth = 1 << 16;

/// Shorter rows count as this long, so that their scales stay within float's range.
inline constexpr float min_narrow_length = 1e-15F;

/// Moves the ends of a part of the points to where panels begin.
inline Range in_whole_panels(Range part, Index points) {
  const Index first = round_up(part.first, narrow_panel);
  return {first, std::min(points, round_up(part.end(), narrow_panel)) - first};
}

/// Writes the centred row, and returns its squared norm.
template <class T>
T centre_row(const T* row, const std::vector<T>& centre, T* centred) {
  return sum_in_runs<T>(std::ssize(centre), [&](Index k, Index left, Vector<T> sum) BOGEO_INLINE {
    const auto gap = load_first(row + k, left) - load_first(centre.data() + k, left);
    store_first(gap, centred + k, left);
    return hn::MulAdd(gap, gap, sum);
  });
}

/// Replaces the values by the nearest multiples of `step`, counted in steps. Returns the squared
/// norm of what is lost.
template <class T>
T round_to_steps(std::span<T> values, T step) {
  return sum_in_runs<T>(std::ssize(values), [=](Index k, Index left, Vector<T> sum) BOGEO_INLINE {
    const auto exact = load_first(values.data() + k, left);
    const auto whole = hn::Round(exact * splat(1 / step));
    store_first(whole, values.data() + k, left);
    const auto lost = hn::NegMulAdd(whole, splat(step), exact);
    return hn::MulAdd(lost, lost, sum);
  });
}

template <class T>
std::optional<NarrowRows<T>> narrowed(Workers& workers, In<T> y, Metric metric) {
  const Index depth = y.columns / parts_of(metric);
  if (!has_short_products || (metric != Metric::euclidean && metric != Metric::cosine) ||
      depth < 12 || depth > max_narrow_depth || y.rows < 256)
    return std::nullopt;
  const Index padded = round_up(y.rows, narrow_panel);
  const Index even_depth = round_up(depth, 2);
  NarrowRows<T> narrow{central_point(y.slice_columns(0, depth)),
                       std::vector<std::int8_t>(padded * even_depth), std::vector<float>(padded),
                       std::vector<float>(padded, infinity<float>), std::vector<float>(padded)};
  const float share = ScreenMargin::of<T>(depth, metric).share;
  const T of_query = T{0.52} * std::sqrt(static_cast<T>(depth)) / scaled_query_length;
  const auto round_rows = [&](Index first, Index count) HWY_ATTR {
    std::vector<T> row(depth);
    for (Index j = first * narrow_panel; j < std::min((first + count) * narrow_panel, y.rows);
         ++j) {
      const T norm = centre_row(&y(j, 0), narrow.centre, row.data());
      if (!(norm < max_screened_norm)) continue;
      const Extremes<T> range = extremes(row.data(), depth);
      narrow.steps[j] =
          static_cast<float>(std::max<T>({-range.least, range.greatest, min_narrow_length}) / 127);
      const T lost = T{1.001} * std::sqrt(round_to_steps<T>(row, narrow.steps[j]));
      narrow.norms[j] = (1 - share) * static_cast<float>(norm);
      narrow.errors[j] = static_cast<float>(lost + of_query * (std::sqrt(norm) + lost));
      std::int8_t* codes =
          &narrow.codes[(j - j % narrow_panel) * even_depth + 2 * (j % narrow_panel)];
      const T* whole = row.data();
      for (Index k = 0; k < depth; ++k)
        codes[(k & ~1) * narrow_panel + (k & 1)] = static_cast<std::int8_t>(whole[k]);
    }
  };
  workers.run_ranges(padded / narrow_panel, 20.0 * static_cast<double>(y.rows * depth), round_rows);
  if (std::isinf(extremes(narrow.norms.data(), y.rows).greatest)) return std::nullopt;
  return narrow;
}

/// One task's queries, rounded for a narrow copy. `Sum` is there so that only targets with products
/// of 16 bits compile it.
template <class T, class Sum = std::int32_t>
class NarrowScreen {
 public:
  static constexpr Index group = 6;        ///< Queries at a time.
  static constexpr Index max_block = 512;  ///< As in `Tiles::block_columns`.

  NarrowScreen(In<T> x, const NarrowRows<T>& y, Metric metric)
      : y_(y),
        rows_(x.rows),
        pairs_(divide_up(std::ssize(y.centre), 2)),
        margin_(ScreenMargin::of<T>(std::ssize(y.centre), metric)),
        words_(round_up(rows_, group) * pairs_),
        norms_(round_up(rows_, group)),
        lengths_(norms_.size()) {
    std::vector<T> row(2 * pairs_);
    for (Index i = 0; i < rows_; ++i) {
      const T norm = centre_row(&x(i, 0), y.centre, row.data());
      fits_ &= norm < max_screened_norm;
      if (!fits_) return;
      norms_[i] = static_cast<float>(norm);
      lengths_[i] = std::max(std::sqrt(norms_[i]), min_narrow_length);
      round_to_steps<T>(row, lengths_[i] / scaled_query_length);
      Sum* words = &words_[(i - i % group) * pairs_ + i % group];
      for (Index k = 0; k < pairs_; ++k)
        words[k * group] =
            (static_cast<Sum>(row[2 * k]) & 0xffff) + static_cast<Sum>(row[2 * k + 1]) * 0x10000;
    }
  }

  /// Whether float can hold the queries' scores.
  [[nodiscard]] bool fits() const { return fits_; }

  /// The block begins with a panel, and ends with one or with the points.
  void sweep(Range block, FunctionRef<void(const ScoredRow<float>&)> collect) {
    const Index padded = round_up(block.count, narrow_panel);
    const float widest = extremes(&y_.errors[block.first], padded).greatest;
    for (Index top = 0; top < rows_; top += group) {
      const Index rows = std::min(group, rows_ - top);
      static constexpr std::array by_rows{&NarrowScreen::score<1>, &NarrowScreen::score<2>,
                                          &NarrowScreen::score<3>, &NarrowScreen::score<4>,
                                          &NarrowScreen::score<5>, &NarrowScreen::score<group>};
      (this->*by_rows[rows - 1])(top, {block.first, padded});
      for (Index r = 0; r < rows; ++r) {
        ScoredRow<float> row =
            margin_.scored(top + r, norms_[top + r], block.first, scores_[r], padded);
        row.spread += 4.01F * lengths_[top + r] * widest;
        collect(row);
      }
    }
  }

 private:
  static constexpr Index vectors = narrow_panel / lanes<Sum>;

  template <Index rows>
  HWY_NOINLINE void score(Index top, Range block) {
    const hn::Repartition<std::int16_t, Tag<Sum>> halves;
    const hn::Rebind<std::int8_t, decltype(halves)> bytes;
    const Index pairs = pairs_;
    const std::int8_t* codes = &y_.codes[2 * pairs * block.first];
    for (Index j = 0; j < block.count; j += narrow_panel) {
      Vector<Sum> sums[rows][vectors];
      const auto for_each_sum = [&](const auto& visit) BOGEO_INLINE {
#pragma GCC unroll 6
        for (Index r = 0; r < rows; ++r) {
#pragma GCC unroll 2
          for (Index v = 0; v < vectors; ++v) visit(sums[r][v], r, v * lanes<Sum>);
        }
      };
      for_each_sum([](auto& sum, Index, Index) BOGEO_INLINE { sum = splat<Sum>(0); });
      const Sum* words = &words_[top * pairs];
#pragma GCC unroll 2
      for (Index k = 0; k < pairs; ++k, words += group, codes += 2 * narrow_panel) {
        for_each_sum([=](auto& sum, Index r, Index c) BOGEO_INLINE {
          const auto points = hn::PromoteTo(halves, hn::LoadU(bytes, codes + 2 * c));
          sum = add_product<Sum>(splat(words[r]), hn::BitCast(Tag<Sum>(), points), sum);
        });
      }
      const float* steps = &y_.steps[block.first + j];
      const float* norms = &y_.norms[block.first + j];
      const float* errors = &y_.errors[block.first + j];
      for_each_sum([&](auto sum, Index r, Index c) BOGEO_INLINE {
#if HWY_ARCH_X86
        asm("" : "+v"(sum.raw));  // or GCC keeps each sum as two types in the loop, and spills
#endif
        const auto unit = load(steps + c) * splat(1 / scaled_query_length);
        const auto reach = hn::MulAdd(hn::ConvertTo(Tag<float>(), sum), unit, load(errors + c));
        store(hn::MulAdd(reach, splat(-2 * lengths_[top + r]), load(norms + c)),
              &scores_[r][j + c]);
      });
    }
  }

  const NarrowRows<T>& y_;
  Index rows_;
  Index pairs_;  // of coordinates
  ScreenMargin margin_;
  std::vector<Sum> words_;  // in panels of `group`
  std::vector<float> norms_;
  std::vector<float> lengths_;
  bool fits_ = true;
  float scores_[group][max_block];
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
