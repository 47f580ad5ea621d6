#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <vector>

#include "bogeo/array.hpp"
#include "host/core/runtime/random.hpp"
#include "tests/kernels/card.hpp"

// The tests that compare a GPU with the CPU. They know nothing of the emulator, so one program
// judges it and any card.
namespace bogeo::gpu_test {

using Work = std::function<std::vector<double>(Context&)>;

inline Context on_cpu() {
  return Context({.device = "cpu"});
}

inline Context on_gpu() {
  return test::planned_as_asked(Context({.device = "cuda"}));
}

inline cuda::GpuBackend& gpu_of(const Context& context) {
  return runtime::Backends::of(context).gpu();
}

/// Whether it has run since the last time that this was asked.
inline bool has_run(const Context& context, cuda::Method method) {
  return (gpu_of(context).take_methods() & bit_of(method)) != 0;
}

template <Real T = double>
Array<T> uniform_points(Index rows, Index columns, std::uint64_t seed = 0) {
  runtime::Random random(seed);
  Array<T> points(rows, columns);
  for (T& coordinate : points) coordinate = static_cast<T>(random.uniform());
  return points;
}

/// A smooth function of each row.
inline std::vector<double> wavy_values(const Array<double>& points) {
  std::vector<double> values(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    values[i] = std::sin(5 * points(i, 0)) + points(i, 1) * points(i, 1);
  }
  return values;
}

template <class Container>
std::vector<double> numbers(const Container& values) {
  return {values.begin(), values.end()};
}

inline auto agrees_with(const std::vector<double>& expected, double tolerance) {
  return testing::Pointwise(testing::NanSensitiveDoubleNear(tolerance), expected);
}

template <class Error>
auto throws_saying(const char* text) {
  return testing::ThrowsMessage<Error>(testing::HasSubstr(text));
}

}  // namespace bogeo::gpu_test
