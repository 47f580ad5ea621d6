#pragma once

#include <span>
#include <vector>

#include "bogeo/gaussian_process.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo::model {

/// Names a hyperparameter. A length scale or a period belongs to a term and a column of the data, a
/// variance to a term, and the noise to neither.
struct ParameterName {
  enum class Role { length_scale, variance, noise, period };

  Role role = Role::length_scale;
  Index term = 0;
  Index column = 0;

  /// A periodic column has two coordinates, each with a name for the value that they share.
  kernels::Embedding embedding = kernels::Embedding::radial;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 of the comparison for a pointer
  auto operator<=>(const ParameterName&) const = default;
};

/// Terms that are added and multiplied, each on its own columns of the data.
///
/// A *coordinate* is a column as one term sees it: centred, and divided by the term's length scale.
/// A periodic term is an RBF of the cosines and sines of its columns, and a constant one an RBF
/// with an infinite length scale.
///
/// *Scaled points* have the coordinates of each term in turn, so a term is one call of the distance
/// kernel. Matrices are on the job's backend unless a comment says otherwise.
struct BOGEO_INTERNAL Covariance {
  struct Term {
    Kernel::Function kernel;  ///< A function of distance, or `linear`.
    double variance;
    Index first;  ///< Of its coordinates.
    Index size;

    /// It is the first factor of its products. Scaling all such variances scales the whole.
    bool leads = true;

    bool operator==(const Term&) const = default;
  };

  Covariance() = default;

  /// One term, with a length scale for each of the ascending `columns`, or else for the first ones.
  Covariance(Kernel::Function kernel, std::vector<double> lengths, double signal_variance = 1,
             const std::vector<Index>& columns = {});

  /// For data with so many columns, which the kernel must suit. What it leaves open is NaN.
  static Covariance of(const Kernel& kernel, Index columns);

  std::vector<Term> terms;                   ///< In the order in which they were written.
  std::vector<std::vector<Index>> products;  ///< Of terms. The covariance is their sum.
  std::vector<ParameterName> coordinates;    ///< Each by the name of its length scale.
  std::vector<double> length_scales;         ///< One for each coordinate.

  /// For each coordinate, a periodic one's period or a linear one's origin. Empty if there are
  /// none.
  std::vector<double> constants;

  [[nodiscard]] Index width() const { return std::ssize(coordinates); }

  /// It has no linear term, and so has the same variance everywhere.
  [[nodiscard]] bool stationary() const;

  /// For each of so many columns, how far a point must move before its value changes much. It is
  /// infinite where no term changes.
  [[nodiscard]] std::vector<double> shortest_lengths(Index columns) const;

  /// Of the whole or of one product, where each linear term's scaled point has length 1.
  [[nodiscard]] double variance() const;
  [[nodiscard]] double variance(std::span<const Index> product) const;

  /// Writes scaled points. All three are on the host.
  void scale(MatrixView<const double> points, std::span<const double> centre,
             MatrixView<double> out) const;

  /// How coordinate k of a scaled point changes with its column.
  [[nodiscard]] double rate(Index k, std::span<const double> scaled) const;

  /// k(x, y) of scaled points on the host. Adds `weight` times its derivative by x to `gradient`,
  /// unless that is empty.
  double between(std::span<const double> x, std::span<const double> y, double weight = 0,
                 std::span<double> gradient = {}) const;

  /// out(i, j) = k(x_i, y_j), of scaled points.
  void evaluate(runtime::Job& job, MatrixView<const double> x, MatrixView<const double> y,
                kernels::Fill fill, MatrixView<double> out) const;

  /// The same of only the products with `term`, which is ∂k / ∂ ln of that term's variance.
  void evaluate_part(runtime::Job& job, Index term, MatrixView<const double> x,
                     MatrixView<const double> y, MatrixView<double> out) const;

  /// Writes (weights ∘ ∂k / ∂r²) factors for each term side by side, where r² is the squared
  /// distance in the term's coordinates, or a linear term's dot product. Gradients by length scales
  /// and by points follow. Overwrites `weights`.
  void slope_sums(runtime::Job& job, MatrixView<const double> x, MatrixView<const double> y,
                  MatrixView<double> weights, MatrixView<const double> factors,
                  MatrixView<double> out) const;

  bool operator==(const Covariance&) const = default;
};

/// For a linear term it is `squared`, which leaves a dot product as it is.
kernels::Epilogue epilogue_of(const Covariance::Term& term);

}  // namespace bogeo::model
