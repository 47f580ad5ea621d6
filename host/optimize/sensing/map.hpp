#pragma once

#include <optional>

#include "host/models/surrogates/fit.hpp"
#include "host/optimize/sensing/design.hpp"

namespace bogeo::sensing {

model::Prior length_prior(const Mesh& mesh);
inline constexpr model::Prior noise_share_prior{.mode = 1e-4, .spread = 3, .low = 1e-8, .high = 10};

/// A *shape* is what `isotropic` gives. This one is assumed until there are measurements.
model::Hyperparameters prior_shape(const Mesh& mesh);

/// Values about their best constant, as shares of the largest. The model allows for any mean, but a
/// large one would cost digits.
struct Residuals {
  Residuals(const Design& design, std::span<const double> values);

  [[nodiscard]] bool vary() const { return scale > 1e-13 * size; }

  std::vector<double> scaled;
  double offset = 0;
  double scale = 0;
  double size = 0;  ///< Of the largest value.
};

/// What at least one measurement says about the function. A pure function of its arguments.
class BOGEO_INTERNAL Map {
 public:
  struct Given {
    model::Hyperparameters shape;
    double signal_variance;  ///< Of the scaled `Residuals`.
  };

  /// Unless they are given, chooses the length scale and the noise by leave-one-out, with weak
  /// priors.
  Map(const Context& context, const Mesh& mesh, const Design& design,
      std::span<const double> values, const std::optional<Given>& given = {});

  [[nodiscard]] const model::Hyperparameters& shape() const { return shape_; }
  [[nodiscard]] double signal_variance() const { return signal_variance_; }

  [[nodiscard]] Prediction predict(MatrixView<const double> points) const;

 private:
  const Mesh& mesh_;
  model::Hyperparameters shape_;
  double signal_variance_ = 0;
  std::vector<double> mean_;
  Array<double> loadings_;
  Array<double> stencil_prior_;  ///< Every stencil's nodes have this prior covariance.
};

}  // namespace bogeo::sensing
