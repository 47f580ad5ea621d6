#include "kernels/cpu/algebra/blas.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "bogeo/errors.hpp"
#include "kernels/cpu/runtime/serial_blas.hpp"

// The Fortran interface is the one that every BLAS exports. It is column-major, so it sees each of
// our matrices transposed, and our lower triangle as its upper one. The trailing arguments are the
// lengths of the one-letter strings.
namespace {

using Letter = const char*;
using Size = const int*;
using Length = std::size_t;

template <class T>
using Factor = void(Letter, Size, T*, Size, int*, Length);
template <class T>
using Trsv = void(Letter, Letter, Letter, Size, const T*, Size, T*, Size, Length, Length, Length);
template <class T>
using Gemm = void(Letter, Letter, Size, Size, Size, const T*, const T*, Size, const T*, Size,
                  const T*, T*, Size, Length, Length);
template <class T>
using Syrk = void(Letter, Letter, Size, Size, const T*, const T*, Size, const T*, T*, Size, Length,
                  Length);

}  // namespace

extern "C" {
Factor<float> spotrf_;
Factor<double> dpotrf_;
Trsv<float> strsv_;
Trsv<double> dtrsv_;
Gemm<float> sgemm_;
Gemm<double> dgemm_;
Syrk<float> ssyrk_;
Syrk<double> dsyrk_;
}

namespace bogeo::cpu::blas {
namespace {

template <Real T>
auto routine(auto* in_float, auto* in_double) {
  if constexpr (std::same_as<T, float>) {
    return in_float;
  } else {
    return in_double;
  }
}

/// A size, passed by address as Fortran wants it.
class Int {
 public:
  explicit Int(Index value) : value_(static_cast<int>(value)) {
    if (!std::in_range<int>(value)) throw InvalidArgument("a matrix is too large for BLAS");
  }
  operator const int*() const { return &value_; }

 private:
  int value_;
};

const char* letter(Transpose transpose) {
  return transpose == Transpose::yes ? "T" : "N";
}

Transpose opposite(Transpose transpose) {
  return transpose == Transpose::yes ? Transpose::no : Transpose::yes;
}

template <class T>
MatrixView<T> block(MatrixView<T> matrix, Index top, Index rows, Index left, Index columns) {
  return matrix.slice_rows(top, rows).slice_columns(left, columns);
}

/// Blocks start at multiples of this, which suits the register tiles of any BLAS.
constexpr Index block_step = 16;

/// Up to these sizes, a triangle is handled directly, without recursion.
constexpr Index max_factored_size = 64;
constexpr Index max_substituted_size = 512;

Index first_half(Index size) {
  return round_up(size / 2, block_step);
}

/// Calls `task(first, size)` on bands of `size` that cover 0 to `count`, with BLAS on one thread.
void in_bands(Workers& workers, Index count, Index size, double multiply_adds,
              FunctionRef<void(Index, Index)> task) {
  // Each thread maps a buffer of BLAS's, and an arena of malloc's that is about as large.
  const int threads = workers.threads_for(multiply_adds);
  const bool shared = threads > 1 && has_address_space(2 * blas_buffer_bytes * threads);
  if (!shared) require_address_space(blas_buffer_bytes, "BLAS");
  workers.run(divide_up(count, size), shared ? multiply_adds : 0, [&](Index band) {
    const SerialBlas serial;
    task(band * size, std::min(size, count - band * size));
  });
}

/// The size of bands of equal cost. They are few, because BLAS packs the other operand again for
/// each.
Index even_band(const Workers& workers, Index count, double multiply_adds) {
  constexpr double max_work = 1e10;  // so that a checkpoint comes soon
  const int threads = workers.threads_for(multiply_adds);
  const Index shares =
      threads == 1 ? 1 : threads * std::clamp<Index>(count / (128 * threads), 1, 4);
  const Index bands = std::max<Index>(shares, multiply_adds / max_work);
  return round_up(std::max(2 * block_step, divide_up(count, bands)), block_step);
}

/// The size of the bands of a triangle. Their costs are unequal, so it takes more of them to
/// balance the threads.
Index triangle_band(Index size) {
  return round_up(std::clamp<Index>(size / 8, 2 * block_step, 192), block_step);
}

template <Real T>
void gemm(T alpha, In<T> a, Transpose transpose_a, In<T> b, Transpose transpose_b, T beta,
          InOut<T> c) {
  const Index depth = transpose_a == Transpose::yes ? a.rows : a.columns;
  routine<T>(sgemm_, dgemm_)(letter(transpose_b), letter(transpose_a), Int(c.columns), Int(c.rows),
                             Int(depth), &alpha, b.data, Int(b.row_stride), a.data,
                             Int(a.row_stride), &beta, c.data, Int(c.row_stride), 1, 1);
}

/// Splits the triangle in two, recursively, until it fits in cache.
template <Real T>
void solve_serially(MemoryPool& pool, Substitute<T> substitute, In<T> lower, Transpose transpose,
                    InOut<T> rows) {
  const Index size = lower.rows;
  if (rows.rows == 1) {
    routine<T>(strsv_, dtrsv_)("U", letter(opposite(transpose)), "N", Int(size), lower.data,
                               Int(lower.row_stride), rows.data, Int(1), 1, 1, 1);
    return;
  }
  if (size <= max_substituted_size) return substitute(pool, lower, transpose, rows);
  const Index half = first_half(size);
  std::pair early{block(lower, 0, half, 0, half), rows.slice_columns(0, half)};
  std::pair late{block(lower, half, size - half, half, size - half),
                 rows.slice_columns(half, size - half)};
  if (transpose == Transpose::yes) std::swap(early, late);
  solve_serially<T>(pool, substitute, early.first, transpose, early.second);
  gemm<T>(-1, early.second, Transpose::no, block(lower, half, size - half, 0, half),
          opposite(transpose), 1, late.second);
  solve_serially<T>(pool, substitute, late.first, transpose, late.second);
}

}  // namespace

template <Real T>
bool cholesky(Workers& workers, Substitute<T> substitute, InOut<T> matrix) {
  const Index size = matrix.rows;
  if (size <= max_factored_size) {
    int info = 0;
    in_bands(workers, 1, 1, 0, [&](Index, Index) {
      routine<T>(spotrf_, dpotrf_)("U", Int(size), matrix.data, Int(matrix.row_stride), &info, 1);
    });
    // OpenBLAS lets a NaN pivot pass; it then spreads to the last one.
    return info == 0 && std::isfinite(matrix(size - 1, size - 1));
  }
  const Index half = first_half(size);
  const InOut<T> first = block(matrix, 0, half, 0, half);
  const InOut<T> below = block(matrix, half, size - half, 0, half);
  const InOut<T> second = block(matrix, half, size - half, half, size - half);
  if (!cholesky<T>(workers, substitute, first)) return false;
  solve<T>(workers, substitute, first, Transpose::no, below);
  subtract_gram<T>(workers, below, second);
  return cholesky<T>(workers, substitute, second);
}

// The inverse's trailing block from row and column j is the inverse for the factor's trailing
// block. So bands of rows are independent, and together cost about what potri does.
template <Real T>
void invert(Workers& workers, Substitute<T> substitute, In<T> lower, Out<T> inverse) {
  const Index size = lower.rows;
  in_bands(workers, size, triangle_band(size), std::pow(size, 3) / 3,
           [&](Index first, Index count) {
             const In<T> rest = block(lower, first, size - first, first, size - first);
             const Out<T> rows = block(inverse, first, count, first, rest.rows);
             for (Index i = 0; i < rows.rows; ++i) {
               std::fill_n(&rows(i, 0), rows.columns, T{0});
               rows(i, i) = 1;
             }
             solve_serially<T>(workers.pool(), substitute, rest, Transpose::no, rows);
             solve_serially<T>(workers.pool(), substitute, rest, Transpose::yes, rows);
             for (Index j = 1; j < rows.columns; ++j) {
               for (Index i = 0; i < std::min(j, rows.rows); ++i)
                 inverse(first + j, first + i) = rows(i, j);
             }
           });
}

template <Real T>
void solve(Workers& workers, Substitute<T> substitute, In<T> lower, Transpose transpose,
           InOut<T> rows) {
  const double work = static_cast<double>(rows.size()) * rows.columns / 2;
  in_bands(workers, rows.rows, even_band(workers, rows.rows, work), work,
           [&](Index first, Index count) {
             solve_serially<T>(workers.pool(), substitute, lower, transpose,
                               rows.slice_rows(first, count));
           });
}

template <Real T>
void product(Workers& workers, T alpha, In<T> a, Transpose transpose_a, In<T> b,
             Transpose transpose_b, T beta, InOut<T> c) {
  const bool flip_a = transpose_a == Transpose::yes;
  const bool flip_b = transpose_b == Transpose::yes;
  const double work = static_cast<double>(c.size()) * (flip_a ? a.rows : a.columns);
  const Index longer = std::max(c.rows, c.columns);
  in_bands(workers, longer, even_band(workers, longer, work), work, [&](Index first, Index count) {
    if (c.rows >= c.columns) {
      gemm(alpha, flip_a ? a.slice_columns(first, count) : a.slice_rows(first, count), transpose_a,
           b, transpose_b, beta, c.slice_rows(first, count));
    } else {
      gemm(alpha, a, transpose_a,
           flip_b ? b.slice_rows(first, count) : b.slice_columns(first, count), transpose_b, beta,
           c.slice_columns(first, count));
    }
  });
}

// By bands of columns, so that the longest come first.
template <Real T>
void subtract_gram(Workers& workers, In<T> v, InOut<T> c) {
  const T one = 1;
  const T minus_one = -1;
  const double work = static_cast<double>(c.size()) * v.columns / 2;
  in_bands(workers, c.rows, triangle_band(c.rows), work, [&](Index first, Index count) {
    const Index below = c.rows - first - count;
    routine<T>(ssyrk_, dsyrk_)("U", "T", Int(count), Int(v.columns), &minus_one, &v(first, 0),
                               Int(v.row_stride), &one, &c(first, first), Int(c.row_stride), 1, 1);
    if (below == 0) return;
    gemm<T>(-1, v.slice_rows(first + count, below), Transpose::no, v.slice_rows(first, count),
            Transpose::yes, 1, block(c, first + count, below, first, count));
  });
}

template bool cholesky(Workers&, Substitute<float>, InOut<float>);
template bool cholesky(Workers&, Substitute<double>, InOut<double>);
template void invert(Workers&, Substitute<float>, In<float>, Out<float>);
template void invert(Workers&, Substitute<double>, In<double>, Out<double>);
template void solve(Workers&, Substitute<float>, In<float>, Transpose, InOut<float>);
template void solve(Workers&, Substitute<double>, In<double>, Transpose, InOut<double>);
template void product(Workers&, float, In<float>, Transpose, In<float>, Transpose, float,
                      InOut<float>);
template void product(Workers&, double, In<double>, Transpose, In<double>, Transpose, double,
                      InOut<double>);
template void subtract_gram(Workers&, In<float>, InOut<float>);
template void subtract_gram(Workers&, In<double>, InOut<double>);

}  // namespace bogeo::cpu::blas
