#include "bogeo/space.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/run/space/parameter.hpp"
#include "host/run/space/row_order.hpp"
#include "host/run/space/rules.hpp"

namespace bogeo {

Space::Space(std::vector<Parameter> parameters) : parameters_(std::move(parameters)) {
  require(!parameters_.empty(), "a space needs at least one parameter");
  std::set<std::string_view> names;
  std::vector<space::Axis> axes;
  for (Parameter& parameter : parameters_) {
    require(!parameter.name.empty(), "parameter {} has no name", names.size() + 1);
    parameter = space::checked(parameter);
    require(names.insert(parameter.name).second, "two parameters are named '{}'", parameter.name);
    axes.emplace_back(parameter);
  }
  rules_ = std::make_shared<Rules>(Rules{axes, {parameters_, axes}});

  // A condition is a set of values, however they were ordered or spelled.
  for (Parameter& parameter : parameters_) {
    for (auto& [name, texts] : parameter.when) {
      const Index parent = index_of(name);
      texts = space::standard_texts(parameter, parameters_[parent], axes[parent]);
    }
  }
}

Space::Space(std::vector<Parameter> parameters, const std::vector<Point>& pool)
    : Space(std::move(parameters)) {
  require(!pool.empty(), "the pool has no points");
  std::vector<Point> points = pool;
  for (std::size_t row = 0; row < pool.size(); ++row) {
    try {
      check(pool[row]);
    } catch (const InvalidArgument& error) {
      reject("row {} of the pool: {}", row, error.what());
    }
    rules_->conditions.mask(points[row]);
  }
  const std::vector<Index> order = space::ascending_rows(points);
  std::vector<bool> repeats(points.size());
  for (std::size_t i = 1; i < order.size(); ++i)
    repeats[order[i]] = std::ranges::equal(points[order[i]], points[order[i - 1]], {},
                                           space::sort_key, space::sort_key);
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!repeats[row]) pool_.push_back(std::move(points[row]));
  }
  keep_allowed_rows();
}

void Space::keep_allowed_rows() {
  if (pool_.empty()) return;
  std::erase_if(pool_, [&](const Point& point) { return !allows(point); });
  require(!pool_.empty(), "no point of the pool keeps to the space's steps and rules");
}

Space Space::with_constraints(std::vector<Linear> constraints) const {
  if (pool_.empty()) space::require_feasible(*this, constraints);
  Space copy = *this;
  Rules rules{rules_->axes, rules_->conditions, {*this, constraints}};
  if (pool_.empty() && !constraints.empty()) {
    const auto [low, high] = space::ends_of(rules.axes);
    rules.table = space::billiard_table(rules.constraints.polytope(low, low, high));
  }
  copy.rules_ = std::make_shared<Rules>(std::move(rules));
  copy.constraints_ = std::move(constraints);
  copy.keep_allowed_rows();
  return copy;
}

Space Space::with_allowed(std::function<bool(const Point&)> rule) const {
  Space copy = *this;
  copy.allowed_ = std::move(rule);
  copy.keep_allowed_rows();
  return copy;
}

Space Space::box(MatrixView<const double> bounds) {
  require(bounds.columns == 2 && bounds.batch == 1 && bounds.memory == Memory::host,
          "bounds must have one (low, high) row per parameter, not {} columns", bounds.columns);
  std::vector<Parameter> parameters;
  parameters.reserve(bounds.rows);
  for (Index i = 0; i < bounds.rows; ++i)
    parameters.push_back(Parameter::real(fmt::format("x{}", i + 1), bounds(i, 0), bounds(i, 1)));
  return Space(std::move(parameters));
}

Index Space::index_of(std::string_view name) const {
  for (Index i = 0; i < dimensions(); ++i) {
    if (parameters_[i].name == name) return i;
  }
  reject("there is no parameter named '{}'", name);
}

void Space::check(std::span<const double> point) const {
  require(std::ssize(point) == dimensions(), "the point has {} values, but there are {} parameters",
          point.size(), dimensions());
  for (Index i = 0; i < dimensions(); ++i) {
    const Parameter& parameter = parameters_[i];
    if (!rules_->conditions.active(i, point)) continue;
    require(!std::isnan(point[i]) || parameter.when.empty(),
            "there is no value for the parameter '{}', which is active here", parameter.name);
    require(point[i] >= parameter.low && point[i] <= parameter.high,
            "{} = {} is outside its range from {} to {}", parameter.name, point[i], parameter.low,
            parameter.high);
    require(parameter.type == Parameter::Type::real || !parameter.values.empty() ||
                point[i] == std::round(point[i]),
            "{} = {} is not a whole number", parameter.name, point[i]);
  }
}

bool Space::allows(std::span<const double> point) const {
  check(point);
  Point masked(point.begin(), point.end());
  rules_->conditions.mask(masked);
  for (Index j = 0; j < dimensions(); ++j) {
    if (std::isnan(masked[j])) continue;
    // 3 × 0.1 is on a step of 0.1.
    const Parameter& parameter = parameters_[j];
    const double rounding = parameter.type == Parameter::Type::real
                                ? std::max(1e-9 * parameter.step, 5e-16 * std::abs(masked[j]))
                                : 0;
    const double level = rules_->axes[j].nearest(masked[j]);
    if (std::abs(level - masked[j]) > rounding) return false;
    masked[j] = level;
  }
  return rules_->constraints.hold(masked) && (!allowed_ || allowed_(masked));
}

bool Space::operator==(const Space& other) const {
  return parameters_ == other.parameters_ && constraints_ == other.constraints_ &&
         !allowed_ == !other.allowed_ &&
         std::equal(pool_.begin(), pool_.end(), other.pool_.begin(), other.pool_.end(),
                    space::same_point);
}

}  // namespace bogeo
