#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "bogeo/gaussian_process.hpp"

namespace bogeo {

/// What is measured. Beyond its bounds a curve stays constant, and a surface is mirrored.
enum class Observation {
  point,     ///< The value at the position.
  window,    ///< The mean of a curve over an interval as long as the width.
  gradient,  ///< The slope of a curve smoothed by a Gaussian whose standard deviation is the width.
  disc,      ///< The mean of a surface over a disc whose radius is the width.
  weights,   ///< Any weighted sum of values; see `Estimator::add`.
};

enum class Policy {
  gp_dc,      ///< The width whose least certain measurement depends most on the whole function.
  random,     ///< A random position and width.
  narrowest,  ///< The least certain measurement of the smallest width.
};

// These take names such as "window" and "gp-dc", and throw InvalidArgument for any other.
BOGEO_EXPORT Observation parse_observation(std::string_view name);
BOGEO_EXPORT Policy parse_policy(std::string_view name);
BOGEO_EXPORT std::string_view name_of(Observation observation);
BOGEO_EXPORT std::string_view name_of(Policy policy);

/// Where to look, and how widely, in the units of the bounds.
struct Probe {
  Observation observation = Observation::point;
  std::vector<double> position{};
  double width = 0;
  Index id = -1;  ///< Its place among the estimator's measurements, if it has one.

  bool operator==(const Probe&) const = default;
};

/// Σ weights[i] f(points.row(i)).
struct WeightedPoints {
  Array<double> points;
  std::vector<double> weights;
};

struct Measurement {
  Probe probe;                  ///< Without a position if it was given by weights.
  std::optional<double> value;  ///< Empty while it is pending, and NaN if it failed.
};

struct EstimatorOptions {
  /// Default: `window` in one dimension and `disc` in two.
  std::optional<Observation> observation{};
  Policy policy = Policy::gp_dc;

  /// The widths to choose from. Empty: nine, from narrow to most of the domain.
  std::vector<double> widths{};

  /// Nodes along each coordinate, or one number for all; at most 4,096 together. They are the
  /// candidate positions, and detail finer than their spacing counts as noise.
  /// Empty: 120 for a curve, and about 900 in square cells for a surface.
  std::vector<Index> mesh{};

  /// Posterior draws for each `gp_dc` step. Default: 200 for windows, otherwise 300.
  std::optional<Index> draws{};

  /// Of the distance correlation, strictly between 0 and 2.
  double exponent = 1.0;

  std::uint64_t seed = 0;

  /// A file that records every measurement, and from which the run resumes if it exists.
  std::string journal{};

  /// What is being mapped. A journal that was kept under another name is refused.
  std::string subject{};

  /// Receives warnings, such as that of a torn journal. Default: standard error.
  std::function<void(const std::string&)> warn{};
};

/// In the units of the bounds and of the values.
struct EstimatorFit {
  double length_scale = 0;
  double signal_variance = 0;
  double noise_variance = 0;  ///< Of a point or a mean.
};

/// Maps an unknown curve or surface with few measurements, choosing the place and the width of
/// each. The same options, calls and results give the same probes. A call that throws changes
/// nothing, in memory or in the journal.
class BOGEO_EXPORT Estimator {
 public:
  /// `bounds` is (1, 2) or (2, 2): the low and high end of each coordinate, in one unit of length.
  /// Throws InvalidArgument for options that make no sense together, and for a journal that is
  /// damaged, in use, or of another problem; std::system_error if the file cannot be used.
  Estimator(Context context, MatrixView<const double> bounds, EstimatorOptions options = {});
  Estimator(Estimator&&) noexcept;
  Estimator& operator=(Estimator&&) noexcept;
  ~Estimator();

  /// The next measurement to take; it avoids pending and failed ones. After a journal is reopened,
  /// those that were pending come first.
  Probe ask();

  /// Finishes a pending probe; NaN or an infinity marks it as failed. With a journal, the result is
  /// on the disk when this returns.
  void tell(const Probe& probe, double value);

  /// A measurement taken elsewhere, of any kind and width that suit the dimension.
  Probe add(const Probe& probe, double value);
  Probe add(const WeightedPoints& sum, double value);

  /// Points within the bounds, and weights, that take a probe's measurement of a known function.
  /// They lie about `spacing` apart; the default is half that of the mesh.
  [[nodiscard]] WeightedPoints quadrature(const Probe& probe,
                                          std::optional<double> spacing = {}) const;

  /// The current map and its uncertainty at each row of `points`, such as `mesh()`.
  /// Like `fit`, it throws InvalidArgument until a measurement has succeeded.
  [[nodiscard]] Prediction predict(MatrixView<const double> points) const;
  [[nodiscard]] EstimatorFit fit() const;

  /// The nodes, one in each row, with the first coordinate changing fastest.
  [[nodiscard]] const Array<double>& mesh() const;

  /// With every default filled in.
  [[nodiscard]] const EstimatorOptions& options() const;

  [[nodiscard]] const std::vector<Measurement>& measurements() const;

  /// Frees the journal. The map can still be read, but no longer changed.
  void close();

 private:
  class BOGEO_NO_EXPORT State;
  std::unique_ptr<State> state_;
};

}  // namespace bogeo
