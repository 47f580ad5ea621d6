#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/space.hpp"

namespace bogeo {

enum class Status { pending, complete, failed };

/// "pending", "complete" or "failed".
BOGEO_EXPORT std::string_view status_name(Status status);

/// Why a trial was proposed. What does not apply is empty or NaN.
struct Rationale {
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  /// The strategy's name; or "initial", "added", or the batch method that took over from it.
  std::string origin{};

  /// The model's prediction for each objective, in the user's sign and units.
  std::vector<double> mean{};
  std::vector<double> standard_error{};

  /// The proposal's standard error as a ratio to the mean, and as a quantile, of those of the
  /// candidates that the inner search looked at. High values mean exploration.
  double ser = none;
  double sed = none;

  /// The same against the candidates of all steps so far; see `OptimizerOptions::global_measures`.
  double global_ser = none;
  double global_sed = none;

  /// The arm that a portfolio drew, and the chances of its arms "pi", "ei" and "gp-ucb".
  std::string arm{};
  std::vector<double> probabilities{};
};

/// One evaluation of the objective.
struct BOGEO_EXPORT Trial {
  Index id = 0;  ///< Its place among the optimizer's trials, from 0.
  Point params{};
  Status status = Status::pending;

  /// The first objective, in the user's sign; NaN unless the trial is complete.
  double value = Rationale::none;
  std::vector<double> values{};       ///< Of a complete trial; NaN if not measured.
  std::vector<double> constraints{};  ///< Each holds if it is at most 0.
  std::string note{};                 ///< Free text, such as why the trial failed.
  Rationale rationale{};

  /// One for each objective, NaN where none was given; or empty.
  std::vector<double> standard_errors{};

  /// The step at which `Optimizer::report` said that it should stop, unless it ran to its end.
  std::optional<Index> stopped_at{};

  /// Complete, with every constraint holding.
  [[nodiscard]] bool feasible() const;
};

/// What an evaluation gave. No values, or any number that is not finite, means that it failed.
/// The first complete trial fixes how many values and constraints there are.
struct Outcome {
  std::vector<double> values{};
  std::vector<double> constraints{};
  std::string note{};

  /// The noise of this result: one for each value, NaN where it is not known; or empty.
  std::vector<double> standard_errors{};

  /// Only some objectives were measured. The others are NaN, which then is no failure.
  bool partial = false;

  /// For a result from elsewhere that was stopped early. `report` notes its own stops.
  std::optional<Index> stopped_at{};
};

}  // namespace bogeo
