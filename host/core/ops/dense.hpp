#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bogeo/array.hpp"
#include "host/core/runtime/random.hpp"

// Algebra on small host matrices, by BLAS and LAPACK on one thread. A row is a
// point. These are plain functions because Eigen's expressions take long to compile.
namespace bogeo::dense {

using Matrix = Array<double>;
using Vector = std::vector<double>;
using View = MatrixView<const double>;

Matrix unit_matrix(Index size);

/// Either may be the transpose of a dense matrix.
BOGEO_INTERNAL Matrix product(View left, View right);

Matrix scaled(Matrix matrix, double factor);
Matrix scaled_rows(Matrix matrix, std::span<const double> factors);
Matrix scaled_columns(Matrix matrix, std::span<const double> factors);

/// Adds `weight` times `offset` to each row.
Matrix shifted(Matrix rows, std::span<const double> offset, double weight = 1);

double norm(std::span<const double> values);
Vector row_norms(View rows);

Matrix standard_normals(Index rows, Index columns, runtime::Random& random);

/// The upper triangle U with Uᵀ U = `matrix`, if that is positive definite.
BOGEO_INTERNAL std::optional<Matrix> cholesky(Matrix matrix);

/// The x with `matrix` x = `right`, if the matrix is positive definite.
BOGEO_INTERNAL std::optional<Vector> solve_positive(Matrix matrix, Vector right);

/// Orthonormal rows with the span of these independent ones, by Householder's reflections.
Matrix orthonormal_basis(Matrix rows);

/// The same by solving with the triangular factor, which keeps each column's digits however the
/// columns' scales differ.
Matrix solved_basis(Matrix rows);

struct Spectrum {
  Vector values;   ///< Ascending.
  Matrix vectors;  ///< One in each row.
};

/// Of a symmetric matrix. One that is not finite counts as the identity.
BOGEO_INTERNAL Spectrum spectrum(Matrix matrix);

/// A linear map of rows. One that only rescales them is kept as one row.
struct BOGEO_INTERNAL LinearMap {
  /// A rotation in more dimensions takes longer to learn than most runs last.
  static constexpr Index max_rotated = 40;

  Matrix entries;

  /// It can learn to rotate if `size` is at most `max_rotated`.
  static LinearMap identity(Index size);

  [[nodiscard]] bool rotates() const { return entries.rows() > 1; }
  [[nodiscard]] Matrix operator()(Matrix rows) const;
  [[nodiscard]] LinearMap inverse() const;
  [[nodiscard]] LinearMap transposed() const;
};

}  // namespace bogeo::dense
