#include "host/run/space/sobol.hpp"

#include <array>
#include <bit>
#include <boost/random/detail/sobol_table.hpp>
#include <vector>

#include "host/core/runtime/check.hpp"
#include "host/core/runtime/random.hpp"

namespace bogeo::space {
namespace {

// Boost's engine is not used because it keeps its direction numbers, which scrambling needs,
// private. These are Joe and Kuo's.
using SobolTable = boost::random::detail::qrng_tables::sobol;

constexpr int sobol_bits = 32;
constexpr int reordered_bits = 12;

/// The columns of a binary matrix whose first row is the highest bit.
using BitMatrix = std::array<std::uint32_t, sobol_bits>;

BitMatrix direction_numbers(Index axis) {
  BitMatrix numbers{};
  const unsigned polynomial = axis == 0 ? 0 : SobolTable::polynomial(axis - 1);
  const int degree = axis == 0 ? sobol_bits : static_cast<int>(std::bit_width(polynomial)) - 1;
  for (int k = 0; k < degree; ++k) {
    const std::uint32_t initial = axis == 0 ? 1 : SobolTable::minit(axis - 1, k);
    numbers[k] = initial << (sobol_bits - 1 - k);
  }
  for (int k = degree; k < sobol_bits; ++k) {
    numbers[k] = numbers[k - degree] ^ (numbers[k - degree] >> degree);
    for (int back = 1; back < degree; ++back) {
      if ((polynomial >> (degree - back) & 1) != 0) numbers[k] ^= numbers[k - back];
    }
  }
  return numbers;
}

/// Multiplies the first `used` direction numbers by a random unit lower-triangular matrix.
void scramble(BitMatrix& numbers, int used, runtime::Random random) {
  // Direction number k has only its highest k + 1 bits set.
  BitMatrix lower{};
  for (int k = 0; k < used; ++k) {
    const auto below = static_cast<std::uint32_t>(random.bits());
    lower[k] = (below | 1U << (sobol_bits - 1)) >> k;
  }
  for (int k = 0; k < used; ++k) {
    std::uint32_t product = 0;
    for (int bit = 0; bit <= k; ++bit)
      product ^= (numbers[k] >> (sobol_bits - 1 - bit) & 1) * lower[bit];
    numbers[k] = product;
  }
}

/// Changes the order in which each block of points is visited, by mixing the columns.
void reorder(BitMatrix& numbers, runtime::Random random) {
  std::span<std::uint32_t> block(numbers.data(), reordered_bits);
  random.shuffle(block);
  for (int k = 0; k < reordered_bits; ++k) {
    const std::uint64_t choices = random.bits();
    for (int other = 0; other < reordered_bits; ++other) {
      if (other != k && (choices >> other & 1) != 0) numbers[k] ^= numbers[other];
    }
  }
}

}  // namespace

Array<double> sobol_points(Index count, Index dimension, std::uint64_t seed, Index first) {
  require(first >= 0 && count >= 0 && count < (Index{1} << sobol_bits) - first,
          "a Sobol sequence has fewer than 2^{} points, so not {} from {} on", sobol_bits, count,
          first);
  auto points = Array<double>::uninitialized(count, dimension);
  const auto end = static_cast<std::uint32_t>(first + count);
  const int used = std::max(reordered_bits, static_cast<int>(std::bit_width(end)));
  const auto gray_code = static_cast<std::uint32_t>(first ^ (first >> 1));

  std::vector<std::uint32_t> steps(used * dimension);
  std::vector<std::uint32_t> current(dimension);
  for (Index axis = 0; axis < dimension; ++axis) {
    runtime::Random random = runtime::Random(seed).fork(axis);
    BitMatrix numbers = direction_numbers(axis % SobolTable::max_dimension);
    scramble(numbers, used, random.fork(0));
    if (axis >= SobolTable::max_dimension) reorder(numbers, random.fork(1));
    current[axis] = static_cast<std::uint32_t>(random.bits());
    for (int k = 0; k < used; ++k) {
      steps[k * dimension + axis] = numbers[k];
      if ((gray_code >> k & 1) != 0) current[axis] ^= numbers[k];
    }
  }

  for (Index i = 0; i < count; ++i) {
    const int changed_bit = std::countr_one(static_cast<std::uint32_t>(first + i));
    for (Index axis = 0; axis < dimension; ++axis) {
      points(i, axis) = (current[axis] + 0.5) * 0x1p-32;
      current[axis] ^= steps[changed_bit * dimension + axis];
    }
  }
  return points;
}

}  // namespace bogeo::space
