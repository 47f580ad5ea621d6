#pragma once

#include "host/core/runtime/random.hpp"
#include "host/run/space/axis.hpp"
#include "host/run/space/polytope.hpp"

namespace bogeo::space {

/// A space's linear constraints. Its members are the parameters that they mention; a `Point` has
/// every parameter, and a `Polytope` has only the members.
class Constraints {
 public:
  Constraints() = default;

  /// Throws InvalidArgument for a constraint that makes no sense on its own.
  Constraints(const Space& space, const std::vector<Linear>& constraints);

  [[nodiscard]] bool any() const { return !min_sums_.empty(); }
  [[nodiscard]] const std::vector<Index>& members() const { return members_; }

  /// Up to rounding, which follows the ranges. Sums of whole numbers are exact.
  [[nodiscard]] bool hold(std::span<const double> point) const;

  /// With a margin, so that the inequalities of real numbers also hold in the user's own
  /// arithmetic.
  [[nodiscard]] bool hold_firmly(std::span<const double> point) const;

  /// By how much the worst is broken, as a share of what its sum can vary by.
  [[nodiscard]] double violation(std::span<const double> point) const;

  /// False if they cannot hold for any point between `low` and `high`.
  [[nodiscard]] bool may_hold(std::span<const double> low, std::span<const double> high) const;

  /// What they leave of the box from `low` to `high`, in the branch that `point` lies in.
  [[nodiscard]] Polytope polytope(std::span<const double> point, std::span<const double> low,
                                  std::span<const double> high) const;

  /// Moves the active members of `point` to nearby values within the polytope that are on their
  /// steps. Fails, and changes nothing, if a branch and bound of so many `nodes` finds none.
  bool repair(std::span<double> point, const Polytope& polytope, Index nodes) const;

  /// Moves the real members of a point that keeps them up to rounding, so that the inequalities
  /// hold without it. That is impossible only where several of them amount to an equality.
  void make_exact(std::span<double> point) const;

  /// Moves a feasible point at random within the polytope, until it has the axes' distribution:
  /// each level of a member is as likely as without constraints, and likewise on a logarithmic
  /// scale.
  void mix(std::span<double> point, const Polytope& polytope, runtime::Random& random) const;

 private:
  using Values = std::vector<double>;  ///< Of the members, with 0 for an inactive one.

  /// Where to aim in a row: a margin inside its limits, at them, or beyond them by their rounding.
  enum class Aim { inside, at, beyond };

  [[nodiscard]] Values values_of(std::span<const double> point) const;
  void write(const Values& values, std::span<double> point) const;

  /// How far a row's sum lies below its low end, and above its high end.
  [[nodiscard]] std::pair<double, double> overruns(Index row, const Values& values) const;
  [[nodiscard]] double excess(Index row, const Values& values) const;
  [[nodiscard]] double tolerance(Index row, const Values& values, double leeway = 1) const;
  [[nodiscard]] double margin(Index row, const Values& values) const;
  [[nodiscard]] bool hold_for(const Values& values, double leeway = 1) const;
  [[nodiscard]] bool hold_firmly_for(const Values& values) const;
  [[nodiscard]] std::optional<Values> nearest(Polytope polytope, const Values& start,
                                              Aim aim) const;
  [[nodiscard]] std::optional<Values> project(const Polytope& polytope, const Values& start) const;
  [[nodiscard]] std::optional<Values> rounded(Polytope polytope, const Values& relaxed) const;
  bool step_closer(const Polytope& polytope, const Values& relaxed, Values& values) const;
  void gibbs_move(Index member, const Polytope& polytope, Values& values,
                  runtime::Random& random) const;

  std::vector<Index> members_;
  std::vector<Axis> axes_;
  Array<double> weights_;
  std::vector<std::vector<Index>> members_of_;  // each row: those whose weight is not 0
  std::vector<std::vector<Index>> rows_of_;     // each member, likewise
  std::vector<double> min_sums_;
  std::vector<double> max_sums_;
  std::vector<double> spans_;  // how much each row's sum can vary
};

/// As in "a - 2 b <= 0".
std::string describe(const Linear& constraint);

}  // namespace bogeo::space
