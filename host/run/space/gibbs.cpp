#include <algorithm>
#include <cmath>

#include "host/run/space/constraints.hpp"

// Metropolis within Gibbs. A walk is uniform in the user's units, so after rounding it draws too
// few of the levels on a face, of the close values of an ordinal parameter and of the small ones of
// a logarithmic scale. The stationary distribution of these moves is the axes' own.
namespace bogeo::space {
namespace {

/// The changes that keep some numbers within their ranges.
struct Chord {
  double first = -HUGE_VAL;
  double last = HUGE_VAL;

  /// For a number that grows at `rate`, and may fall by `down` and rise by `up`.
  void limit(double rate, double down, double up) {
    if (rate == 0) return;
    first = std::max(first, (rate > 0 ? -down : up) / rate);
    last = std::min(last, (rate > 0 ? up : -down) / rate);
  }
};

/// A random value of the axis, from a part that covers `low` to `high`.
double value_around(const Axis& axis, double low, double high, runtime::Random& random) {
  if (axis.levels() == 0)
    return axis.from_unit(std::lerp(axis.to_unit(low), axis.to_unit(high), random.uniform()));
  const Index before = axis.nearest_level(low) - 1;
  const Index after = axis.nearest_level(high) + 1;
  const double first = before < 0 ? 0 : axis.to_unit(axis.value_at(before));
  const double last = after >= axis.levels() ? 1 : axis.to_unit(axis.value_at(after));
  return axis.from_unit(std::lerp(first, last, random.uniform()));
}

}  // namespace

/// Draws one member anew. In an equality, and at times elsewhere, a partner makes up the sum.
void Constraints::gibbs_move(Index member, const Polytope& polytope, Values& values,
                             runtime::Random& random) const {
  const Index row = rows_of_[member][random.below(std::ssize(rows_of_[member]))];
  const Index partner = min_sums_[row] == max_sums_[row] || random.uniform() < 0.5
                            ? members_of_[row][random.below(std::ssize(members_of_[row]))]
                            : member;
  const double rate = partner == member ? 0 : -weights_(row, member) / weights_(row, partner);
  const double own = values[member];
  const double other = values[partner];

  Chord chord;
  chord.limit(1, own - polytope.low[member], polytope.high[member] - own);
  chord.limit(rate, other - polytope.low[partner], polytope.high[partner] - other);
  for (const Index k : {member, partner}) {
    for (const Index i : rows_of_[k]) {
      const double slope = weights_(i, member) + rate * weights_(i, partner);
      if (std::abs(slope) <= 1e-14 * std::abs(weights_(i, k))) continue;
      const auto [below, above] = overruns(i, values);
      chord.limit(slope, -below, -above);
    }
  }
  if (!(chord.first < chord.last)) return;

  const double value = value_around(axes_[member], own + chord.first, own + chord.last, random);
  if (value == own) return;
  const double wanted = other + rate * (value - own);
  values[partner] = axes_[partner].nearest(wanted);
  const bool matches = std::abs(values[partner] - wanted) <= 1e-9 * std::abs(wanted - other);
  const double odds = axes_[partner].chance(values[partner]) / axes_[partner].chance(other);
  values[member] = value;
  const auto keeps = [&](Index k) {
    return values[k] >= polytope.low[k] && values[k] <= polytope.high[k] &&
           std::ranges::all_of(rows_of_[k], [&](Index i) {
             const double over = excess(i, values);
             return over <= 0 || over <= tolerance(i, values);
           });
  };
  if (matches && (odds >= 1 || random.uniform() < odds) && keeps(member) && keeps(partner)) return;
  values[partner] = other;
  values[member] = own;
}

void Constraints::mix(std::span<double> point, const Polytope& polytope,
                      runtime::Random& random) const {
  std::vector<Index> moving;
  bool is_linear = true;
  for (Index k = 0; k < std::ssize(members_); ++k) {
    if (polytope.low[k] == polytope.high[k] || rows_of_[k].empty()) continue;
    moving.push_back(k);
    is_linear = is_linear && axes_[k].levels() == 0 && axes_[k].even();
  }
  if (is_linear) return;
  // A change spreads along a chain of rows like a random walk, so mixing takes about rows² sweeps.
  const Index sweeps = 32 + std::min<Index>(2 * weights_.rows() * weights_.rows(), 400);
  Values values = values_of(point);
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    for (const Index k : moving) gibbs_move(k, polytope, values, random);
  }
  write(values, point);
}

}  // namespace bogeo::space
