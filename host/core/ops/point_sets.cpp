#include "host/core/ops/point_sets.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "host/core/ops/checks.hpp"
#include "host/core/ops/row_hash.hpp"
#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo {

Metric parse_metric(std::string_view name) {
  if (name == "euclidean") return Metric::euclidean;
  if (name == "cosine") return Metric::cosine;
  if (name == "manhattan") return Metric::manhattan;
  require(name == "chebyshev",
          "metric = '{}', but it must be euclidean, cosine, manhattan or chebyshev", name);
  return Metric::chebyshev;
}

namespace ops {
namespace {

/// If the largest coordinate is below 2 to this power, all are scaled up.
template <Real T>
constexpr int lowest_exponent = sizeof(T) == sizeof(float) ? -16 : -200;

/// Made where the rows are, since unit rows are twice as large.
template <Real T>
MatrixView<const T> unit_rows_of(const Context& context, runtime::Job& job,
                                 std::string_view function, std::string_view argument,
                                 MatrixView<const T> rows, Array<T>& storage) {
  const bool on_host = rows.memory == Memory::host;
  runtime::Job local(backend_holding(context, rows.memory));
  if (on_host) storage = Array<T>::uninitialized(rows.rows, 2 * rows.columns);
  const auto units = on_host ? storage.mutable_view() : job.scratch<T>(rows.rows, 2 * rows.columns);
  if (rows.empty()) return units;
  local.kernels<T>().distances.unit_rows(local.input(rows), units);
  if (std::isinf(local.kernels<T>().algebra.largest_magnitude(units))) {
    const Array<T> firsts = local.fetch(units.slice_columns(0, 1));
    reject("{}: row {} of {} is all zeros, so it has no cosine distance", function,
           std::find_if(firsts.begin(), firsts.end(), [](T value) { return std::isnan(value); }) -
               firsts.begin(),
           argument);
  }
  return units;
}

/// The least power of two by which `least` may be scaled. Without squares, it need only stay exact.
template <Real T>
int min_scaling(Metric metric, T least) {
  if (metric == Metric::euclidean) return finest_exponent<T> - std::ilogb(least);
  return std::min(0, std::numeric_limits<T>::min_exponent - std::ilogb(least));
}

/// Whether two rows differ, but only in coordinates below `finest`. Any other distance is so much
/// larger than those coordinates that their underflow does not change it.
template <Real T>
bool differ_only_finely(const Array<T>& x, const Array<T>& y, T finest) {
  std::unordered_map<std::uint64_t, std::uint64_t> whole_by_coarse;
  for (const Array<T>* rows : {&x, &y}) {
    for (Index i = 0; i < rows->rows(); ++i) {
      std::uint64_t coarse = 0;
      std::uint64_t whole = 0;
      for (const T value : rows->row(i)) {
        coarse = hashed_with(coarse, std::abs(value) < finest ? 0 : value);
        whole = hashed_with(whole, value);
      }
      if (whole_by_coarse.try_emplace(coarse, whole).first->second != whole) return true;
    }
  }
  return false;
}

}  // namespace

kernels::Backend& backend_holding(const Context& context, Memory memory) {
  runtime::Backends& backends = runtime::Backends::of(context);
  return memory == Memory::host ? backends.cpu() : backends.choose(0, memory);
}

template <Real T>
void require_comparable(std::string_view function, MatrixView<const T> x, MatrixView<const T> y) {
  require_matrix(function, "x", x);
  require_matrix(function, "y", y);
  require(x.columns == y.columns, "{}: x has {} columns, but y has {}", function, x.columns,
          y.columns);
  require(x.columns > 0, "{}: x has no columns", function);
}

// The middle of the usable scales leaves room on both sides for rows that an index gets later.
template <Real T>
std::optional<Scale<T>> Scale<T>::fitting(Metric metric, Magnitudes<T> coordinates) {
  if (coordinates.largest == 0 || metric == Metric::cosine) return Scale{metric};
  const int own = std::ilogb(coordinates.largest);
  const int low = std::max(min_scaling(metric, coordinates.least), lowest_exponent<T> - own);
  const int high = highest_exponent<T> - own;
  if (low > high) return std::nullopt;
  return Scale{metric, low <= 0 && high >= 0 ? 0 : (low + high) / 2};
}

template <Real T>
bool Scale<T>::suits(Magnitudes<T> coordinates) const {
  return coordinates.largest == 0 || metric == Metric::cosine ||
         (exponent <= highest_exponent<T> - std::ilogb(coordinates.largest) &&
          exponent >= min_scaling(metric, coordinates.least));
}

// The measure of the radius itself can round to either side of that. A distance that is subnormal
// in the caller's units is rounded once more, by up to half a step.
template <Real T>
T Scale<T>::limit(double radius) const {
  constexpr T infinity = std::numeric_limits<T>::infinity();
  const auto rounded = static_cast<T>(radius);
  const auto holds = [&](T measure) {
    const T distance = kernels::distance_of(metric, measure);
    return (exponent == 0 ? distance : std::ldexp(distance, -exponent)) <= rounded;
  };
  T length = std::ldexp(rounded, exponent);
  if (exponent > 0) length += std::ldexp(std::numeric_limits<T>::denorm_min(), exponent - 1);
  T limit = metric == Metric::euclidean ? length * length
                                        : length * static_cast<T>(kernels::parts_of(metric));
  if (limit == infinity || holds(std::numeric_limits<T>::max())) return infinity;
  while (!holds(limit)) limit = std::nextafter(limit, T{0});
  while (holds(std::nextafter(limit, infinity))) limit = std::nextafter(limit, infinity);
  return limit;
}

template <Real T>
void Scale<T>::unscale(runtime::Job& job, MatrixView<T> lengths, int power) const {
  if (exponent == 0) return;
  const double factor = std::ldexp(1.0, -power * exponent);
  change_on_host(job, lengths, [&](MatrixView<T> values) {
    for (Index i = 0; i < values.rows; ++i) {
      for (Index j = 0; j < values.columns; ++j) {
        T& value = values(i, j);
        value = std::isnormal(factor) ? static_cast<T>(value * factor)
                                      : std::ldexp(value, -power * exponent);
      }
    }
  });
}

template <Real T>
MatrixView<const T> Scale<T>::prepare(const Context& context, runtime::Job& job,
                                      std::string_view function, std::string_view argument,
                                      MatrixView<const T> rows, Array<T>& storage) const {
  if (metric == Metric::cosine)
    return unit_rows_of(context, job, function, argument, rows, storage);
  if (exponent == 0) return rows;
  storage = job.fetch(rows);
  for (T& coordinate : storage) coordinate = std::ldexp(coordinate, exponent);
  return storage.view();
}

template <Real T>
PointSets<T>::PointSets(const Context& context, std::string_view function,
                        MatrixView<const T> x_given, MatrixView<const T> y_given, Metric metric,
                        Memory result_memory)
    : job(context, static_cast<double>(x_given.size()) * static_cast<double>(y_given.rows),
          result_memory == Memory::device ? result_memory : memory_of(x_given, y_given)) {
  require_comparable(function, x_given, y_given);
  const bool same = same_view(x_given, y_given);
  Magnitudes<T> coordinates = finite_magnitudes(context, function, "x", x_given);
  if (!same) coordinates = coordinates.with(finite_magnitudes(context, function, "y", y_given));
  const std::optional<Scale<T>> fitted = Scale<T>::fitting(metric, coordinates);
  const int top = fitted ? 0 : highest_exponent<T> - std::ilogb(coordinates.largest);
  wide = !fitted && differ_only_finely(job.fetch(x_given), same ? Array<T>() : job.fetch(y_given),
                                       std::ldexp(T{1}, finest_exponent<T> - top));
  scale = fitted.value_or(Scale<T>{metric, wide ? 0 : top});
  x = scale.prepare(context, job, function, "x", x_given, x_storage_);
  y = same ? x : scale.prepare(context, job, function, "y", y_given, y_storage_);
}

template void require_comparable(std::string_view, MatrixView<const float>,
                                 MatrixView<const float>);
template void require_comparable(std::string_view, MatrixView<const double>,
                                 MatrixView<const double>);
template struct Scale<float>;
template struct Scale<double>;
template class PointSets<float>;
template class PointSets<double>;

}  // namespace ops
}  // namespace bogeo
