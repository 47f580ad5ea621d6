#pragma once

// Counter-based random numbers, which are the same on both backends.

#define R123_USE_SSE 0  // keeps the intrinsics headers out of every file that draws a number
#include <Random123/philox.h>

#include <cmath>
#include <cstdint>
#include <numbers>

#include "kernels/common/arguments.hpp"

namespace bogeo::kernels {

template <class T>
struct Quartet {
  T values[4];
};

/// Philox4x32-10 with the counter (quartet, low and high half of row, stream).
BOGEO_HOST_DEVICE inline Quartet<std::uint32_t> random_quartet(std::uint64_t seed,
                                                               std::uint32_t stream, Index row,
                                                               std::uint32_t quartet) {
  const auto wide_row = static_cast<std::uint64_t>(row);
  const philox4x32_ctr_t counter = {{quartet, static_cast<std::uint32_t>(wide_row),
                                     static_cast<std::uint32_t>(wide_row >> 32), stream}};
  const philox4x32_key_t key = {
      {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)}};
  const philox4x32_ctr_t bits = philox4x32(counter, key);
  return {{bits.v[0], bits.v[1], bits.v[2], bits.v[3]}};
}

/// Columns 4 * quartet to 4 * quartet + 3 of one row of a stream of standard normal numbers, by
/// Box and Muller's method. Both precisions read the same bits, so they agree up to rounding.
BOGEO_HOST_DEVICE inline Quartet<double> normal_quartet(std::uint64_t seed, std::uint32_t stream,
                                                        Index row, std::uint32_t quartet) {
  const Quartet<std::uint32_t> bits = random_quartet(seed, stream, row, quartet);
  Quartet<double> normal{};
  for (int pair = 0; pair < 4; pair += 2) {
    const double radius = std::sqrt(-2 * std::log((bits.values[pair] + 0.5) * 0x1p-32));
    const double half_turns = (bits.values[pair + 1] + 0.5) * 0x1p-31 - 1;
#ifdef __CUDA_ARCH__  // where the plain sine and cosine need local memory
    normal.values[pair] = radius * cospi(half_turns);
    normal.values[pair + 1] = radius * sinpi(half_turns);
#else
    normal.values[pair] = radius * std::cos(std::numbers::pi * half_turns);
    normal.values[pair + 1] = radius * std::sin(std::numbers::pi * half_turns);
#endif
  }
  return normal;
}

}  // namespace bogeo::kernels
