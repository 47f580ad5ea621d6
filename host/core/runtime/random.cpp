#include "host/core/runtime/random.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/common/philox.hpp"

namespace bogeo::runtime {
namespace {

// Kernels number their streams from 0, so these two never collide with them.
constexpr std::uint32_t draw_stream = 0xffffffff;
constexpr std::uint32_t fork_stream = 0xfffffffe;

std::uint64_t bits_at(std::uint64_t seed, std::uint32_t stream, Index position) {
  const auto quartet = kernels::random_quartet(seed, stream, position, 0);
  return std::uint64_t{quartet.values[0]} << 32 | quartet.values[1];
}

}  // namespace

Random Random::fork(std::uint64_t label) const {
  return Random(bits_at(seed_, fork_stream, static_cast<Index>(label)));
}

std::uint64_t Random::bits() {
  return bits_at(seed_, draw_stream, position_++);
}

double Random::uniform() {
  return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52;
}

Index Random::below(Index count) {
  return std::min(count - 1, static_cast<Index>(uniform() * static_cast<double>(count)));
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

// Marsaglia and Tsang's rejection method.
double Random::gamma(double shape) {
  if (shape < 1) {
    const double boosted = gamma(shape + 1);
    return boosted * std::pow(uniform(), 1 / shape);
  }
  const double d = shape - 1.0 / 3;
  for (;;) {
    const double z = normal();
    const double cube = std::pow(1 + z / std::sqrt(9 * d), 3);
    if (cube > 0 && std::log(uniform()) < z * z / 2 + d * (1 - cube + std::log(cube)))
      return d * cube;
  }
}

}  // namespace bogeo::runtime
