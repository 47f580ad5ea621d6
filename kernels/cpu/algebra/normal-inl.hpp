// The numbers of `normal_quartet`, one quartet per lane.

#include <algorithm>
#include <cstdint>
#include <numbers>

#include "kernels/common/philox.hpp"

#if defined(BOGEO_NORMAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_NORMAL_INL
#undef BOGEO_NORMAL_INL
#else
#define BOGEO_NORMAL_INL
#endif

#include "kernels/cpu/runtime/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

inline void normal_run(DrawPosition position, Index row, Index column, Index count, double* out) {
  for (Index j = 0; j < count; j += 4) {
    std::copy_n(normal_quartet(position.seed, position.stream, row, (column + j) / 4).values, 4,
                out + j);
  }
}

#else

using Words = Vector<std::uint64_t>;  // 32 bits in the low half of each lane; the high half is junk

HWY_INLINE Words wide_product(Words words, std::uint64_t factor) {
  const Tag<std::uint32_t> halves;
  return hn::MulEven(hn::BitCast(halves, words), hn::BitCast(halves, splat(factor)));
}

/// (word + 1/2) / 2³², by placing the word in the fraction of 2²⁰.
HWY_INLINE Vector<double> to_uniform(Words words) {
  const Words fraction = hn::And(words, splat<std::uint64_t>(0xffffffff));
  return hn::Or(hn::BitCast(Tag<double>(), fraction), splat(0x1p20)) - splat(0x1p20 - 0x1p-33);
}

/// Writes four vectors: the first number of each quartet, the second, and so on.
HWY_INLINE void uniform_step(DrawPosition position, Index row, Index quartet, double* out) {
  Words c0 = hn::Iota(Tag<std::uint64_t>(), quartet);
  Words c1 = splat<std::uint64_t>(row);
  Words c2 = splat<std::uint64_t>(row >> 32);
  Words c3 = splat<std::uint64_t>(position.stream);
  std::uint64_t key0 = position.seed;
  std::uint64_t key1 = position.seed >> 32;
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round, key0 += PHILOX_W32_0, key1 += PHILOX_W32_1) {
    const Words product0 = wide_product(c0, PHILOX_M4x32_0);
    const Words product1 = wide_product(c2, PHILOX_M4x32_1);
    c0 = hn::Xor(hn::ShiftRight<32>(product1), hn::Xor(c1, splat(key0)));
    c2 = hn::Xor(hn::ShiftRight<32>(product0), hn::Xor(c3, splat(key1)));
    c1 = product1;
    c3 = product0;
  }
  store(to_uniform(c0), out);
  store(to_uniform(c1), out + lanes<double>);
  store(to_uniform(c2), out + 2 * lanes<double>);
  store(to_uniform(c3), out + 3 * lanes<double>);
}

/// The cosine and sine of the angle 2π (uniform - 1/2). Taylor's series give them for a quarter of
/// the angle, which needs no range reduction, and the double-angle formulas are applied twice.
HWY_INLINE void cosine_and_sine(Vector<double> uniform, Vector<double>& cosine,
                                Vector<double>& sine) {
  const auto angle = splat(std::numbers::pi / 2) * (uniform - splat(0.5));
  const auto square = angle * angle;
  double term = 1 / 355687428096000.0;  // 1 / 17!
  sine = splat(term);
  cosine = splat(17 * term);
#pragma GCC unroll 8
  for (int degree = 15; degree > 0; degree -= 2) {
    term *= (degree + 2) * (degree + 1);
    sine = hn::NegMulAdd(sine, square, splat(term));
    cosine = hn::NegMulAdd(cosine, square, splat(degree * term));
  }
  sine *= angle;
#pragma GCC unroll 2
  for (int doubling = 0; doubling < 2; ++doubling) {
    const auto twice = sine + sine;
    const auto doubled = hn::NegMulAdd(twice, sine, splat(1.0));
    sine = twice * cosine;
    cosine = doubled;
  }
}

/// Box and Muller's method, in three passes. In one pass, the chain of dependent instructions would
/// be too long for the CPU to overlap with the next vector's.
inline HWY_NOINLINE void normal_run(DrawPosition position, Index row, Index column, Index count,
                                    double* out) {
  constexpr Index n = lanes<double>;
  for (Index j = 0; j < count; j += 4 * n) uniform_step(position, row, (column + j) / 4, out + j);
  for (Index j = 0; j < round_up(count, 4 * n); j += 2 * n)
    store(splat(-2.0) * hn::Log(Tag<double>(), load(out + j)), out + j);
  for (Index j = 0; j < count; j += 4 * n) {
    Vector<double> normal[4];
    cosine_and_sine(load(out + j + n), normal[0], normal[1]);
    cosine_and_sine(load(out + j + 3 * n), normal[2], normal[3]);
    const auto first = hn::Sqrt(load(out + j));
    const auto second = hn::Sqrt(load(out + j + 2 * n));
    hn::StoreInterleaved4(first * normal[0], first * normal[1], second * normal[2],
                          second * normal[3], Tag<double>(), out + j);
  }
}

#endif

template <class T>
void normal_draws(Workers& workers, DrawPosition position, Out<T> out) {
  constexpr Index run = 256;
  workers.run_ranges(out.batch * out.rows, 50.0 * static_cast<double>(out.size()),
                     [&](Index first, Index count) HWY_ATTR {
                       double normals[run];
                       for (Index flat = first; flat < first + count; ++flat) {
                         const Index matrix = flat / out.rows;
                         const Index row = flat % out.rows;
                         const DrawPosition own{
                             position.seed, static_cast<std::uint32_t>(position.stream + matrix)};
                         for (Index column = 0; column < out.columns; column += run) {
                           const Index size = std::min(run, out.columns - column);
                           normal_run(own, position.first_row + row, column, size, normals);
                           std::copy_n(normals, size, &out.matrix(matrix)(row, column));
                         }
                       }
                     });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
