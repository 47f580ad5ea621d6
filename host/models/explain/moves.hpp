#pragma once

#include <initializer_list>

#include "host/run/space/repair.hpp"

namespace bogeo::explain {

/// Changes some parameters of a point and leaves the others alone, as far as the space lets it.
/// An inactive parameter keeps its coordinate, for a change that makes it active.
class Mover {
 public:
  struct Change {
    Index parameter;
    double unit;
  };

  explicit Mover(const space::Encoding& encoding);

  /// Returns false if the result would break a rule. Only an equality, such as a mixture's, moves
  /// other parameters, since nothing in it could change alone.
  bool move(std::span<double> unit, std::initializer_list<Change> changes) const;

  /// Makes a uniform point of the cube into one of the space. Returns false if it found none.
  bool place(std::span<double> unit, runtime::Random& random);

  /// To the nearest point that keeps the linear constraints, which a recorded one need not.
  void settle(std::span<double> unit) const { project(unit, cube_); }

 private:
  void project(std::span<double> unit, const space::Domain& box) const;
  [[nodiscard]] bool keeps_rules(std::span<const double> unit) const;

  const space::Encoding& encoding_;
  const space::Constraints& constraints_;
  space::Domain cube_;
  space::Repair repair_;
  std::vector<bool> drags_others_;
};

}  // namespace bogeo::explain
