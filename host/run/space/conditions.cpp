#include "host/run/space/conditions.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/core/runtime/check.hpp"

namespace bogeo::space {
namespace {

/// Generous for any real space, and small enough for the stack.
constexpr Index deepest_nesting = 100;

std::optional<double> value_named(const Parameter& parent, const Axis& axis,
                                  const std::string& text) {
  if (!parent.choices.empty()) return parent.find_choice(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || axis.nearest(value) != value)
    return std::nullopt;
  return value;
}

std::vector<double> values_named(const Parameter& child, const Parameter& parent,
                                 const Axis& axis) {
  require(axis.levels() > 0, "parameter '{}' depends on '{}', which is real and has no step",
          child.name, parent.name);
  std::vector<double> values;
  for (const std::string& text : child.when.at(parent.name)) {
    const std::optional<double> value = value_named(parent, axis, text);
    if (!value)
      reject("parameter '{}' depends on '{}', which never has the value '{}'", child.name,
             parent.name, text);
    values.push_back(*value);
  }
  std::sort(values.begin(), values.end());
  return values;
}

}  // namespace

Conditions::Conditions(const std::vector<Parameter>& parameters, const std::vector<Axis>& axes)
    : needs_(parameters.size()) {
  enum class Visit { none, begun, done };
  std::vector<Visit> visits(parameters.size());
  const auto narrow = [&](Index child, Index ancestor, const std::vector<double>& values) {
    std::vector<double>& kept = needs_[child].try_emplace(ancestor, values).first->second;
    std::erase_if(kept,
                  [&](double x) { return !std::binary_search(values.begin(), values.end(), x); });
    require(!kept.empty(), "parameter '{}' can never be active: no value of '{}' would do",
            parameters[child].name, parameters[ancestor].name);
  };
  const std::function<void(Index, Index)> visit = [&](Index j, Index depth) {
    if (visits[j] == Visit::done) return;
    const Parameter& child = parameters[j];
    require(visits[j] == Visit::none, "parameter '{}' depends on itself", child.name);
    require(depth <= deepest_nesting, "conditions are nested more than {} deep", deepest_nesting);
    visits[j] = Visit::begun;
    for (const auto& condition : child.when) {
      const auto named = [&](const Parameter& other) { return other.name == condition.first; };
      const Index parent =
          std::find_if(parameters.begin(), parameters.end(), named) - parameters.begin();
      require(parent < std::ssize(parameters),
              "parameter '{}' depends on '{}', but there is no parameter of that name", child.name,
              condition.first);
      visit(parent, depth + 1);
      narrow(j, parent, values_named(child, parameters[parent], axes[parent]));
      for (const auto& [ancestor, values] : needs_[parent]) narrow(j, ancestor, values);
      any_ = true;
    }
    visits[j] = Visit::done;
    order_.push_back(j);
  };
  for (Index j = std::ssize(parameters) - 1; j >= 0; --j) visit(j, 0);
}

bool Conditions::active(Index parameter, std::span<const double> point) const {
  return std::all_of(needs_[parameter].begin(), needs_[parameter].end(), [&](const auto& need) {
    return std::find(need.second.begin(), need.second.end(), point[need.first]) !=
           need.second.end();
  });
}

void Conditions::mask(std::span<double> point) const {
  if (!any_) return;
  for (const Index j : order_) {
    if (!active(j, point)) point[j] = NAN;
  }
}

std::vector<std::string> standard_texts(const Parameter& child, const Parameter& parent,
                                        const Axis& axis) {
  std::vector<std::string> texts;
  for (const double value : values_named(child, parent, axis)) texts.push_back(parent.text(value));
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
  return texts;
}

bool same_point(std::span<const double> first, std::span<const double> second) {
  return std::equal(first.begin(), first.end(), second.begin(), second.end(),
                    [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); });
}

}  // namespace bogeo::space
