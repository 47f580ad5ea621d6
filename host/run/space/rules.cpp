#include "host/run/space/rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/run/space/branches.hpp"

namespace bogeo::space {
namespace {

/// Depth first through the levels, leaving out what the constraints already rule out.
class Enumeration {
 public:
  Enumeration(const Space& space, Index max_steps, const std::function<bool(const Point&)>& visit)
      : space_(space),
        rules_(space.rules()),
        visit_(visit),
        steps_left_(max_steps),
        point_(space.dimensions()),
        low_(point_),
        high_(point_) {
    for (Index j = 0; j < space.dimensions(); ++j) release(j);
  }

  bool run() {
    // The next level to try for each of the parameters that are set so far.
    for (std::vector<Index> path = {0}; !path.empty();) {
      const Index j = rules_.conditions.order()[path.size() - 1];
      const bool active = rules_.conditions.active(j, point_);
      const Index levels = active ? rules_.axes[j].levels() : 1;
      if (--steps_left_ < 0) return false;
      const Index level = path.back()++;
      if (level == levels) {
        release(j);
        path.pop_back();
        continue;
      }
      point_[j] = active ? rules_.axes[j].value_at(level) : NAN;
      low_[j] = high_[j] = active ? point_[j] : 0;
      if (!rules_.constraints.may_hold(low_, high_)) continue;
      if (path.size() < point_.size()) {
        path.push_back(0);
      } else if (space_.allows(point_) && !visit_(point_)) {
        return false;
      }
    }
    return true;
  }

 private:
  void release(Index j) {
    const bool optional = rules_.conditions.conditional(j);
    low_[j] = std::min(rules_.axes[j].low(), optional ? 0 : HUGE_VAL);
    high_[j] = std::max(rules_.axes[j].top(), optional ? 0 : -HUGE_VAL);
  }

  const Space& space_;
  const Space::Rules& rules_;
  const std::function<bool(const Point&)>& visit_;
  Index steps_left_;
  Point point_;
  Point low_;
  Point high_;
};

/// Tries from random points, which fall in different branches, and now and then searches the
/// branches. The first search of the steps is thorough.
bool finds_point(const Space& space, const std::vector<Linear>& linear) {
  const Constraints constraints(space, linear);
  const Space::Rules& rules = space.rules();
  const Branches branches(rules.axes, rules.conditions, constraints);
  const auto [low, high] = ends_of(rules.axes);
  const Index size = std::ssize(constraints.members());
  const Index thorough = 2000 + 1'000'000 / (size * size);
  runtime::Random random(0);
  for (int attempt = 0; attempt < (branches.any() ? 1000 : 100); ++attempt) {
    Point full;
    for (const Axis& axis : rules.axes) full.push_back(axis.from_unit(random.uniform()));
    if (branches.any() && attempt % 32 == 1 && branches.search(full, random)) return true;
    Point point = full;
    rules.conditions.mask(point);
    const Index nodes = attempt == 0 ? thorough : 20;
    if (!constraints.repair(point, constraints.polytope(point, low, high), nodes)) continue;
    for (const Index j : constraints.members()) full[j] = std::isnan(point[j]) ? full[j] : point[j];
    rules.conditions.mask(full);  // again, since a parent may have moved
    if (constraints.hold(full)) return true;
  }
  return false;
}

}  // namespace

std::pair<Point, Point> ends_of(const std::vector<Axis>& axes) {
  std::pair<Point, Point> ends;
  for (const Axis& axis : axes) {
    ends.first.push_back(axis.low());
    ends.second.push_back(axis.top());
  }
  return ends;
}

void require_feasible(const Space& space, std::vector<Linear> constraints) {
  if (constraints.empty() || finds_point(space, constraints)) return;
  // A constraint is not at fault if the others still contradict each other without it.
  for (Index i = std::ssize(constraints) - 1; i >= 0 && constraints.size() > 1; --i) {
    std::vector<Linear> others = constraints;
    others.erase(others.begin() + i);
    if (!finds_point(space, others)) constraints = std::move(others);
  }
  std::vector<std::string> texts(constraints.size());
  std::transform(constraints.begin(), constraints.end(), texts.begin(), describe);
  reject("found no point within the parameters' ranges and on their steps that keeps {} {}",
         texts.size() == 1 ? "the constraint" : "all of the constraints", fmt::join(texts, "; "));
}

bool for_each_point(const Space& space, Index max_steps,
                    const std::function<bool(const Point&)>& visit) {
  const Space::Rules& rules = space.rules();
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (rules.axes[j].levels() == 0) return false;
  }
  return Enumeration(space, max_steps, visit).run();
}

}  // namespace bogeo::space
