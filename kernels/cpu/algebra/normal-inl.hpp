// The numbers of `normal_quartet`, one quartet per lane, in the precision of the result.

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

using Words = Vector<std::uint64_t>;  // 32 bits in the low half of each lane; the high half is junk

/// A lane of words makes as many numbers in a step as fill its place in four vectors.
template <class T>
inline constexpr Index numbers_per_lane = 4 * lanes<T> / lanes<std::uint64_t>;

/// The first quartet that each lane makes.
struct Counters {
  Words quartets;
  Words rows;
  Words streams;
};

#if HWY_TARGET == HWY_SCALAR

template <class T, class CountersAt>
void normal_steps(std::uint64_t seed, Index steps, T* out, const CountersAt& counters_at) {
  for (Index step = 0; step < steps; ++step) {
    const Counters at = counters_at(step);
    std::copy_n(normal_quartet(seed, static_cast<std::uint32_t>(hn::GetLane(at.streams)),
                               hn::GetLane(at.rows), hn::GetLane(at.quartets))
                    .values,
                4, out + 4 * step);
  }
}

#else

HWY_INLINE Words wide_product(Words words, std::uint64_t factor) {
  const Tag<std::uint32_t> halves;
  return hn::MulEven(hn::BitCast(halves, words), hn::BitCast(halves, splat(factor)));
}

HWY_INLINE void philox(std::uint64_t seed, const Counters& at, Words (&c)[4]) {
  c[0] = at.quartets;
  c[1] = at.rows;
  c[2] = hn::ShiftRight<32>(at.rows);
  c[3] = at.streams;
  std::uint64_t key0 = seed;
  std::uint64_t key1 = seed >> 32;
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round, key0 += PHILOX_W32_0, key1 += PHILOX_W32_1) {
    const Words product0 = wide_product(c[0], PHILOX_M4x32_0);
    const Words product1 = wide_product(c[2], PHILOX_M4x32_1);
    c[0] = hn::Xor(hn::ShiftRight<32>(product1), hn::Xor(c[1], splat(key0)));
    c[2] = hn::Xor(hn::ShiftRight<32>(product0), hn::Xor(c[3], splat(key1)));
    c[1] = product1;
    c[3] = product0;
  }
}

/// Writes four vectors of bits: the first word of each quartet, the second, and so on.
template <class T>
HWY_INLINE void random_step(std::uint64_t seed, const Counters& at, T* out) {
  Words words[4];
  philox(seed, at, words);
  if constexpr (std::same_as<T, float>) {
    const Tag<std::uint32_t> halves;
    Words next[4];
    philox(seed, {at.quartets + splat<std::uint64_t>(1), at.rows, at.streams}, next);
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      words[k] = hn::BitCast(Tag<std::uint64_t>(),
                             hn::OddEven(hn::BitCast(halves, hn::ShiftLeft<32>(next[k])),
                                         hn::BitCast(halves, words[k])));
    }
  }
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) store(hn::BitCast(Tag<T>(), words[k]), out + k * lanes<T>);
}

/// (word + 1/2) / 2³², by placing the word in the fraction of 2²⁰.
HWY_INLINE Vector<double> to_uniform(Vector<double> bits) {
  const auto fraction = hn::And(bits, hn::BitCast(Tag<double>(), splat<std::uint64_t>(0xffffffff)));
  return hn::Or(fraction, splat(0x1p20)) - splat(0x1p20 - 0x1p-33);
}

HWY_INLINE Vector<double> log_of_uniform(Vector<double> bits) {
  return hn::Log(Tag<double>(), to_uniform(bits));
}

/// A float loses the word's last bits. They matter near 1, where the logarithm's slope is 1.
HWY_INLINE Vector<float> log_of_uniform(Vector<float> bits) {
  const auto word = hn::BitCast(Tag<std::uint32_t>(), bits);
  const auto as_float = [](auto part) BOGEO_INLINE {
    return hn::ConvertTo(Tag<float>(), hn::BitCast(Tag<std::int32_t>(), part));
  };
  const auto high = as_float(hn::ShiftRight<8>(word)) * splat(0x1p-24F);
  const auto low =
      hn::MulAdd(as_float(word & splat<std::uint32_t>(0xff)), splat(0x1p-32F), splat(0x1p-33F));
  const auto uniform = high + low;
  return hn::Log(Tag<float>(), uniform) + (low - (uniform - high));
}

/// The uniform number less 1/2.
HWY_INLINE Vector<double> turns_of(Vector<double> bits) {
  return to_uniform(bits) - splat(0.5);
}

HWY_INLINE Vector<float> turns_of(Vector<float> bits) {
  const auto centred = hn::BitCast(Tag<std::int32_t>(), hn::Xor(bits, hn::SignBit(Tag<float>())));
  return hn::MulAdd(hn::ConvertTo(Tag<float>(), centred), splat(0x1p-32F), splat(0x1p-33F));
}

/// For up to half a turn either way. Taylor's series give them for a quarter of the angle, which
/// needs no range reduction, and the double-angle formulas are applied twice.
template <class T>
HWY_INLINE void cosine_and_sine(Vector<T> turns, Vector<T>& cosine, Vector<T>& sine) {
  constexpr bool narrow = std::same_as<T, float>;
  constexpr int highest = narrow ? 9 : 17;
  const auto angle = splat<T>(std::numbers::pi / 2) * turns;
  const auto square = angle * angle;
  double term = 1 / (narrow ? 362880.0 : 355687428096000.0);  // 1 / highest!
  sine = splat<T>(term);
  cosine = splat<T>(highest * term);
#pragma GCC unroll 8
  for (int degree = highest - 2; degree > 0; degree -= 2) {
    term *= (degree + 2) * (degree + 1);
    sine = hn::NegMulAdd(sine, square, splat<T>(term));
    cosine = hn::NegMulAdd(cosine, square, splat<T>(degree * term));
  }
  sine *= angle;
#pragma GCC unroll 2
  for (int doubling = 0; doubling < 2; ++doubling) {
    const auto twice = sine + sine;
    const auto doubled = hn::NegMulAdd(twice, sine, splat<T>(1));
    sine = twice * cosine;
    cosine = doubled;
  }
}

/// Box and Muller's method, in three passes. In one pass, the chain of dependent instructions would
/// be too long for the CPU to overlap with the next vector's.
template <class T, class CountersAt>
HWY_NOINLINE void normal_steps(std::uint64_t seed, Index steps, T* out,
                               const CountersAt& counters_at) {
  constexpr Index n = lanes<T>;
  const Index count = steps * 4 * n;
  for (Index step = 0; step < steps; ++step)
    random_step(seed, counters_at(step), out + step * 4 * n);
  for (Index j = 0; j < count; j += 2 * n)
    store(splat<T>(-2) * log_of_uniform(load(out + j)), out + j);
  for (Index j = 0; j < count; j += 4 * n) {
    Vector<T> normal[4];
    cosine_and_sine<T>(turns_of(load(out + j + n)), normal[0], normal[1]);
    cosine_and_sine<T>(turns_of(load(out + j + 3 * n)), normal[2], normal[3]);
    const auto first = hn::Sqrt(load(out + j));
    const auto second = hn::Sqrt(load(out + j + 2 * n));
    hn::StoreInterleaved4(first * normal[0], first * normal[1], second * normal[2],
                          second * normal[3], Tag<T>(), out + j);
  }
}

#endif

/// Writes whole steps of four vectors, so up to one step more than `count`.
template <class T>
void normal_run(DrawPosition position, Index row, Index column, Index count, T* out) {
  constexpr int shift = numbers_per_lane<T> / 8;  // from lanes to quartets
  const Words first = hn::ShiftLeft<shift>(hn::Iota(Tag<std::uint64_t>(), 0));
  normal_steps(position.seed, divide_up(count, 4 * lanes<T>), out, [=](Index step) BOGEO_INLINE {
    return Counters{first + splat<std::uint64_t>(column / 4 + step * lanes<T>),
                    splat<std::uint64_t>(row), splat<std::uint64_t>(position.stream)};
  });
}

inline constexpr Index max_short_row = 60;

/// A short row would leave lanes idle, so each lane takes a row of its own. `rows` counts through
/// the whole batch.
template <class T>
void draw_short_rows(DrawPosition position, Range rows, Out<T> out) {
  constexpr Index n = lanes<double>;
  constexpr Index run = numbers_per_lane<T>;
  T normals[(max_short_row + run) * n];
  for (Index top = rows.first; top < rows.end(); top += n) {
    const Index count = std::min(n, rows.end() - top);
    std::uint64_t in_matrix[n] = {};
    std::uint64_t streams[n] = {};
    T* targets[n];
    for (Index lane = 0; lane < count; ++lane) {
      const Index matrix = (top + lane) / out.rows;
      const Index row = (top + lane) % out.rows;
      in_matrix[lane] = position.first_row + row;
      streams[lane] = position.stream + matrix;
      targets[lane] = &out.matrix(matrix)(row, 0);
    }
    normal_steps(position.seed, divide_up(out.columns, run), normals, [&](Index step) BOGEO_INLINE {
      return Counters{splat<std::uint64_t>(step * run / 4), load(in_matrix), load(streams)};
    });
    for (Index lane = 0; lane < count; ++lane) {
      for (Index j = 0; j < out.columns; ++j)
        targets[lane][j] = normals[(j & -run) * n + run * lane + (j & (run - 1))];
    }
  }
}

template <class T>
void draw_long_rows(DrawPosition position, Range rows, Out<T> out) {
  constexpr Index run = 256;
  T last[run];
  for (Index flat = rows.first; flat < rows.end(); ++flat) {
    const Index matrix = flat / out.rows;
    const Index row = flat % out.rows;
    const DrawPosition own{position.seed, static_cast<std::uint32_t>(position.stream + matrix)};
    for (Index column = 0; column < out.columns; column += run) {
      const Index size = std::min(run, out.columns - column);
      T* target = &out.matrix(matrix)(row, column);
      normal_run(own, position.first_row + row, column, size, size < run ? last : target);
      if (size < run) std::copy_n(last, size, target);
    }
  }
}

template <class T>
void normal_draws(Workers& workers, DrawPosition position, Out<T> out) {
  const auto draw = out.columns <= max_short_row ? draw_short_rows<T> : draw_long_rows<T>;
  workers.run_ranges(out.batch * out.rows, 50.0 * static_cast<double>(out.size()),
                     [&](Index first, Index count) {
                       draw(position, {first, count}, out);
                     });
}

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
