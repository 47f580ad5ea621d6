#pragma once

#include "host/optimize/strategies/auto/rules.hpp"
#include "host/optimize/strategies/auto/state.hpp"
#include "host/optimize/strategies/ranked_results.hpp"

namespace bogeo::strategy::automatic {

/// The results, and the balls that are closed because descents have ended there. The incumbent is
/// the best feasible result that lies in no such ball and has no better one nearby.
class Landscape : public RankedResults {
 public:
  Landscape(Step& step, State& state);

  /// How many results lie within `radius` of the incumbent.
  [[nodiscard]] Index ball_count(double radius) const;

  [[nodiscard]] bool thorough() const;

  /// From 0 to 1: how clearly the losses grow with the distance from the best result, as they do
  /// where many minima lie in one broad valley.
  [[nodiscard]] double funnel() const;

  /// Closes the ball around the incumbent, and finds the next incumbent.
  void close();

  bool reopen_best();

  /// Whether a point would teach something. A near copy of a result does only if it is expected to
  /// improve on the incumbent, and a point in a closed ball or near a pending trial never does.
  [[nodiscard]] bool admits(std::span<const double> point, double expected_loss) const;
  [[nodiscard]] Admits admission() const { return std::bind_front(&Landscape::admits, this); }

 private:
  [[nodiscard]] bool near_any(std::span<const double> point, std::span<const Index> others,
                              double radius) const;
  [[nodiscard]] bool is_closed(std::span<const double> point, double loss) const;
  [[nodiscard]] bool pinned() const;
  void find_incumbent();

  State& state_;
};

}  // namespace bogeo::strategy::automatic
