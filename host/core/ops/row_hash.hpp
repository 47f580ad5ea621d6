#pragma once

#include <bit>
#include <cstdint>

namespace bogeo::ops {

/// The hash of a row with one more coordinate. Its high bits are the well mixed ones.
inline std::uint64_t hashed_with(std::uint64_t hash, double coordinate) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
  hash = (hash ^ (hash >> 29)) * odd + std::bit_cast<std::uint64_t>(coordinate + 0.0);  // -0 is 0
  return (hash ^ (hash >> 32)) * odd;
}

}  // namespace bogeo::ops
