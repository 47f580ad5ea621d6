#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "host/core/runtime/job.hpp"

namespace bogeo::runtime {

/// The first, the last and a few between, of `count` rows.
inline std::vector<Index> spot_rows(Index count) {
  const Index spots = std::min<Index>(count, 4);
  std::vector<Index> rows(spots);
  for (Index i = 1; i < spots; ++i) rows[i] = i * (count - 1) / (spots - 1);
  return rows;
}

/// Brings parts of one kernel call's arguments and results to the host, for the CPU to compute
/// again, and keeps the first disagreement. Its views last as long as it does.
template <Real T>
class SpotCheck {
 public:
  /// Of a result's scale. Two backends that both keep the promised accuracy stay within it.
  static constexpr double tolerance = std::same_as<T, float> ? 4e-4 : 1e-9;

  SpotCheck(kernels::Backend& gpu_backend, kernels::Backend& cpu_backend)
      : gpu_(gpu_backend), cpu_(cpu_backend) {}

  template <class U = T>
  MatrixView<U> blank(Index rows, Index columns) {
    return cpu_.scratch<U>(rows, columns);
  }

  template <class U = T>
  MatrixView<U> blank_on_gpu(Index rows, Index columns) {
    return gpu_.scratch<U>(rows, columns);
  }

  template <class U>
  auto whole(MatrixView<U> view) {
    const auto copied = cpu_.scratch<std::remove_const_t<U>>(view.rows, view.columns, view.batch);
    job_for(view).copy(view, copied);
    return copied;
  }

  /// Its `spot_rows`.
  template <class U>
  auto rows(MatrixView<U> view) {
    const std::vector<Index> spots = spot_rows(view.rows);
    const auto copied = blank<std::remove_const_t<U>>(std::ssize(spots), view.columns);
    for (Index i = 0; i < copied.rows; ++i)
      job_for(view).copy(view.slice_rows(spots[i], 1), copied.slice_rows(i, 1));
    return copied;
  }

  template <class U>
  auto columns(MatrixView<U> view) {
    const std::vector<Index> spots = spot_rows(view.columns);
    const auto copied = blank<std::remove_const_t<U>>(view.rows, std::ssize(spots));
    for (Index j = 0; j < copied.columns; ++j)
      job_for(view).copy(view.slice_columns(spots[j], 1), copied.slice_columns(j, 1));
    return copied;
  }

  /// The largest finite absolute value.
  template <class U>
  static double magnitude(MatrixView<U> view) {
    double largest = 0;
    for (Index i = 0; i < view.rows; ++i) {
      for (Index j = 0; j < view.columns; ++j) {
        const double size = std::abs(static_cast<double>(view(i, j)));
        if (std::isfinite(size)) largest = std::max(largest, size);
      }
    }
    return largest;
  }

  /// A row's scale is its largest expected value, or the size of the `terms` that it was summed
  /// from, if that is more. Whole numbers must be equal.
  template <class U, class V>
  void compare(MatrixView<U> found, MatrixView<V> expected, double terms = 0) {
    for (Index i = 0; i < found.rows; ++i) {
      const double scale = std::max(terms, magnitude(expected.slice_rows(i, 1)));
      const double allowed = std::is_integral_v<V> ? 0 : tolerance * scale;
      for (Index j = 0; j < found.columns; ++j)
        compare_number(found(i, j), expected(i, j), allowed);
    }
  }

  /// Of the `spot_rows` of a square matrix, only what lies on and below its diagonal.
  void compare_lower(MatrixView<T> found, MatrixView<T> expected, double terms) {
    const std::vector<Index> spots = spot_rows(found.columns);
    for (Index i = 0; i < found.rows; ++i) {
      compare(found.slice_rows(i, 1).slice_columns(0, spots[i] + 1),
              expected.slice_rows(i, 1).slice_columns(0, spots[i] + 1), terms);
    }
  }

  void compare_number(double found, double expected, double allowed) {
    if (found == expected || (std::isnan(found) && std::isnan(expected))) return;
    if (!(std::abs(found - expected) <= allowed))
      object(fmt::format("it gave {:.10g} where the CPU gives {:.10g}", found, expected));
  }

  void object(const std::string& cause) {
    if (disagreement_.empty()) disagreement_ = cause;
  }

  /// These arguments cannot reveal a fault, so the next call of the kind is checked too.
  void abstain() { abstained_ = true; }
  [[nodiscard]] bool abstained() const { return abstained_; }

  /// Empty if all agreed.
  [[nodiscard]] const std::string& disagreement() const { return disagreement_; }

  [[nodiscard]] kernels::Kernels<T> cpu() const { return cpu_.kernels<T>(); }
  [[nodiscard]] kernels::Kernels<T> gpu() const { return gpu_.kernels<T>(); }

 private:
  template <class U>
  Job& job_for(MatrixView<U> view) {
    return view.memory == Memory::host ? cpu_ : gpu_;
  }

  Job gpu_;
  Job cpu_;
  std::string disagreement_;
  bool abstained_ = false;
};

}  // namespace bogeo::runtime
