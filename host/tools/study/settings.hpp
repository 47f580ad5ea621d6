#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "bogeo/estimator.hpp"
#include "bogeo/optimizer.hpp"

namespace bogeo::studies {

enum class Task { optimize, estimate };

using Setting = std::variant<bool, double, std::string, std::vector<double>>;

/// What a study file may set.
struct Key {
  enum class Kind { flag, count, number, text, number_or_text, numbers, names };
  enum class Role {
    problem,     ///< Says what the problem is.
    strategy,    ///< Says how it is searched.
    evaluation,  ///< Bears only on which runs are looked at, and how; changing it repeats no run.
  };

  std::string_view name;
  Kind kind;
  Role role;
  std::optional<Task> only_for{};
  double minimum = 0;  ///< For counts and numbers.

  /// Whether it may stand in a problem, in a strategy or, without an owner, at the top.
  [[nodiscard]] bool belongs(std::optional<Role> owner, Task task) const;

  /// What a number has to be and is not, such as "at least 1"; or empty.
  [[nodiscard]] std::string broken_rule(double value) const;
};

std::span<const Key> keys();

/// Starts the name of each of a strategy's constants.
inline constexpr std::string_view option_prefix = "options.";

inline Key constant_key(std::string_view name) {
  return {name, Key::Kind::number_or_text, {}, {}, -HUGE_VAL};
}

/// The settings that tell one state of the caller's own code from another.
inline constexpr std::string_view function_version = "function_version";
inline constexpr std::string_view acquisition_version = "acquisition_version";

/// Values by their keys' names. Each is of its key's kind.
class Settings {
 public:
  void set(std::string name, Setting value) { values_[std::move(name)] = std::move(value); }

  /// These, with those of `other` in their place where it has any.
  [[nodiscard]] Settings overridden_by(const Settings& other) const;

  /// As the first releases stored them, which did not know the versions of the caller's code.
  [[nodiscard]] Settings without_versions() const;

  /// A count is read as Index, and a number as double.
  template <class T>
  [[nodiscard]] std::optional<T> find(const std::string& name) const {
    const auto found = values_.find(name);
    if (found == values_.end()) return std::nullopt;
    using Stored = std::conditional_t<std::is_integral_v<T> && !std::is_same_v<T, bool>, double, T>;
    return static_cast<T>(std::get<Stored>(found->second));
  }

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  [[nodiscard]] std::string text(const std::string& name) const {
    return find<std::string>(name).value_or("");
  }
  [[nodiscard]] bool flag(const std::string& name) const {
    return find<bool>(name).value_or(false);
  }
  [[nodiscard]] Index budget() const { return find<Index>("budget").value_or(0); }

  /// A JSON object of all that bears on a run, with `data` in place of the path of a table or a
  /// raster. Folders are keyed by this text, so it must never change for the same settings.
  [[nodiscard]] std::string definition(std::string_view data) const;

  /// Without the directions, which are the problem's.
  [[nodiscard]] OptimizerOptions optimizer_options(std::uint64_t seed) const;
  [[nodiscard]] EstimatorOptions estimator_options(std::uint64_t seed) const;

 private:
  std::map<std::string, Setting> values_;
};

/// As in a study file, without quotes.
std::string text_of(const Setting& setting);

}  // namespace bogeo::studies
