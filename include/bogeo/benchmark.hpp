#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"

namespace bogeo {

/// A test function whose minimum is known. Safe to call from several threads.
class BOGEO_EXPORT Benchmark {
 public:
  /// As `benchmark`.
  explicit Benchmark(std::string_view name);

  /// Throws InvalidArgument unless `point` has `dimension()` finite coordinates.
  double operator()(std::span<const double> point) const;

  /// One value for each constraint. A point is feasible if none is above 0.
  [[nodiscard]] std::vector<double> constraints(std::span<const double> point) const;
  [[nodiscard]] Index constraint_count() const { return constraint_ != nullptr ? 1 : 0; }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Index dimension() const { return bounds_.rows(); }

  /// (dimension, 2): the low and the high end of each coordinate.
  [[nodiscard]] const Array<double>& bounds() const { return bounds_; }

  /// The least feasible value within the bounds, and one row for each point that has it.
  [[nodiscard]] double minimum() const { return minimum_; }
  [[nodiscard]] const Array<double>& optima() const { return optima_; }

 private:
  void check(std::span<const double> point) const;

  std::string name_;
  std::function<double(std::span<const double>)> function_;
  double (*constraint_)(std::span<const double>) = nullptr;
  Array<double> bounds_;
  double minimum_ = 0;
  Array<double> optima_;
};

/// The function with a name such as "branin", "ackley:16" or "random-curve:7".
/// Throws InvalidArgument, listing the names, for any other.
BOGEO_EXPORT Benchmark benchmark(std::string_view name);

/// All names, with ":D" standing for a dimension and ":SEED" for a seed.
BOGEO_EXPORT std::vector<std::string> benchmark_names();

}  // namespace bogeo
