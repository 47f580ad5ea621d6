#pragma once

#include <cmath>
#include <optional>
#include <string_view>

#include "bogeo/array.hpp"
#include "host/core/ops/tiling.hpp"

namespace bogeo::ops {

using kernels::Magnitudes;

/// Two single matrices with the same columns, at least one. Throws InvalidArgument otherwise.
template <Real T>
void require_comparable(std::string_view function, MatrixView<const T> x, MatrixView<const T> y);

/// For light work, which is best done where its arguments are.
kernels::Backend& backend_holding(const Context& context, Memory memory);

/// The kernels square differences and add them up. That cannot overflow for coordinates below 2 to
/// this power, or a few more.
template <Real T>
inline constexpr int highest_exponent = sizeof(T) == sizeof(float) ? 48 : 490;

/// Nor does any square lose digits, if each coordinate is 0 or at least 2 to this power.
template <Real T>
inline constexpr int finest_exponent = sizeof(T) == sizeof(float) ? -39 : -458;

/// Of a few rows in host memory.
template <Real T>
Magnitudes<T> magnitudes_of(MatrixView<const T> rows) {
  Magnitudes<T> found;
  for (Index i = 0; i < rows.rows; ++i) {
    for (Index j = 0; j < rows.columns; ++j) {
      if (rows(i, j) != 0) found = found.with({std::abs(rows(i, j)), std::abs(rows(i, j))});
    }
  }
  return found;
}

/// How the caller's rows and lengths relate to the kernels'. Coordinates whose squares would
/// overflow or vanish are scaled by a power of two, which changes no digit. Under the cosine
/// metric, rows become unit rows instead.
template <Real T>
struct Scale {
  Metric metric = Metric::euclidean;
  int exponent = 0;

  /// None if the coordinates span too many magnitudes for any one scale.
  static std::optional<Scale> fitting(Metric metric, Magnitudes<T> coordinates);

  /// Whether the distances among such coordinates neither overflow nor lose digits.
  [[nodiscard]] bool suits(Magnitudes<T> coordinates) const;

  /// The greatest measure whose distance is within the radius.
  [[nodiscard]] T limit(double radius) const;

  /// Brings the kernels' lengths, or their squares, back to the caller's units.
  void unscale(runtime::Job& job, MatrixView<T> lengths, int power = 1) const;

  /// Finite `rows` as the kernels need them: in `storage` or in the job's memory, if they have to
  /// change. Under the cosine metric, throws InvalidArgument for a row of zeros.
  MatrixView<const T> prepare(const Context& context, runtime::Job& job, std::string_view function,
                              std::string_view argument, MatrixView<const T> rows,
                              Array<T>& storage) const;
};

/// The checked arguments of a distance kernel, and the job to run it on.
template <Real T>
class PointSets {
 public:
  /// `result_memory` is where the caller wants the result.
  PointSets(const Context& context, std::string_view function, MatrixView<const T> x_given,
            MatrixView<const T> y_given, Metric metric, Memory result_memory = Memory::host);

  runtime::Job job;
  Scale<T> scale;
  MatrixView<const T> x;  ///< Not yet staged on the job's backend.
  MatrixView<const T> y;

  /// No one scale suits all coordinates. `x` and `y` are then as given, and need a `ScaleLadder`.
  bool wide = false;

 private:
  Array<T> x_storage_;
  Array<T> y_storage_;
};

}  // namespace bogeo::ops
