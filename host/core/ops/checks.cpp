#include "host/core/ops/checks.hpp"

#include <cmath>
#include <string>

#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::ops {
namespace {

template <Real T>
void reject_first_non_finite(std::string_view function, std::string_view argument,
                             const Array<T>& values) {
  for (Index flat = 0; flat < values.size(); ++flat) {
    if (std::isfinite(values[flat])) continue;
    const Index row = flat / values.columns();
    reject("{}: {} has {} in {}row {}{}", function, argument,
           std::isnan(values[flat]) ? "NaN" : "an infinity",
           values.batch() > 1 ? fmt::format("matrix {}, ", row / values.rows()) : "",
           row % values.rows(),
           values.columns() > 1 ? fmt::format(", column {}", flat % values.columns()) : "");
  }
}

template <Real T>
kernels::Magnitudes<T> checked_magnitudes(const Context& context, std::string_view function,
                                          std::string_view argument, MatrixView<const T> values,
                                          bool with_least) {
  require_well_formed(function, argument, values);
  if (values.empty()) return {};

  // Values are checked where they are, and a column-major matrix as its transpose, to save a copy.
  runtime::Backends& backends = runtime::Backends::of(context);
  runtime::Job job(values.memory == Memory::host ? backends.cpu()
                                                 : backends.choose(0, Memory::device));
  const bool column_major =
      values.memory == Memory::host && values.column_stride != 1 && values.row_stride == 1;
  const MatrixView<const T> staged = job.input(column_major ? values.transposed() : values);
  kernels::AlgebraKernels<T>& algebra = job.kernels<T>().algebra;
  const auto found = with_least ? algebra.magnitudes(staged)
                                : kernels::Magnitudes<T>{0, algebra.largest_magnitude(staged)};
  if (std::isinf(found.largest)) reject_first_non_finite(function, argument, job.fetch(values));
  return found;
}

}  // namespace

template <Real T>
void require_well_formed(std::string_view function, std::string_view argument,
                         MatrixView<const T> values) {
  require(values.batch >= 0 && values.rows >= 0 && values.columns >= 0,
          "{}: {} has a negative size, {} x {} x {}", function, argument, values.batch, values.rows,
          values.columns);
  require(values.data != nullptr || values.empty(), "{}: {} points to no data", function, argument);
}

template <Real T>
void require_matrix(std::string_view function, std::string_view argument,
                    MatrixView<const T> values) {
  require_well_formed(function, argument, values);
  require(values.batch == 1, "{}: {} must be one matrix, not a batch of {}", function, argument,
          values.batch);
}

template <Real T>
T require_finite(const Context& context, std::string_view function, std::string_view argument,
                 MatrixView<const T> values) {
  return checked_magnitudes(context, function, argument, values, false).largest;
}

template <Real T>
kernels::Magnitudes<T> finite_magnitudes(const Context& context, std::string_view function,
                                         std::string_view argument, MatrixView<const T> values) {
  return checked_magnitudes(context, function, argument, values, true);
}

template void require_well_formed(std::string_view, std::string_view, MatrixView<const float>);
template void require_well_formed(std::string_view, std::string_view, MatrixView<const double>);
template void require_matrix(std::string_view, std::string_view, MatrixView<const float>);
template void require_matrix(std::string_view, std::string_view, MatrixView<const double>);
template float require_finite(const Context&, std::string_view, std::string_view,
                              MatrixView<const float>);
template double require_finite(const Context&, std::string_view, std::string_view,
                               MatrixView<const double>);
template kernels::Magnitudes<float> finite_magnitudes(const Context&, std::string_view,
                                                      std::string_view, MatrixView<const float>);
template kernels::Magnitudes<double> finite_magnitudes(const Context&, std::string_view,
                                                       std::string_view, MatrixView<const double>);

}  // namespace bogeo::ops
