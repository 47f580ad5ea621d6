// Shorthands over Highway's vectors, for one target.

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numbers>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_VECTORS_INL
#undef BOGEO_VECTORS_INL
#else
#define BOGEO_VECTORS_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

// For a lambda that must be inlined, because vectors would otherwise be spilled to memory.
#define BOGEO_INLINE __attribute__((always_inline)) HWY_ATTR

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::ScalableTag<T>;

template <class T>
using Vector = hn::Vec<Tag<T>>;

template <class T>
inline constexpr Index lanes = hn::MaxLanes(Tag<T>());

template <class T>
inline constexpr T infinity = std::numeric_limits<T>::infinity();

/// The largest relative error of one rounding.
template <class T>
inline constexpr T unit_roundoff = std::numeric_limits<T>::epsilon() / 2;

template <class T>
HWY_INLINE Vector<T> splat(T value) {
  return hn::Set(Tag<T>(), value);
}

template <class T>
HWY_INLINE Vector<T> load(const T* from) {
  return hn::LoadU(Tag<T>(), from);
}

template <class T>
HWY_INLINE void store(Vector<T> values, T* to) {
  hn::StoreU(values, Tag<T>(), to);
}

/// The first `count` lanes from memory, and `rest` in the others.
template <class T>
HWY_INLINE Vector<T> load_first(const T* from, Index count, T rest = 0) {
  if (HWY_LIKELY(count >= lanes<T>)) return load(from);
  T padded[lanes<T>];
  for (Index lane = 0; lane < lanes<T>; ++lane) padded[lane] = lane < count ? from[lane] : rest;
  return load(padded);
}

template <class T>
HWY_INLINE void store_first(Vector<T> values, T* to, Index count) {
  if (HWY_LIKELY(count >= lanes<T>)) return store(values, to);
  T padded[lanes<T>];
  store(values, padded);
  for (Index lane = 0; lane < lanes<T>; ++lane) {
    if (lane < count) to[lane] = padded[lane];
  }
}

template <class V>
HWY_INLINE auto sum_of_lanes(V values) {
  return hn::GetLane(hn::SumOfLanes(hn::DFromV<V>(), values));
}

template <class V>
HWY_INLINE auto min_lane(V values) {
  return hn::GetLane(hn::MinOfLanes(hn::DFromV<V>(), values));
}

template <class V>
HWY_INLINE auto max_lane(V values) {
  return hn::GetLane(hn::MaxOfLanes(hn::DFromV<V>(), values));
}

template <class T>
HWY_INLINE bool any(hn::Mask<Tag<T>> mask) {
  return !hn::AllFalse(Tag<T>(), mask);
}

/// Bit i is lane i.
template <class T>
HWY_INLINE std::uint64_t bits_of(hn::Mask<Tag<T>> mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(Tag<T>(), mask, bytes);
  return lanes<T> <= 8 ? bytes[0] : bytes[0] | std::uint64_t{bytes[1]} << 8;
}

/// to[i] = function(from[i]), in place if need be.
template <class T, class Function>
HWY_INLINE void transform(const T* from, Index count, T* to, const Function& function) {
  for (Index i = 0; i < count; i += lanes<T>) {
    store_first(function(load_first(from + i, count - i)), to + i, count - i);
  }
}

/// Calls `found(i)`, in order, wherever the vectors `values(i)` are at most `limit()`. Hits should
/// be rare. The limit is asked again after each group of hits, so it may tighten as they arrive.
/// `count` is a whole number of vectors.
template <class T, class Values, class Limit, class Found>
HWY_INLINE void for_each_lane_at_most(const Values& values, Index count, const Limit& limit,
                                      const Found& found) {
  constexpr Index n = lanes<T>;
  auto bound = splat<T>(limit());
  for (Index first = 0; first < count; first += 4 * n) {
    std::uint64_t hits = 0;
    if (HWY_LIKELY(first + 4 * n <= count)) {
      const auto a = values(first);
      const auto b = values(first + n);
      const auto c = values(first + 2 * n);
      const auto d = values(first + 3 * n);
      if (HWY_LIKELY(!any<T>(hn::Min(hn::Min(a, b), hn::Min(c, d)) <= bound))) continue;
      hits = bits_of<T>(a <= bound) | bits_of<T>(b <= bound) << n |
             bits_of<T>(c <= bound) << 2 * n | bits_of<T>(d <= bound) << 3 * n;
    } else {
      for (Index i = first; i < count; i += n)
        hits |= bits_of<T>(values(i) <= bound) << (i - first);
    }
    for (; hits != 0; hits &= hits - 1) found(first + __builtin_ctzll(hits));
    bound = splat<T>(limit());
  }
}

/// The same for any number of values in memory.
template <class T, class Limit, class Found>
HWY_INLINE void for_each_at_most(const T* values, Index count, const Limit& limit,
                                 const Found& found) {
  const Index whole = count / lanes<T> * lanes<T>;
  for_each_lane_at_most<T>([values](Index i) BOGEO_INLINE { return load(values + i); }, whole,
                           limit, found);
  for (Index i = whole; i < count; ++i) {
    if (values[i] <= limit()) found(i);
  }
}

/// exp(-x) for x >= 0. It reaches 0 early enough that products of two results are never subnormal,
/// which would slow a factorization down many times. With no overflow or subnormal result to guard
/// against, it takes half the instructions of hn::Exp.
template <class T>
HWY_INLINE Vector<T> decay(Vector<T> x) {
  constexpr bool narrow = sizeof(T) == sizeof(float);
  constexpr int mantissa_bits = std::numeric_limits<T>::digits - 1;
  // -x = n ln 2 + r. Adding 1.5 x 2^mantissa_bits rounds n, and leaves it in the lowest bits.
  const auto rounder = splat<T>(1.5 * (std::uint64_t{1} << mantissa_bits));
  const auto shifted = hn::NegMulAdd(x, splat<T>(std::numbers::log2e), rounder);
  const auto n = shifted - rounder;
  constexpr T short_ln2 = narrow ? 0x1.63p-1 : 0x1.62e42feep-1;  // times n is exact
  constexpr T rest_of_ln2 = narrow ? -2.12194440e-4 : 1.90821492927058770002e-10;
  const auto r = hn::NegMulAdd(n, splat(rest_of_ln2), hn::NegMulSub(n, splat(short_ln2), x));

  // Taylor's series from r² on, as two chains of multiply-adds that run side by side.
  constexpr int degree = narrow ? 7 : 13;
  const auto square = r * r;
  double term = 1 / (narrow ? 5040.0 : 6227020800.0);  // 1 / degree!
  auto odd = splat<T>(term);
  auto even = splat<T>(term * degree);
#pragma GCC unroll 6
  for (int k = degree - 2; k > 1; k -= 2) {
    term *= (k + 1) * (k + 2);
    odd = hn::MulAdd(odd, square, splat<T>(term));
    even = hn::MulAdd(even, square, splat<T>(term * k));
  }
  const auto power = splat<T>(1) + hn::MulAdd(hn::MulAdd(odd, r, even), square, r);

  const hn::RebindToUnsigned<Tag<T>> bits;
  const auto scaled =
      hn::BitCast(bits, power) + hn::ShiftLeft<mantissa_bits>(hn::BitCast(bits, shifted));
  return hn::IfThenElseZero(x < splat<T>(narrow ? 43 : 340), hn::BitCast(Tag<T>(), scaled));
}

/// Adds up `count` terms, where `add(i, left, sum)` adds a vector of them from i on, or those left.
template <class T, class Add>
HWY_INLINE T sum_in_runs(Index count, const Add& add) {
  constexpr Index n = lanes<T>;
  auto total = splat<T>(0);
  for (Index first = 0; first < count; first += columns_per_run) {
    const Index end = std::min(count, first + columns_per_run);
    auto even = splat<T>(0);
    auto odd = even;
    Index i = first;
    for (; i + 2 * n <= end; i += 2 * n) {
      even = add(i, n, even);
      odd = add(i + n, n, odd);
    }
    for (; i < end; i += n) even = add(i, end - i, even);
    total += even + odd;
  }
  return sum_of_lanes(total);
}

template <class T>
T dot(const T* a, const T* b, Index count) {
  return sum_in_runs<T>(count, [=](Index i, Index left, Vector<T> partial) BOGEO_INLINE {
    return hn::MulAdd(load_first(a + i, left), load_first(b + i, left), partial);
  });
}

template <class T>
T sum(const T* values, Index count) {
  return sum_in_runs<T>(count, [=](Index i, Index left, Vector<T> partial)
                                   BOGEO_INLINE { return partial + load_first(values + i, left); });
}

template <class T>
struct Extremes {
  T least;
  T greatest;
};

template <class T>
Extremes<T> extremes(const T* values, Index count) {
  auto least = splat(values[0]);
  auto greatest = least;
  for (Index i = 0; i < count; i += lanes<T>) {
    const auto next = load_first(values + i, count - i, values[0]);
    least = hn::Min(least, next);
    greatest = hn::Max(greatest, next);
  }
  return {min_lane(least), max_lane(greatest)};
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
