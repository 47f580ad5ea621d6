#include "host/run/space/branches.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace bogeo::space {

Branches::Branches(const std::vector<Axis>& axes, const Conditions& conditions,
                   const Constraints& constraints)
    : axes_(axes), conditions_(conditions), constraints_(constraints) {
  std::set<Index> gates;
  for (const Index member : constraints.members()) {
    for (const auto& need : conditions.needs(member)) gates.insert(need.first);
  }
  gates_.assign(gates.begin(), gates.end());
}

std::pair<Point, Point> Branches::hull(const Point& point) const {
  Point low(point.size());
  Point high(point.size());
  for (const Index j : constraints_.members()) {
    bool shut = false;
    bool optional = false;
    for (const auto& [gate, values] : conditions_.needs(j)) {
      optional = optional || std::isnan(point[gate]);
      shut = shut || (!std::isnan(point[gate]) && !std::ranges::binary_search(values, point[gate]));
    }
    if (shut) continue;
    const bool set = !std::isnan(point[j]) && std::ranges::binary_search(gates_, j);
    low[j] = std::min(set ? point[j] : axes_[j].low(), optional ? 0 : HUGE_VAL);
    high[j] = std::max(set ? point[j] : axes_[j].top(), optional ? 0 : -HUGE_VAL);
  }
  return {std::move(low), std::move(high)};
}

bool Branches::open(const Point& point) const {
  const auto [low, high] = hull(point);
  if (!constraints_.may_hold(low, high)) return false;
  const Polytope polytope = constraints_.polytope(low, low, high);
  return polytope.weights.rows == 1 || nearest_point(polytope, polytope.low, widths_of(polytope));
}

std::vector<double> Branches::options(Index gate, double first, runtime::Random& random) const {
  const Axis& axis = axes_[gate];
  std::vector<const std::vector<double>*> lists;
  std::vector<double> values;
  for (const Index j : constraints_.members()) {
    const auto need = conditions_.needs(j).find(gate);
    if (need == conditions_.needs(j).end()) continue;
    lists.push_back(&need->second);
    values.insert(values.end(), need->second.begin(), need->second.end());
  }
  // Enough further values that at least one appears in no condition.
  const Index others = std::min(axis.levels(), std::ssize(values) + 32);
  for (Index k = 0; k < others; ++k)
    values.push_back(axis.value_at(k * (axis.levels() - 1) / std::max<Index>(others - 1, 1)));
  random.shuffle(values);
  values.insert(values.begin(), first);

  const bool counts = std::ranges::binary_search(constraints_.members(), gate);
  std::set<std::vector<double>> seen;
  std::vector<double> distinct;
  for (const double value : values) {
    std::vector<double> effect = {counts ? value : 0};
    for (const std::vector<double>* list : lists)
      effect.push_back(std::ranges::binary_search(*list, value));
    if (seen.insert(std::move(effect)).second) distinct.push_back(value);
  }
  return distinct;
}

bool Branches::complete(Point& point) const {
  const auto [low, high] = hull(point);
  Point masked = point;
  conditions_.mask(masked);
  if (!constraints_.repair(masked, constraints_.polytope(masked, low, high), 20)) return false;
  for (const Index j : constraints_.members()) {
    if (!std::isnan(masked[j])) point[j] = masked[j];
  }
  return true;
}

bool Branches::search(Point& point, runtime::Random& random) const {
  std::vector<Index> order = gates_;
  random.shuffle(order);
  Point partial = point;
  for (const Index gate : gates_) partial[gate] = NAN;
  Index nodes_left = 256 + 16 * std::ssize(gates_);
  const std::function<bool(std::size_t)> descend = [&](std::size_t depth) {
    if (--nodes_left < 0 || !open(partial)) return false;
    if (depth == order.size()) return complete(partial);
    const Index gate = order[depth];
    partial[gate] = point[gate];
    if (descend(depth + 1)) return true;
    const std::vector<double> values = options(gate, point[gate], random);
    for (std::size_t k = 1; k < values.size(); ++k) {
      partial[gate] = values[k];
      if (descend(depth + 1)) return true;
    }
    partial[gate] = NAN;
    return false;
  };
  if (!descend(0)) return false;
  point = std::move(partial);
  return true;
}

// Two gates change at once, since one ingredient may be able to come in only if another goes out.
void Branches::mix(Point& point, runtime::Random& random) const {
  const Index count = std::ssize(gates_);
  for (Index move = 0; move < 64 * count; ++move) {
    Point other = point;
    for (int change = 0; change < 2; ++change) {
      const Index gate = gates_[random.below(count)];
      other[gate] = axes_[gate].from_unit(random.uniform());
    }
    if (other != point && open(other)) point = std::move(other);
  }
}

}  // namespace bogeo::space
