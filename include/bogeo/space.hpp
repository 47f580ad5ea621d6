#pragma once

#include <functional>
#include <initializer_list>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo {

/// One thing that an optimizer may vary. Both ends of a range belong to it.
struct BOGEO_EXPORT Parameter {
  enum class Type { real, integer, categorical, ordinal };

  std::string name{};
  Type type = Type::real;
  double low = 0;
  double high = 0;
  bool log = false;  ///< Search evenly in the logarithm. Use it for a range of several decades.
  std::vector<std::string> choices{};

  /// If above 0, only low, low + step, ... are proposed.
  double step = 0;

  /// The numbers of an ordinal parameter. One of anything else has `choices` instead.
  std::vector<double> values{};

  /// It is active only if each parameter named here is active and has one of the listed values,
  /// which are given as text.
  std::map<std::string, std::vector<std::string>> when{};

  /// A row of numbers for each choice of a category. Choices with similar rows are taken to give
  /// similar results. NaN marks a missing number, which a `Space` replaces by its column's mean.
  std::vector<std::vector<double>> descriptors{};

  static Parameter real(std::string name, double low, double high, bool log = false);
  static Parameter integer(std::string name, Index low, Index high, bool log = false);
  static Parameter categorical(std::string name, std::vector<std::string> choices);
  static Parameter categorical(std::string name, std::vector<std::string> choices,
                               std::vector<std::vector<double>> descriptors);

  /// Numbers keep their spacing. Choices are evenly spaced, in the order given.
  static Parameter ordinal(std::string name, std::vector<double> values, bool log = false);
  static Parameter ordinal(std::string name, std::vector<std::string> choices);
  static Parameter ordinal(std::string name, std::initializer_list<const char*> choices);

  /// Copies with a step, and with one more entry in `when`.
  [[nodiscard]] Parameter with_step(double size) const;
  [[nodiscard]] Parameter only_when(const std::string& parent,
                                    std::vector<std::string> texts) const;

  /// The choice itself, or the shortest digits that read back as `value`. Empty if inactive.
  [[nodiscard]] std::string text(double value) const;

  /// The number that stands for `choice` in a Point, if it is one of the choices.
  [[nodiscard]] std::optional<double> find_choice(std::string_view choice) const;

  bool operator==(const Parameter&) const = default;
};

/// One number for each parameter, in the user's units. A choice is its place among the choices.
/// An inactive parameter is NaN.
using Point = std::vector<double>;

/// low ≤ Σ weight × parameter ≤ high. An inactive parameter counts as 0.
struct Linear {
  std::map<std::string, double> weights{};
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();

  bool operator==(const Linear&) const = default;
};

/// Where an optimizer may look: every combination of the parameters' values, or a finite pool.
class BOGEO_EXPORT Space {
 public:
  /// Throws InvalidArgument, naming the parameter, for a bad range, step or condition, or a
  /// repeated name or choice.
  explicit Space(std::vector<Parameter> parameters);

  /// Only the points of `pool` are proposed. A repeated point counts once, and one that the space
  /// does not allow is left out.
  Space(std::vector<Parameter> parameters, const std::vector<Point>& pool);

  /// Real parameters x1, x2, ..., one for each (low, high) row of `bounds`.
  static Space box(MatrixView<const double> bounds);

  /// Reads a space file; see docs/spaces.md. Throws InvalidArgument, naming the file and the line.
  static Space from_file(const std::string& path);

  /// A copy whose proposals keep `constraints`, in place of any earlier ones. If they contradict
  /// each other or the parameters, throws InvalidArgument, naming those at fault.
  [[nodiscard]] Space with_constraints(std::vector<Linear> constraints) const;

  /// A copy that proposes only what `rule` accepts. It must always give a point the same answer.
  [[nodiscard]] Space with_allowed(std::function<bool(const Point&)> rule) const;

  [[nodiscard]] const std::vector<Parameter>& parameters() const { return parameters_; }
  [[nodiscard]] Index dimensions() const { return std::ssize(parameters_); }
  [[nodiscard]] const std::vector<Linear>& constraints() const { return constraints_; }
  [[nodiscard]] const std::function<bool(const Point&)>& allowed() const { return allowed_; }

  /// Empty unless the space is a pool.
  [[nodiscard]] const std::vector<Point>& pool() const { return pool_; }

  /// The parameter's place in a Point. Throws InvalidArgument if there is none of that name.
  [[nodiscard]] Index index_of(std::string_view name) const;

  /// Throws InvalidArgument, naming the parameter, unless every active one has a value within its
  /// range. A result may be recorded at such a point, even if it could not be proposed.
  void check(std::span<const double> point) const;

  /// Whether a point that passes `check` keeps to the steps, the constraints and `allowed`.
  [[nodiscard]] bool allows(std::span<const double> point) const;

  /// Functions cannot be compared, so of `allowed` it counts only whether there is one.
  bool operator==(const Space& other) const;

  /// For bogeo's own use.
  struct BOGEO_NO_EXPORT Rules;
  [[nodiscard]] const Rules& rules() const { return *rules_; }

 private:
  void keep_allowed_rows();

  std::vector<Parameter> parameters_;
  std::vector<Point> pool_;
  std::vector<Linear> constraints_;
  std::function<bool(const Point&)> allowed_;
  std::shared_ptr<const Rules> rules_;
};

}  // namespace bogeo
