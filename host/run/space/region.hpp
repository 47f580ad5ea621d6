#pragma once

#include <functional>
#include <optional>

#include "host/core/runtime/random.hpp"
#include "host/run/space/domain.hpp"
#include "host/run/space/point_set.hpp"

namespace bogeo::space {

/// The points that may be proposed: those of the space or its pool that keep its rules, within a
/// box, and not taken.
class BOGEO_INTERNAL Region {
 public:
  /// Real coordinates closer than this, in the unit cube, are the same experiment.
  static constexpr double resolution = 1e-7;

  /// The whole space, less the rows of `tried` for which `taken` holds.
  Region(const PointSet& tried, std::function<bool(Index)> taken);

  /// The same within another box, such as a trust region.
  [[nodiscard]] Region narrowed(Domain box) const;

  [[nodiscard]] const Encoding& encoding() const { return tried_->encoding(); }
  [[nodiscard]] const Domain& box() const { return box_; }

  /// Whether the space is a pool, or small enough to be treated as one.
  [[nodiscard]] bool listed() const { return !encoding().sites().empty(); }

  /// The free points of a listed space that lie in the box; all of them if none does.
  [[nodiscard]] Array<double> list() const;

  /// Whether the space has linear constraints; and whether it has those or `allowed`.
  [[nodiscard]] bool constrained() const;
  [[nodiscard]] bool has_rules() const;

  /// Whether a snapped point keeps the rules, be it taken or not.
  [[nodiscard]] bool admits(std::span<const double> unit) const;

  /// Which parameters are active at a point. The others' coordinates have no effect.
  [[nodiscard]] std::vector<bool> active(std::span<const double> unit) const {
    return encoding().active(unit);
  }

  /// Whether a snapped point may be proposed.
  [[nodiscard]] bool contains(std::span<const double> unit) const;

  /// The point to propose for a snapped one. It keeps the inequalities without rounding.
  [[nodiscard]] Point point_at(std::span<const double> unit) const;

  /// The free point that `unit` stands for: the nearest of a list, or else itself, snapped.
  [[nodiscard]] std::optional<Unit> project(Unit unit) const;

  /// The same for the centre of the cube or, if that is not within the constraints, for theirs.
  [[nodiscard]] std::optional<Unit> centre() const;

  /// The same for a point of a design. One that breaks a linear constraint is drawn anew, since
  /// projecting would put the whole design on the surface.
  [[nodiscard]] std::optional<Unit> place(Unit unit, runtime::Random& random) const;

  /// Moves any points of the cube to points of the space and, where it can, to the nearest that
  /// keep the linear constraints. They may be taken or not be allowed, so ask `contains`.
  void snap(MatrixView<double> units) const;

  /// A free point of the whole space, uniformly at random. Throws SpaceExhausted.
  [[nodiscard]] Unit sample(runtime::Random& random) const;

  /// Snapped Sobol points in the box. Of those that break a linear constraint, half are drawn anew
  /// and half are projected.
  [[nodiscard]] Array<double> scatter(Index count, runtime::Random& random) const;

  /// Snapped normal steps from each of `centres` in turn, at scales from `min_scale` to
  /// `max_scale`. In many dimensions each changes about 20 coordinates, since changing all would
  /// lose what is known.
  [[nodiscard]] Array<double> perturb(MatrixView<const double> centres, Index count,
                                      runtime::Random& random, double min_scale = 0.003,
                                      double max_scale = 0.2) const;

  /// Throws SpaceExhausted if a listed space has nothing left.
  void require_some() const;

 private:
  [[nodiscard]] Index random_site(runtime::Random& random) const;

  const PointSet* tried_;
  std::function<bool(Index)> taken_;
  Domain box_;
  std::vector<Index> free_sites_;
};

}  // namespace bogeo::space
