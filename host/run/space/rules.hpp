#pragma once

#include "host/run/space/conditions.hpp"
#include "host/run/space/constraints.hpp"
#include "host/run/space/walk.hpp"

namespace bogeo {

/// A space's declarations in the form that proposals use.
struct Space::Rules {
  std::vector<space::Axis> axes;
  space::Conditions conditions;
  space::Constraints constraints{};

  /// Of the whole space with every member active. Making it costs as much as many walks on it.
  std::shared_ptr<const space::BilliardTable> table{};
};

namespace space {

/// The least and the greatest value that may be proposed of each parameter.
std::pair<Point, Point> ends_of(const std::vector<Axis>& axes);

/// Throws InvalidArgument, naming those at fault, unless some point keeps all of `constraints`.
void require_feasible(const Space& space, std::vector<Linear> constraints);

/// Passes each point that the space allows to `visit`, until that returns false. Returns whether it
/// came to the end, which it does not if there is a real range or it takes more than `max_steps`.
BOGEO_INTERNAL bool for_each_point(const Space& space, Index max_steps,
                                   const std::function<bool(const Point&)>& visit);

}  // namespace space
}  // namespace bogeo
