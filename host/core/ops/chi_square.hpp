#pragma once

#include "host/core/ops/scan.hpp"

// Shen, Panda and Vogelstein, "The chi-square test of distance correlation" (2022).
namespace bogeo::ops {

/// Whether the chi-square approximation is valid. It needs many rows, none of which dominates.
bool chi_square_holds(const Array<double>& x, const Array<double>& y, SquaredDependence unbiased);

double chi_square_p_value(Index rows, SquaredDependence unbiased);

}  // namespace bogeo::ops
