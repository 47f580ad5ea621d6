#pragma once

#include <map>

#include "host/run/space/branches.hpp"
#include "host/run/space/domain.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::space {

/// Brings points of the unit cube within a space's linear constraints, and within a box as far as
/// the two overlap. On steps this can fail, and the point then still breaks a constraint.
class BOGEO_INTERNAL Repair {
 public:
  Repair(const Encoding& encoding, const Domain& box);

  /// To the nearest such point, snapped. It may start outside the cube.
  void project(std::span<double> unit, Index nodes = 16) const;

  /// Unless the point keeps them, draws the constrained parameters anew: a branch in which they can
  /// hold, and a uniform point of that branch. It has still to be projected.
  void draw_afresh(std::span<double> unit, runtime::Random& random) { draw(unit, random, true); }

  /// The same for one of many candidates, at a fraction of the cost. It resembles the one before a
  /// little, and where a walk is needed it is even in the user's units, whatever the axes are.
  void redraw(std::span<double> unit, runtime::Random& random) { draw(unit, random, false); }

 private:
  void draw(std::span<double> unit, runtime::Random& random, bool afresh);

  /// Moves to a branch in which the constraints can hold, if it is in none. `surely` searches even
  /// if they seem to, as they do where only the steps are in the way.
  bool enter_branch(std::span<double> unit, runtime::Random& random, bool afresh,
                    bool surely) const;

  /// Sets the active members of `point` to a random point of the polytope, unless that is empty.
  bool walk(const Polytope& polytope, Point& point, runtime::Random& random, bool afresh);

  /// Writes the constrained parameters of `point` that are active.
  void store(const Point& point, std::span<double> unit) const;

  const Encoding& encoding_;
  const Constraints& constraints_;
  const Domain& box_;
  const Branches branches_;
  Point box_low_, box_high_;
  Point low_, high_;
  std::map<std::pair<Point, Point>, std::optional<Walk>> walks_;  // by their polytopes' bounds
};

}  // namespace bogeo::space
