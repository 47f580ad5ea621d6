#pragma once

#include "host/optimize/strategies/step.hpp"

namespace bogeo::strategy {

/// Points that an arm would like to try, with what its model expects of each.
struct Nominees {
  Array<double> units;         ///< Snapped.
  std::vector<double> merits;  ///< The least is the arm's first choice.
  std::vector<double> losses;
  std::vector<double> loss_errors;
  std::vector<double> standard_errors;  ///< In the model's own units.
};

/// The geometry of a run, as the arms of `auto` share it: a bounded sample of the results, the
/// regions that are closed, and the anchor from which the search descends.
class Landscape {
 public:
  /// Points closer than this in the unit cube are near copies.
  static constexpr double close_by = 1e-3;

  explicit Landscape(Step& step);

  /// The sampled results, best first and without penalty values, and their points.
  [[nodiscard]] const std::vector<Index>& ids() const { return ids_; }
  [[nodiscard]] std::span<const double> unit(Index id) const {
    return step_.ledger.units().row(id);
  }

  /// The parameters that have an order and more than one value, and are active at the anchor.
  [[nodiscard]] const std::vector<Index>& axes() const { return axes_; }

  /// The best feasible result that lies in no closed region and has no better one nearby.
  [[nodiscard]] std::optional<Index> anchor() const { return anchor_; }

  /// Whether the anchor is the best result, as it is until a region is closed.
  [[nodiscard]] bool anchored_at_best() const { return anchor_ == ids_.front(); }

  /// How many results lie within `radius` of the anchor.
  [[nodiscard]] Index ball_count(double radius) const;

  /// Whether a descent that falters is worth more trials: the run is long, this is its best result,
  /// and the results around it do not pin it down yet.
  [[nodiscard]] bool thorough() const;

  /// From 0 to 1: how clearly the losses grow with the distance from the best result, as they do
  /// where many minima lie in one broad valley. It is 0 until a region is closed, and in many
  /// dimensions.
  [[nodiscard]] double funnel() const { return funnel_; }

  /// Closes the ball around the anchor, and finds the next anchor.
  void close();

  /// Opens the best result's ball again if the run has grown by half since it was closed, and
  /// says so. A descent that stalls in a narrow valley often goes on after a fresh start.
  bool reopen_best();

  /// Whether a point would teach something. A near copy of a result does only if it is expected to
  /// improve on the anchor, and a point in a closed region or near a pending trial never does.
  [[nodiscard]] bool admits(std::span<const double> point, double expected_loss) const;

  /// The best nominee that is free, is likely to be feasible, has a merit below `bar` and, unless
  /// `any`, is admitted.
  std::optional<Choice> pick(const Nominees& nominees, double bar = HUGE_VAL, bool any = false);

 private:
  [[nodiscard]] bool near_any(std::span<const double> point, std::span<const Index> others,
                              double radius) const;
  [[nodiscard]] bool pinned() const;
  [[nodiscard]] double measure_funnel() const;
  void find_anchor();

  Step& step_;
  std::vector<Index> ids_;
  std::vector<Index> axes_;
  std::vector<Index> closed_;  // the centres
  std::optional<Index> anchor_;
  double funnel_ = 0;
  bool has_failures_ = false;
};

}  // namespace bogeo::strategy
