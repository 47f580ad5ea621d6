#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "bogeo/context.hpp"
#include "host/core/runtime/random.hpp"
#include "host/core/selftest/plain_loops.hpp"
#include "tests/kernels/card.hpp"

// The suite that every backend passes. It runs on each vector target of the CPU, or, if
// BOGEO_TEST_DEVICE is set, on that device. BOGEO_TEST_SMALL leaves out the large sizes.
namespace bogeo::test {

inline const char* device_under_test() {
  return std::getenv("BOGEO_TEST_DEVICE");
}

inline bool small_sizes() {
  return std::getenv("BOGEO_TEST_SMALL") != nullptr;
}

/// `cases`, and `large_cases` too unless sizes must be small.
template <class Case>
std::vector<Case> sized(std::vector<Case> cases, const std::vector<Case>& large_cases) {
  if (!small_sizes()) cases.insert(cases.end(), large_cases.begin(), large_cases.end());
  return cases;
}

class Kernel : public testing::TestWithParam<std::string> {
 protected:
  static Context make_context(int threads) {
    if (device_under_test() != nullptr)
      return planned_as_asked(Context({.device = GetParam(), .threads = threads}));
    return Context({.device = "cpu", .threads = threads, .vector_target = GetParam()});
  }

  template <Real T>
  Array<T> normals(Index rows, Index columns, Index batch = 1) {
    Array<T> values(rows, columns, batch);
    for (T& value : values) value = static_cast<T>(random.normal());
    return values;
  }

  /// Whole numbers below `levels`: every sum of squares is exact, and ties abound.
  template <Real T>
  Array<T> lattice(Index rows, Index columns, Index levels) {
    Array<T> values(rows, columns);
    for (T& value : values) value = static_cast<T>(random.below(levels));
    return values;
  }

  Context context = make_context(2);
  runtime::Random random{1};
};

/// A test whose body is a template on `T`, run in float and in double.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a class
#define KERNEL_TEST(name)                                                                      \
  class name : public Kernel {                                                                 \
   protected:                                                                                  \
    template <Real T>                                                                          \
    void run();                                                                                \
  };                                                                                           \
  TEST_P(name, Float) {                                                                        \
    run<float>();                                                                              \
  }                                                                                            \
  TEST_P(name, Double) {                                                                       \
    run<double>();                                                                             \
  }                                                                                            \
  INSTANTIATE_TEST_SUITE_P(On, name, testing::ValuesIn(backends_under_test()), backend_label); \
  template <Real T>                                                                            \
  void name::run()
// NOLINTEND(bugprone-macro-parentheses)

inline std::vector<std::string> backends_under_test() {
  return device_under_test() != nullptr ? std::vector<std::string>{device_under_test()}
                                        : vector_targets();
}

inline std::string backend_label(const testing::TestParamInfo<std::string>& info) {
  return info.param.substr(0, info.param.find(':'));
}

template <Real T>
constexpr double by_precision(double in_float, double in_double) {
  return std::same_as<T, float> ? in_float : in_double;
}

template <Real T>
constexpr T not_a_number = std::numeric_limits<T>::quiet_NaN();

template <class To, class From>
Array<To> converted(const Array<From>& values) {
  Array<To> result(values.rows(), values.columns(), values.batch());
  for (Index i = 0; i < values.size(); ++i) result[i] = static_cast<To>(values[i]);
  return result;
}

template <class T>
Array<double> wide(const Array<T>& values) {
  return converted<double>(values);
}

template <class T>
std::vector<T> flat(const Array<T>& values) {
  return {values.begin(), values.end()};
}

template <class T>
Array<T> column_of(const std::vector<double>& values) {
  return converted<T>(Array<double>(as_column(values)));
}

template <class T>
double error_of(const Array<T>& actual, const Array<double>& expected, double floor = 0) {
  return reference::relative_error(wide(actual), expected, floor);
}

/// A copy whose rows are followed by NaN, which shows if a kernel reads past them.
template <Real T>
class PaddedCopy {
 public:
  explicit PaddedCopy(const Array<T>& values)
      : storage_(values.rows(), values.columns() + 3, values.batch()) {
    std::fill(storage_.begin(), storage_.end(), not_a_number<T>);
    for (Index i = 0; i < values.size(); ++i)
      storage_(i / values.columns(), i % values.columns()) = values[i];
  }

  [[nodiscard]] MatrixView<const T> view() const {
    return storage_.view().slice_columns(0, storage_.columns() - 3);
  }
  MatrixView<T> mutable_view() {
    return storage_.mutable_view().slice_columns(0, storage_.columns() - 3);
  }

  [[nodiscard]] bool padding_is_intact() const {
    const Array<T> padding(storage_.view().slice_columns(storage_.columns() - 3, 3));
    return std::all_of(padding.begin(), padding.end(), [](T value) { return std::isnan(value); });
  }

 private:
  Array<T> storage_;
};

/// The message of the `Error` that the call throws.
template <class Error = InvalidArgument>
std::string complaint(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

struct Shape {
  Index rows;
  Index others;
  Index columns;
};

inline std::string describe(Shape shape) {
  return std::to_string(shape.rows) + " x " + std::to_string(shape.others) + " x " +
         std::to_string(shape.columns);
}

/// Around the edges of lanes, register tiles, GPU tiles, blocks and runs of columns.
inline std::vector<Shape> edge_shapes() {
  return sized<Shape>({{1, 1, 1},
                       {5, 7, 2},
                       {6, 16, 3},
                       {7, 17, 4},
                       {13, 65, 17},
                       {65, 63, 5},
                       {49, 50, 33},
                       {3, 130, 257}},
                      {{12, 64, 8},
                       {97, 129, 32},
                       {50, 515, 64},
                       {48, 49, 256},
                       {55, 201, 513},
                       {1201, 67, 7},
                       {2, 4100, 9},
                       {25, 2300, 16}});
}

}  // namespace bogeo::test
