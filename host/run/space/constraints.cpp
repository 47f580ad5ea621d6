#include "host/run/space/constraints.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "host/core/runtime/check.hpp"

namespace bogeo::space {
namespace {

/// The leeway of a point that is as near to an equality as a projection brings it.
constexpr double narrow_leeway = 0.01;

bool is_whole_number(double value) {
  return value == std::floor(value);
}

/// Whether typing the two numbers lost nothing: a whole value, and a weight such as 3 or 0.25.
bool is_exact_term(double weight, double value) {
  return value == 0 || (is_whole_number(value) && is_whole_number(1024 * weight) &&
                        std::abs(weight * value) < 0x1p53);
}

void check_constraint(const Space& space, const Linear& constraint) {
  const auto insist = [&](bool condition, std::string_view cause) {
    if (!condition) reject("the constraint {} {}", describe(constraint), cause);
  };
  require(!constraint.weights.empty(), "a constraint has no weights");
  insist(constraint.low <= constraint.high, "needs a low that is not above its high");
  insist(std::isfinite(constraint.low) || std::isfinite(constraint.high),
         "needs a finite low or high");
  double size = 0;
  for (const auto& term : constraint.weights) {
    const std::vector<Parameter>& all = space.parameters();
    const auto found = std::find_if(all.begin(), all.end(),
                                    [&](const Parameter& one) { return one.name == term.first; });
    insist(found != all.end(), fmt::format("names '{}', which is no parameter", term.first));
    insist(found->choices.empty(),
           fmt::format("names '{}', which has choices and not numbers", term.first));
    size += std::abs(term.second) * (std::abs(found->low) + std::abs(found->high));
  }
  insist(std::isfinite(size), "needs weights that keep its sum finite");
}

}  // namespace

std::string describe(const Linear& constraint) {
  std::string sum;
  for (const auto& [name, weight] : constraint.weights) {
    sum += sum.empty() ? (weight < 0 ? "-" : "") : (weight < 0 ? " - " : " + ");
    sum += std::abs(weight) == 1 ? name : fmt::format("{} {}", std::abs(weight), name);
  }
  if (constraint.low == constraint.high) return fmt::format("{} = {}", sum, constraint.high);
  if (constraint.low == -HUGE_VAL) return fmt::format("{} <= {}", sum, constraint.high);
  if (constraint.high == HUGE_VAL) return fmt::format("{} >= {}", sum, constraint.low);
  return fmt::format("{} <= {} <= {}", constraint.low, sum, constraint.high);
}

Constraints::Constraints(const Space& space, const std::vector<Linear>& constraints) {
  std::set<Index> mentioned;
  for (const Linear& constraint : constraints) {
    check_constraint(space, constraint);
    for (const auto& term : constraint.weights) mentioned.insert(space.index_of(term.first));
  }
  members_.assign(mentioned.begin(), mentioned.end());
  for (const Index j : members_) axes_.emplace_back(space.parameters()[j]);
  weights_ = Array<double>(std::ssize(constraints), std::ssize(members_));
  members_of_.resize(constraints.size());
  rows_of_.resize(members_.size());
  for (Index i = 0; i < weights_.rows(); ++i) {
    double span = 0;
    for (Index k = 0; k < weights_.columns(); ++k) {
      const auto found = constraints[i].weights.find(space.parameters()[members_[k]].name);
      if (found == constraints[i].weights.end() || found->second == 0) continue;
      weights_(i, k) = found->second;
      members_of_[i].push_back(k);
      rows_of_[k].push_back(i);
      span += std::abs(weights_(i, k)) * (axes_[k].top() - axes_[k].low());
    }
    min_sums_.push_back(constraints[i].low);
    max_sums_.push_back(constraints[i].high);
    spans_.push_back(span > 0 ? span : 1);
  }
}

Constraints::Values Constraints::values_of(std::span<const double> point) const {
  Values values;
  values.reserve(members_.size());
  for (const Index j : members_) values.push_back(std::isnan(point[j]) ? 0 : point[j]);
  return values;
}

void Constraints::write(const Values& values, std::span<double> point) const {
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (!std::isnan(point[members_[k]])) point[members_[k]] = values[k];
  }
}

std::pair<double, double> Constraints::overruns(Index row, const Values& values) const {
  long double total = 0;
  for (const Index k : members_of_[row])
    total += static_cast<long double>(weights_(row, k)) * values[k];
  // Arithmetic on an infinite long double is very slow.
  return {min_sums_[row] == -HUGE_VAL ? -HUGE_VAL : static_cast<double>(min_sums_[row] - total),
          max_sums_[row] == HUGE_VAL ? -HUGE_VAL : static_cast<double>(total - max_sums_[row])};
}

double Constraints::excess(Index row, const Values& values) const {
  const auto [below, above] = overruns(row, values);
  return std::max(below, above);
}

/// A level is exact but for the last digit of a decimal, and so is a limit. A real number has been
/// through the unit cube.
double Constraints::tolerance(Index row, const Values& values, double leeway) const {
  double total = 0;
  for (const double limit : {min_sums_[row], max_sums_[row]}) {
    if (!is_whole_number(limit)) total = std::max(total, std::min(1e-15 * std::abs(limit), 1e-6));
  }
  for (const Index k : members_of_[row]) {
    const double weight = std::abs(weights_(row, k));
    if (axes_[k].levels() == 0) {
      total += weight * (axes_[k].rounding(values[k]) + 1e-12 * leeway * axes_[k].pace(values[k]));
    } else if (!is_exact_term(weight, values[k])) {
      total += 1e-15 * weight * std::abs(values[k]);
    }
  }
  return total;
}

/// How far inside an inequality real numbers stay, so that no order of adding up breaks it.
double Constraints::margin(Index row, const Values& values) const {
  double of_reals = 0;
  double size = 0;
  for (const Index k : members_of_[row]) {
    const double weight = std::abs(weights_(row, k));
    size += weight * std::abs(values[k]);
    if (axes_[k].levels() == 0)
      of_reals += weight * (2 * axes_[k].rounding(values[k]) + 25e-14 * axes_[k].pace(values[k]));
  }
  if (of_reals == 0) return 0;
  const double of_sum = std::numeric_limits<double>::epsilon() * size * members_of_[row].size();
  return std::min(of_reals + of_sum, (max_sums_[row] - min_sums_[row]) / 4);
}

bool Constraints::hold_for(const Values& values, double leeway) const {
  for (Index i = 0; i < weights_.rows(); ++i) {
    const double over = excess(i, values);
    if (!(over <= 0 || over <= tolerance(i, values, leeway))) return false;
  }
  return true;
}

bool Constraints::hold_firmly_for(const Values& values) const {
  for (Index i = 0; i < weights_.rows(); ++i) {
    const double over = excess(i, values);
    const double inside = min_sums_[i] == max_sums_[i] ? 0 : margin(i, values);
    if (!(over <= (inside > 0 ? -inside / 2 : tolerance(i, values, narrow_leeway)))) return false;
  }
  return true;
}

bool Constraints::hold(std::span<const double> point) const {
  return !any() || hold_for(values_of(point));
}

bool Constraints::hold_firmly(std::span<const double> point) const {
  return hold_firmly_for(values_of(point));
}

double Constraints::violation(std::span<const double> point) const {
  const Values values = values_of(point);
  double worst = 0;
  for (Index i = 0; i < weights_.rows(); ++i)
    worst = std::max(worst, excess(i, values) / spans_[i]);
  return worst;
}

bool Constraints::may_hold(std::span<const double> low, std::span<const double> high) const {
  for (Index i = 0; i < weights_.rows(); ++i) {
    double min_sum = 0;
    double max_sum = 0;
    for (const Index k : members_of_[i]) {
      const double one = weights_(i, k) * low[members_[k]];
      const double other = weights_(i, k) * high[members_[k]];
      // More than `hold` allows, so that no point is lost.
      const double rounding = 1e-12 * (std::abs(one) + std::abs(other));
      min_sum += std::min(one, other) - rounding;
      max_sum += std::max(one, other) + rounding;
    }
    if (min_sum > max_sums_[i] || max_sum < min_sums_[i]) return false;
  }
  return true;
}

Polytope Constraints::polytope(std::span<const double> point, std::span<const double> low,
                               std::span<const double> high) const {
  Polytope result{values_of(low), values_of(high), weights_, min_sums_, max_sums_};
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (std::isnan(point[members_[k]])) result.low[k] = result.high[k] = 0;
  }
  return result;
}

/// A row without a free real member cannot be adjusted, so its rounding error is always tolerated.
std::optional<Constraints::Values> Constraints::nearest(Polytope polytope, const Values& start,
                                                        Aim aim) const {
  Values within(start.size());
  Values scales(start.size());
  for (std::size_t k = 0; k < start.size(); ++k) {
    within[k] = std::min(std::max(start[k], polytope.low[k]), polytope.high[k]);
    scales[k] = axes_[k].pace(start[k]);
  }
  const auto flows = [&](Index k) {
    return axes_[k].levels() == 0 && polytope.low[k] < polytope.high[k];
  };
  for (Index i = 0; i < weights_.rows(); ++i) {
    double shift = aim == Aim::inside ? margin(i, within) : 0;
    if (std::ranges::none_of(members_of_[i], flows)) {
      shift = -tolerance(i, within);
    } else if (aim == Aim::beyond) {
      shift = -tolerance(i, within, 0) / 2;
    }
    polytope.min_sums[i] += shift;
    polytope.max_sums[i] -= shift;
  }
  return nearest_point(polytope, start, scales);
}

/// A second pass removes what a long move lost to rounding. Where the inequalities leave no room
/// for a margin, the others do without.
std::optional<Constraints::Values> Constraints::project(const Polytope& polytope,
                                                        const Values& start) const {
  std::optional<Values> values = nearest(polytope, start, Aim::inside);
  if (values && hold_firmly_for(*values)) return values;
  if (values) values = nearest(polytope, *values, Aim::inside);
  if (values && hold_for(*values, narrow_leeway)) return values;
  if (std::ranges::all_of(axes_, &Axis::levels)) return values;
  values = nearest(polytope, values.value_or(start), Aim::at);
  return values ? values : nearest(polytope, start, Aim::beyond);
}

/// Of the single steps that lessen the violation, takes the one that strays least from `relaxed`.
/// For a mixture, this is the method of largest remainders.
bool Constraints::step_closer(const Polytope& polytope, const Values& relaxed,
                              Values& values) const {
  std::vector<std::pair<double, double>> overs(min_sums_.size());
  for (Index i = 0; i < weights_.rows(); ++i) overs[i] = overruns(i, values);
  const auto shortfall = [&](Index k, double change) {
    double total = 0;
    for (Index i = 0; i < weights_.rows(); ++i) {
      const double moved = weights_(i, k) * change;
      total += std::max({overs[i].first - moved, overs[i].second + moved, 0.0}) / spans_[i];
    }
    return total;
  };
  const double to_beat = shortfall(0, 0) * (1 - 1e-9);
  std::tuple<double, Index, double> best{HUGE_VAL, 0, values[0]};
  for (Index k = 0; k < weights_.columns(); ++k) {
    const Axis& axis = axes_[k];
    if (polytope.low[k] == polytope.high[k]) continue;
    const Index level = axis.nearest_level(values[k]);
    for (const Index next :
         {std::max<Index>(level - 1, 0), std::min(level + 1, axis.levels() - 1)}) {
      const double value = std::clamp(axis.value_at(next), polytope.low[k], polytope.high[k]);
      if (shortfall(k, value - values[k]) < to_beat)
        best = std::min(best, {std::abs(value - relaxed[k]) / axis.pace(value), k, value});
    }
  }
  values[std::get<1>(best)] = std::get<2>(best);
  return std::get<0>(best) < HUGE_VAL;
}

/// Rounds to the levels, and lets the real members, or else single steps, make up for it.
std::optional<Constraints::Values> Constraints::rounded(Polytope polytope,
                                                        const Values& relaxed) const {
  Values values = relaxed;
  Polytope of_reals = polytope;
  bool has_reals = false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (polytope.low[k] == polytope.high[k]) continue;
    if (axes_[k].levels() > 0) {
      of_reals.low[k] = of_reals.high[k] = values[k] = axes_[k].nearest(values[k]);
    } else {
      polytope.low[k] = polytope.high[k] = values[k];
      has_reals = true;
    }
  }
  if (has_reals && !hold_firmly_for(values)) values = project(of_reals, values).value_or(values);
  for (std::size_t move = 0; !hold_for(values); ++move) {
    if (move == 2 * values.size() || !step_closer(polytope, relaxed, values)) return std::nullopt;
  }
  return values;
}

bool Constraints::repair(std::span<double> point, const Polytope& polytope, Index nodes) const {
  const Values start = values_of(point);
  for (std::vector<Polytope> open = {polytope}; !open.empty() && nodes > 0; --nodes) {
    Polytope node = std::move(open.back());
    open.pop_back();
    const std::optional<Values> relaxed = project(node, start);
    if (!relaxed) continue;
    if (const std::optional<Values> values = rounded(node, *relaxed)) {
      write(*values, point);
      return true;
    }
    // Splits the member that is furthest from a level, and looks at the nearer side first.
    std::pair<double, Index> furthest{1e-14, -1};
    for (Index k = 0; k < std::ssize(start); ++k) {
      const double value = (*relaxed)[k];
      if (node.low[k] < node.high[k])
        furthest = std::max(furthest,
                            {std::abs(axes_[k].nearest(value) - value) / axes_[k].pace(value), k});
    }
    const Index k = furthest.second;
    if (k < 0) continue;
    const Index level = axes_[k].nearest_level((*relaxed)[k]);
    const bool upward = axes_[k].value_at(level) > (*relaxed)[k];
    Polytope other = node;
    (upward ? other.high : other.low)[k] = axes_[k].value_at(upward ? level - 1 : level + 1);
    (upward ? node.low : node.high)[k] = axes_[k].value_at(level);
    open.push_back(std::move(other));
    open.push_back(std::move(node));
  }
  return false;
}

// Where levels or bounds leave a real member only one value, the tightened bounds give it exactly.
void Constraints::make_exact(std::span<double> point) const {
  if (std::ranges::all_of(axes_, &Axis::levels)) return;
  Values values = values_of(point);
  Polytope room{values, values, weights_, min_sums_, max_sums_};
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (axes_[k].levels() > 0 || std::isnan(point[members_[k]])) continue;
    room.low[k] = axes_[k].low();
    room.high[k] = axes_[k].top();
  }
  room = tightened(std::move(room));
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = std::clamp(values[k], room.low[k], room.high[k]);
  if (!hold_firmly_for(values)) values = project(room, values).value_or(values);
  if (hold_for(values)) write(values, point);
}

}  // namespace bogeo::space
