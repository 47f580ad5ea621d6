#include "host/core/ops/dense.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/cpu/runtime/host_memory.hpp"
#include "kernels/cpu/runtime/serial_blas.hpp"

// Fortran sees each of our matrices transposed. The trailing arguments are the lengths of the
// one-letter strings.
extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*, std::size_t, std::size_t);
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dposv_(const char*, const int*, const int*, double*, const int*, double*, const int*, int*,
            std::size_t);
void dgesv_(const int*, const int*, double*, const int*, int*, double*, const int*, int*);
void dgeqr2_(const int*, const int*, double*, const int*, double*, double*, int*);
void dorg2r_(const int*, const int*, const int*, double*, const int*, const double*, double*, int*);
void dtrsm_(const char*, const char*, const char*, const char*, const int*, const int*,
            const double*, const double*, const int*, double*, const int*, std::size_t, std::size_t,
            std::size_t, std::size_t);
void dsytd2_(const char*, const int*, double*, const int*, double*, double*, double*, int*,
             std::size_t);
void dsteqr_(const char*, const int*, double*, double*, double*, const int*, double*, int*,
             std::size_t);
}

namespace bogeo::dense {
namespace {

/// Lives for the length of a call to BLAS or LAPACK.
struct BlasCall : cpu::SerialBlas {
  BlasCall() {
    // BLAS keeps the buffer that it maps, and asking takes longer than a small product.
    thread_local bool has_buffer = false;
    if (!has_buffer) cpu::require_address_space(cpu::blas_buffer_bytes, "BLAS");
    has_buffer = true;
  }
};

/// The QR factors of a matrix's transpose, as LAPACK packs them. Its blocked routines would need
/// Fortran's runtime, which the wheels lack.
struct Reflections {
  explicit Reflections(Matrix rows) : packed(std::move(rows)) {
    dgeqr2_(&length, &count, packed.data(), &length, factors.data(), work.data(), &failure);
  }

  BlasCall call;
  Matrix packed;
  int count = static_cast<int>(packed.rows());
  int length = static_cast<int>(packed.columns());
  int failure = 0;
  Vector factors = Vector(count);
  Vector work = Vector(count);
};

}  // namespace

Matrix unit_matrix(Index size) {
  Matrix matrix(size, size);
  for (Index j = 0; j < size; ++j) matrix(j, j) = 1;
  return matrix;
}

Matrix product(View left, View right) {
  Matrix result(left.rows, right.columns);
  if (left.empty() || right.empty()) return result;
  const auto letter = [](View view) { return view.column_stride == 1 ? "N" : "T"; };
  const auto stride = [](View view) {
    return static_cast<int>(view.column_stride == 1 ? std::max(view.row_stride, view.columns)
                                                    : view.column_stride);
  };
  const int rows = static_cast<int>(left.rows), columns = static_cast<int>(right.columns);
  const int depth = static_cast<int>(left.columns);
  const int left_stride = stride(left), right_stride = stride(right);
  const double one = 1, zero = 0;
  const BlasCall call;
  dgemm_(letter(right), letter(left), &columns, &rows, &depth, &one, right.data, &right_stride,
         left.data, &left_stride, &zero, result.data(), &columns, 1, 1);
  return result;
}

Matrix scaled(Matrix matrix, double factor) {
  for (double& entry : matrix) entry *= factor;
  return matrix;
}

Matrix scaled_rows(Matrix matrix, std::span<const double> factors) {
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (double& entry : matrix.row(i)) entry *= factors[i];
  }
  return matrix;
}

Matrix scaled_columns(Matrix matrix, std::span<const double> factors) {
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.columns(); ++j) matrix(i, j) *= factors[j];
  }
  return matrix;
}

Matrix shifted(Matrix rows, std::span<const double> offset, double weight) {
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < rows.columns(); ++j) rows(i, j) += weight * offset[j];
  }
  return rows;
}

double norm(std::span<const double> values) {
  return std::sqrt(std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0));
}

Vector row_norms(View rows) {
  Vector norms(rows.rows);
  for (Index i = 0; i < rows.rows; ++i) norms[i] = norm(rows.row(i));
  return norms;
}

Matrix standard_normals(Index rows, Index columns, runtime::Random& random) {
  Matrix normals(rows, columns);
  for (double& normal : normals) normal = random.normal();
  return normals;
}

std::optional<Matrix> cholesky(Matrix matrix) {
  const int size = static_cast<int>(matrix.rows());
  int failure = 0;
  const BlasCall call;
  dpotrf_("L", &size, matrix.data(), &size, &failure, 1);
  if (failure != 0) return std::nullopt;
  for (Index i = 0; i < size; ++i) std::fill_n(matrix.row(i).begin(), i, 0.0);
  return matrix;
}

std::optional<Vector> solve_positive(Matrix matrix, Vector right) {
  const int size = static_cast<int>(matrix.rows()), one = 1;
  int failure = 0;
  const BlasCall call;
  dposv_("L", &size, &one, matrix.data(), &size, right.data(), &size, &failure, 1);
  if (failure != 0 || !std::isfinite(norm(right))) return std::nullopt;
  return right;
}

Matrix orthonormal_basis(Matrix rows) {
  Reflections qr(std::move(rows));
  dorg2r_(&qr.length, &qr.count, &qr.count, qr.packed.data(), &qr.length, qr.factors.data(),
          qr.work.data(), &qr.failure);
  return std::move(qr.packed);
}

Matrix solved_basis(Matrix rows) {
  const Reflections qr(rows);
  const double one = 1;
  dtrsm_("R", "U", "N", "N", &qr.length, &qr.count, &one, qr.packed.data(), &qr.length, rows.data(),
         &qr.length, 1, 1, 1, 1);
  return rows;
}

/// These are the steps of `dsyev`, without its blocked routines; see `Reflections`.
Spectrum spectrum(Matrix matrix) {
  const int size = static_cast<int>(matrix.rows());
  if (!std::isfinite(norm(matrix))) matrix = unit_matrix(size);  // or LAPACK would print an error
  Vector values(size), off_diagonal(size), factors(size + 1), work(2 * matrix.rows());
  double* entries = matrix.data();
  int failure = 0;
  const BlasCall call;
  dsytd2_("L", &size, entries, &size, values.data(), off_diagonal.data(), &factors[1], &failure, 1);
  // Behind a first reflection that does nothing, the others lie as those of QR factors do.
  std::shift_right(entries, entries + matrix.rows() * size, size);
  dorg2r_(&size, &size, &size, entries, &size, factors.data(), work.data(), &failure);
  dsteqr_("V", &size, values.data(), off_diagonal.data(), entries, &size, work.data(), &failure, 1);
  return {std::move(values), std::move(matrix)};
}

LinearMap LinearMap::identity(Index size) {
  return {size <= max_rotated ? unit_matrix(size) : Matrix(as_row(Vector(size, 1.0)))};
}

Matrix LinearMap::operator()(Matrix rows) const {
  return rotates() ? product(rows, entries) : scaled_columns(std::move(rows), entries);
}

LinearMap LinearMap::inverse() const {
  Matrix factors = entries;
  if (!rotates()) {
    for (double& factor : factors) factor = 1 / factor;
    return {std::move(factors)};
  }
  const int size = static_cast<int>(entries.rows());
  Matrix result = unit_matrix(size);
  std::vector<int> pivots(size);
  int failure = 0;
  const BlasCall call;
  dgesv_(&size, &size, factors.data(), &size, pivots.data(), result.data(), &size, &failure);
  return {std::move(result)};
}

LinearMap LinearMap::transposed() const {
  return {Matrix(rotates() ? entries.view().transposed() : entries.view())};
}

}  // namespace bogeo::dense
