#pragma once

// Normal numbers and random Fourier features.

#include <cmath>
#include <numbers>

#include "kernels/common/philox.hpp"
#include "kernels/cuda/distances/tiles.cuh"
#include "kernels/cuda/runtime/libraries.hpp"

namespace bogeo::cuda {

/// `normal_quartet` in float arithmetic throughout, and as accurate as float allows.
__device__ inline Quartet<float> float_normal_quartet(std::uint64_t seed, std::uint32_t stream,
                                                      Index row, std::uint32_t quartet) {
  const Quartet<std::uint32_t> bits = random_quartet(seed, stream, row, quartet);
  Quartet<float> normal{};
  unrolled<2>([&](int pair) {
    // A uniform number near 1 has too few digits in float, so use its distance from 1.
    const std::uint32_t uniform = bits.values[2 * pair];
    const float logarithm = uniform >> 31 == 0
                                ? std::log((static_cast<float>(uniform) + 0.5F) * 0x1p-32F)
                                : std::log1p((static_cast<float>(~uniform) + 0.5F) * -0x1p-32F);
    const float radius = std::sqrt(-2 * logarithm);
    const auto centred = static_cast<std::int32_t>(bits.values[2 * pair + 1] ^ 0x80000000U);
    float sine = 0;
    float cosine = 0;
    sincospif((static_cast<float>(centred) + 0.5F) * 0x1p-31F, &sine, &cosine);
    normal.values[2 * pair] = radius * cosine;
    normal.values[2 * pair + 1] = radius * sine;
  });
  return normal;
}

template <Real T>
__device__ Quartet<T> normals_at(DrawPosition position, Index matrix, Index row, Index quartet) {
  const auto stream = static_cast<std::uint32_t>(position.stream + matrix);
  const auto place = static_cast<std::uint32_t>(quartet);
  if constexpr (std::same_as<T, float>) {
    return float_normal_quartet(position.seed, stream, position.first_row + row, place);
  } else {
    return normal_quartet(position.seed, stream, position.first_row + row, place);
  }
}

template <Real T>
void draw_normals(Device& device, DrawPosition position, Out<T> out) {
  for_each(device, out.batch * out.rows, divide_up(out.columns, 4),
           [=] __device__(Index row, Index quartet) {
             const Index matrix = row / out.rows;
             const Index i = row % out.rows;
             const Quartet<T> normal = normals_at<T>(position, matrix, i, quartet);
             unrolled<4>([&](int c) {
               const Index j = 4 * quartet + c;
               if (j < out.columns) out.matrix(matrix)(i, j) = normal.values[c];
             });
           });
}

/// CUDA's plain cosine needs local memory for large angles. Dividing by π instead costs one more
/// rounding of the angle, which the product that made it has rounded many times.
template <Real T>
__device__ T cosine(T angle) {
  T sine = 0;
  T result = 0;
  if constexpr (std::same_as<T, float>) {
    sincospif(angle * std::numbers::inv_pi_v<T>, &sine, &result);
  } else {
    sincospi(angle * std::numbers::inv_pi_v<T>, &sine, &result);
  }
  return result;
}

template <Real T>
void store_features(Device& device, In<T> x, In<T> frequencies, In<T> phases, Out<T> out) {
  Libraries<T>{device}.product(1, x, Transpose::no, frequencies, Transpose::yes, 0, out);
  for_each(device, out.rows, out.columns,
           [=] __device__(Index i, Index f) { out(i, f) = cosine(out(i, f) + phases.data[f]); });
}

}  // namespace bogeo::cuda
