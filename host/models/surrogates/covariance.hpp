#pragma once

#include <span>
#include <vector>

#include "bogeo/gaussian_process.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::model {

/// Names a hyperparameter. A length scale belongs to a term and a column of the data, a variance to
/// a term, and the noise to neither.
struct ParameterName {
  enum class Role { length_scale, variance, noise };

  Role role = Role::length_scale;
  Index term = 0;
  Index column = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 of the comparison for a pointer
  auto operator<=>(const ParameterName&) const = default;
};

/// Stationary terms that are added and multiplied, each on its own columns of the data:
///
///     Covariance(Kernel::matern52, {0.3, 0.4}) * Covariance(Kernel::rbf, {2.0}, 1, {2})
///
/// A *coordinate* is a column as one term sees it: centred, and divided by the term's length scale.
/// *Scaled points* have the coordinates of each term in turn, so a term is one call of the distance
/// kernel. Matrices are on the job's backend unless a comment says otherwise.
struct BOGEO_INTERNAL Covariance {
  struct Term {
    Kernel kernel;
    double variance;
    Index first;  ///< Of its coordinates.
    Index size;

    /// It is the first factor of its products. Scaling all such variances scales the whole.
    bool leads = true;

    bool operator==(const Term&) const = default;
  };

  Covariance() = default;

  /// One term, with a length scale for each of the ascending `columns`, or else for the first ones.
  Covariance(Kernel kernel, std::vector<double> lengths, double signal_variance = 1,
             const std::vector<Index>& columns = {});

  std::vector<Term> terms;                   ///< In the order in which they were written.
  std::vector<std::vector<Index>> products;  ///< Of terms. The covariance is their sum.
  std::vector<ParameterName> coordinates;    ///< Each by the name of its length scale.
  std::vector<double> length_scales;         ///< One for each coordinate.

  [[nodiscard]] Index width() const { return std::ssize(coordinates); }

  /// At any point, of the whole or of one product.
  [[nodiscard]] double variance() const;
  [[nodiscard]] double variance(std::span<const Index> product) const;

  /// Writes scaled points. All three are on the host.
  void scale(MatrixView<const double> points, std::span<const double> centre,
             MatrixView<double> out) const;

  /// out(i, j) = k(x_i, y_j), of scaled points.
  void evaluate(runtime::Job& job, MatrixView<const double> x, MatrixView<const double> y,
                kernels::Fill fill, MatrixView<double> out) const;

  /// The same of only the products with `term`, which is ∂k / ∂ ln of that term's variance.
  void evaluate_part(runtime::Job& job, Index term, MatrixView<const double> x,
                     MatrixView<const double> y, MatrixView<double> out) const;

  /// Writes (weights ∘ ∂k / ∂r²) factors for each term side by side, where r is the distance in the
  /// term's coordinates. Gradients by length scales and by points follow. Overwrites `weights`.
  void slope_sums(runtime::Job& job, MatrixView<const double> x, MatrixView<const double> y,
                  MatrixView<double> weights, MatrixView<const double> factors,
                  MatrixView<double> out) const;

  bool operator==(const Covariance&) const = default;
};

BOGEO_INTERNAL Covariance operator+(Covariance left, const Covariance& right);
BOGEO_INTERNAL Covariance operator*(Covariance left, const Covariance& right);

}  // namespace bogeo::model
