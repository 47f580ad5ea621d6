#pragma once

#include <string_view>

#include "bogeo/context.hpp"
#include "bogeo/view.hpp"
#include "kernels/common/magnitudes.hpp"

// Each check throws InvalidArgument with a message that starts with `function`.
namespace bogeo::ops {

/// No negative extent, and no null pointer to elements.
template <Real T>
void require_well_formed(std::string_view function, std::string_view argument,
                         MatrixView<const T> values);

/// Well formed, and one matrix rather than a batch.
template <Real T>
void require_matrix(std::string_view function, std::string_view argument,
                    MatrixView<const T> values);

/// Well formed and finite, or else "`function`: `argument` has NaN in row 3, column 1".
/// Returns the largest absolute value.
template <Real T>
T require_finite(const Context& context, std::string_view function, std::string_view argument,
                 MatrixView<const T> values);

/// The same, for callers that need the least absolute value too.
template <Real T>
kernels::Magnitudes<T> finite_magnitudes(const Context& context, std::string_view function,
                                         std::string_view argument, MatrixView<const T> values);

/// Where a job on these arguments has to run.
template <class... Views>
Memory memory_of(const Views&... views) {
  return ((views.memory == Memory::device) || ...) ? Memory::device : Memory::host;
}

}  // namespace bogeo::ops
