#pragma once

#include "host/optimize/sensing/mesh.hpp"

// The checks of what users hand an Estimator. All throw InvalidArgument.
namespace bogeo::sensing {

/// With every default filled in, and the widths ascending.
EstimatorOptions settled_options(const Context& context, MatrixView<const double> bounds,
                                 EstimatorOptions options);

void check_probe(std::string_view function, const Mesh& mesh, const Probe& probe);

/// A dense host copy of points that have been checked.
Array<double> checked_points(const Context& context, std::string_view function, const Mesh& mesh,
                             MatrixView<const double> points);

}  // namespace bogeo::sensing
