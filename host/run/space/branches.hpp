#pragma once

#include "host/run/space/conditions.hpp"
#include "host/run/space/constraints.hpp"

namespace bogeo::space {

/// Finds the branches in which the constraints can hold, which may be very few of all. A gate is a
/// parameter on which it depends whether a member is active. Points are not masked here.
class Branches {
 public:
  Branches(const std::vector<Axis>& axes, const Conditions& conditions,
           const Constraints& constraints);

  [[nodiscard]] bool any() const { return !gates_.empty(); }
  [[nodiscard]] const std::vector<Index>& gates() const { return gates_; }

  /// Whether they can hold at the point's gates, if the other members' steps are ignored. A gate
  /// that is NaN may have any value.
  [[nodiscard]] bool open(const Point& point) const;

  /// Changes some gates, and the members, so that they hold. This is a backtracking search in a
  /// random order and of bounded length, so after a failure another try may succeed.
  bool search(Point& point, runtime::Random& random) const;

  /// Moves among the open branches at random, until each is as likely as its gates' values are.
  void mix(Point& point, runtime::Random& random) const;

 private:
  /// The least and the greatest value that each member can count as.
  [[nodiscard]] std::pair<Point, Point> hull(const Point& point) const;

  /// The values to try for a gate: `first`, and then those that lead elsewhere.
  [[nodiscard]] std::vector<double> options(Index gate, double first,
                                            runtime::Random& random) const;

  /// Puts the members on their steps and within the constraints, once all gates are set.
  bool complete(Point& point) const;

  const std::vector<Axis>& axes_;
  const Conditions& conditions_;
  const Constraints& constraints_;
  std::vector<Index> gates_;  // ascending
};

}  // namespace bogeo::space
