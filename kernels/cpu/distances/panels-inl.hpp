// Rows of points, packed in the order in which the tile loop reads them.

#include <algorithm>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_PANELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_PANELS_INL
#undef BOGEO_PANELS_INL
#else
#define BOGEO_PANELS_INL
#endif

#include "kernels/cpu/runtime/transposes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// Rows regrouped into panels of `width`, each stored coordinate by coordinate and padded with
/// zeros.
template <class T, Index width>
class Panels {
 public:
  Panels(MemoryPool& pool, Index max_rows, Index max_depth)
      : data_(pool, round_up(max_rows, width) * max_depth) {}

  void pack(In<T> source) { pack<T>(source, nullptr, 1); }

  /// Reads what `other` has packed from now on, in place of its own.
  void share(const Panels& other) {
    packed_ = other.packed_;
    rows_ = other.rows_;
    depth_ = other.depth_;
  }

  /// Stores `factor * (row - centre)`, where no centre means the origin.
  template <class Source>
  HWY_NOINLINE void pack(In<Source> source, const Source* centre, Source factor = 1) {
    rows_ = source.rows;
    depth_ = source.columns;
    for (Index first = 0; first < rows_; first += width) {
      T* panel = data_.data() + first * depth_;
      const In<Source> rows = source.slice_rows(first, std::min(width, rows_ - first));
      Index done = 0;
      if (rows.rows < width) {
        std::fill_n(panel, width * depth_, T{0});
      } else if constexpr (width % lanes<Source> == 0) {
        done = depth_ / block_lanes<Source> * block_lanes<Source>;
        pack_by_vectors(rows, centre, factor, done, panel);
      }
      for (Index k = done; k < depth_; ++k) {
        const Source shift = centre != nullptr ? centre[k] : 0;
#pragma GCC unroll 6
        for (Index r = 0; r < rows.rows; ++r)
          panel[k * width + r] =
              static_cast<T>(factor * (rows.data[r * rows.row_stride + k] - shift));
      }
    }
  }

  /// Rounds `factor * source`, which must fit in 16 bits, and stores two coordinates as one.
  void pack_halves(const Panels<float, width>& source, float factor) {
    // Adding this leaves the nearest whole number in a float's last bits.
    constexpr float rounder = 0x1.8p23F;
    rows_ = source.rows();
    depth_ = divide_up(source.depth(), 2);
    const hn::Rebind<T, NormTag> words;
    const hn::Rebind<float, NormTag> floats;
    const auto rounded = [&](const float* from) BOGEO_INLINE {
      return hn::BitCast(words, hn::MulAdd(hn::LoadU(floats, from), hn::Set(floats, factor),
                                           hn::Set(floats, rounder)));
    };
    for (Index row = 0; row < round_up(rows_, width); row += norm_lanes) {
      const float* from = source.panel(row - row % width) + row % width;
      T* to = data_.data() + (row - row % width) * depth_ + row % width;
      for (Index k = 0; k < source.depth(); k += 2) {
        auto both = rounded(from + k * width) & hn::Set(words, 0xffff);
        if (k + 1 < source.depth()) both |= hn::ShiftLeft<16>(rounded(from + (k + 1) * width));
        hn::StoreU(both, words, to + k / 2 * width);
      }
    }
  }

  /// Of the packed rows, padding included.
  void squared_norms(T* norms) const {
    for (Index row = 0; row < round_up(rows_, width); row += norm_lanes) {
      const T* coordinates = panel(row - row % width) + row % width;
      auto total = hn::Zero(NormTag());
      for (Index first = 0; first < depth_; first += norm_run) {
        auto run = hn::Zero(NormTag());
        for (Index k = first; k < std::min(depth_, first + norm_run); ++k) {
          const auto value = hn::LoadU(NormTag(), coordinates + k * width);
          run = hn::MulAdd(value, value, run);
        }
        total += run;
      }
      hn::StoreU(total, NormTag(), norms + row);
    }
  }

  /// How many roundings an error bound must allow for a norm.
  static Index norm_roundings(Index depth) {
    return std::min(depth, norm_run) + depth / norm_run;
  }

  [[nodiscard]] Index rows() const {
    return rows_;
  }
  [[nodiscard]] Index depth() const {
    return depth_;
  }
  [[nodiscard]] const T* panel(Index first_row) const {
    return packed_ + first_row * depth_;
  }

 private:
  static constexpr Index norm_run = 32;
  static constexpr Index norm_lanes = width % lanes<T> == 0 ? lanes<T> : 2;
  using NormTag = hn::CappedTag<T, norm_lanes>;

  template <class Source>
  static HWY_INLINE void pack_by_vectors(In<Source> rows, const Source* centre, Source factor,
                                         Index depth, T* HWY_RESTRICT panel) {
    const hn::Rebind<T, Tag<Source>> stored;
    for (Index r = 0; r < width; r += lanes<Source>) {
      for (Index k = 0; k < depth; k += block_lanes<Source>) {
        ColumnVectors<Source> columns;
        load_columns(rows.data + r * rows.row_stride + k, rows.row_stride, columns);
#pragma GCC unroll 4
        for (Index c = 0; c < block_lanes<Source>; ++c) {
          if (centre != nullptr) columns[c] -= splat(centre[k + c]);
          columns[c] *= splat(factor);
          if constexpr (std::same_as<T, Source>) {
            hn::StoreU(columns[c], stored, panel + (k + c) * width + r);
          } else {
            hn::StoreU(hn::DemoteTo(stored, columns[c]), stored, panel + (k + c) * width + r);
          }
        }
      }
    }
  }

  Scratch<T> data_;
  const T* packed_ = data_.data();
  Index rows_ = 0;
  Index depth_ = 0;
};

/// Each column's median over a few rows. Being one of the values, it keeps whole numbers whole, and
/// outliers do not move it.
template <class T>
std::vector<T> central_point(In<T> points) {
  constexpr Index max_samples = 31;
  const Index samples = std::min(points.rows, max_samples);
  std::vector<T> centre(points.columns);
  for (Index k = 0; k < points.columns; ++k) {
    T values[max_samples];
    for (Index s = 0; s < samples; ++s) values[s] = points(s * points.rows / samples, k);
    std::nth_element(values, values + samples / 2, values + samples);
    centre[k] = values[samples / 2];
  }
  return centre;
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
