#pragma once

#include <span>

#include "bogeo/context.hpp"
#include "bogeo/view.hpp"

namespace bogeo {

/// The exact volume that the rows of `values` dominate, up to `reference`, with every column
/// minimized. A row that is not below the reference in every column adds nothing.
///
/// Up to three columns it takes O(n log n) time, and up to n times more for each further one.
/// It is computed in double on the CPU, wherever the values lie.
template <Real T>
BOGEO_EXPORT double hypervolume(Context& context, MatrixView<const T> values,
                                std::span<const double> reference);

}  // namespace bogeo
