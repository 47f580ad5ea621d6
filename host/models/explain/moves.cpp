#include "host/models/explain/moves.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bogeo::explain {

Mover::Mover(const space::Encoding& encoding)
    : encoding_(encoding),
      constraints_(encoding.space().rules().constraints),
      cube_(encoding.dimensions()),
      repair_(encoding, cube_),
      drags_others_(encoding.dimensions(), true) {
  // A parameter in no constraint can break one only by making a member of it active.
  for (const Index member : constraints_.members()) drags_others_[member] = false;
  for (const auto& [weights, low, high] : encoding.space().constraints()) {
    if (!std::isfinite(high - low) || high - low > 0.05 * std::abs(high)) continue;
    for (const auto& term : weights) drags_others_[encoding.space().index_of(term.first)] = true;
  }
}

void Mover::project(std::span<double> unit, const space::Domain& box) const {
  if (!constraints_.any() || constraints_.hold(encoding_.decode(unit))) return;
  space::Unit projected = space::copy_of(unit);
  space::Repair(encoding_, box).project(projected);
  const std::vector<bool> active = encoding_.active(projected);
  for (const Index member : constraints_.members()) {
    if (active[member]) unit[member] = projected[member];
  }
}

bool Mover::keeps_rules(std::span<const double> unit) const {
  const auto& allowed = encoding_.space().allowed();
  if (!constraints_.any() && !allowed) return true;
  const Point point = encoding_.decode(unit);
  return constraints_.hold(point) && (!allowed || allowed(point));
}

bool Mover::move(std::span<double> unit, std::initializer_list<Change> changes) const {
  for (const Change& change : changes) unit[change.parameter] = change.unit;
  const auto drags = [&](const Change& change) { return drags_others_[change.parameter]; };
  if (constraints_.any() && std::any_of(changes.begin(), changes.end(), drags)) {
    space::Domain box = cube_;
    for (const Change& change : changes)
      box[change.parameter] = {.low = change.unit, .high = change.unit};
    project(unit, box);
    for (const auto& [parameter, wanted] : changes) {
      const space::Axis& axis = encoding_.axis(parameter);
      const double reached = axis.from_unit(std::exchange(unit[parameter], wanted));
      if (std::abs(reached - axis.from_unit(wanted)) > 1e-9 * (axis.top() - axis.low()))
        return false;
    }
  }
  return keeps_rules(unit);
}

bool Mover::place(std::span<double> unit, runtime::Random& random) {
  for (Index j = 0; j < encoding_.dimensions(); ++j) {
    const space::Axis& axis = encoding_.axis(j);
    if (axis.levels() > 0) unit[j] = axis.to_unit(axis.from_unit(unit[j]));
  }
  if (constraints_.any()) repair_.redraw(unit, random);
  settle(unit);
  return keeps_rules(unit);
}

}  // namespace bogeo::explain
