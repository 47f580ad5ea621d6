#pragma once

#include "host/run/space/axis.hpp"

namespace bogeo::space {

/// Which parameters are active, given the values of the others.
class BOGEO_INTERNAL Conditions {
 public:
  /// The values, ascending, of which each ancestor must have one.
  using Needs = std::map<Index, std::vector<double>>;

  /// Throws InvalidArgument for an unknown parent or value, for a cycle, and for a parameter that
  /// could never be active.
  Conditions(const std::vector<Parameter>& parameters, const std::vector<Axis>& axes);

  [[nodiscard]] bool any() const { return any_; }
  [[nodiscard]] bool conditional(Index parameter) const { return !needs_[parameter].empty(); }
  [[nodiscard]] const Needs& needs(Index parameter) const { return needs_[parameter]; }

  /// Every parameter after its parents, and otherwise from the last to the first.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }

  /// Reads only the parameter's ancestors, which need not have been masked.
  [[nodiscard]] bool active(Index parameter, std::span<const double> point) const;

  /// Sets the inactive parameters to NaN.
  void mask(std::span<double> point) const;

 private:
  std::vector<Needs> needs_;
  std::vector<Index> order_;
  bool any_ = false;
};

/// The values that `child` asks of `parent`, each once, ascending and as `Parameter::text` has
/// them.
std::vector<std::string> standard_texts(const Parameter& child, const Parameter& parent,
                                        const Axis& axis);

/// Equal in every parameter, where two inactive ones are equal.
BOGEO_INTERNAL bool same_point(std::span<const double> first, std::span<const double> second);

}  // namespace bogeo::space
