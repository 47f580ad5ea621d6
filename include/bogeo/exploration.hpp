#pragma once

#include <vector>

#include "bogeo/context.hpp"
#include "bogeo/metrics.hpp"
#include "bogeo/view.hpp"

namespace bogeo {

struct StepOptions {
  /// One entry per column, which makes NaN a missing value. If an entry is set or a value is
  /// missing, distances are Gower's, with each numeric column's range taken over the whole run.
  std::vector<bool> categorical{};
};

/// From each point to the one before it, and to all before it. The first entries are NaN.
struct BOGEO_EXPORT StepDistances {
  Curve previous, minimum, mean, maximum;

  /// In the order above and under those names.
  [[nodiscard]] std::vector<NamedCurve> curves() const;
};

/// Takes O(t² d) time and O(t) memory. Throws InvalidArgument if a coordinate is not finite.
BOGEO_EXPORT StepDistances step_distances(Context& context, MatrixView<const double> points,
                                          const StepOptions& options = {});

/// High values mean that a proposal explores, and low ones that it exploits.
struct StandardErrorMeasures {
  /// The proposal's standard error over the candidates' mean; NaN if all of them are 0.
  double ser;

  /// The share of the candidates whose standard error is at most the proposal's.
  double sed;
};

/// `candidates` has a row for each point that the inner search evaluated, the proposal included,
/// and `proposal` is one row. Both have a column per objective, over which they are averaged.
/// For a batch, call it for each proposal with that proposal's own model and candidates.
/// Throws InvalidArgument if there are no candidates, or an entry is negative or not finite.
BOGEO_EXPORT StandardErrorMeasures standard_error_measures(MatrixView<const double> proposal,
                                                           MatrixView<const double> candidates);

/// The same for one objective.
BOGEO_EXPORT StandardErrorMeasures standard_error_measures(double proposal,
                                                           MatrixView<const double> candidates);

}  // namespace bogeo
