#pragma once

#include <functional>
#include <vector>

#include "host/models/search/search.hpp"

namespace bogeo::search {

/// A function near one point.
struct Expansion {
  std::vector<double> point;
  double value = 0;
  std::vector<double> gradient;
  Array<double> curvature;  ///< Positive definite, and roughly the Hessian.
};

/// May answer for a better point than the one asked about, if it finds one for nothing.
using ExpandingObjective = std::function<Expansion(std::vector<double> point)>;

struct NewtonOptions {
  Index max_evaluations = 60;

  /// The search ends when a step promises to gain less than this.
  double tolerance = 0.01;

  /// For each coordinate, the longest step that its expansion can be trusted for.
  std::vector<double> reach{};
};

/// A trust-region Newton method in a box of real coordinates, for objectives that are dear but know
/// their own curvature roughly. The last steps' gradients correct that curvature.
BOGEO_INTERNAL Expansion newton(const Domain& domain, const ExpandingObjective& objective,
                                std::vector<double> start, const NewtonOptions& options);

}  // namespace bogeo::search
