#pragma once

#include <string_view>

#include "bogeo/export.hpp"

namespace bogeo {

/// How the distance between two rows is measured.
enum class Metric {
  euclidean,
  cosine,     ///< One minus the cosine of their angle, from 0 to 2. No row may be all zeros.
  manhattan,  ///< The sum of the absolute differences.
  chebyshev,  ///< The greatest absolute difference.
};

/// From an enumerator's name. Throws InvalidArgument for any other.
BOGEO_EXPORT Metric parse_metric(std::string_view name);

}  // namespace bogeo
