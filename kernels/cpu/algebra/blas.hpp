#pragma once

#include "kernels/cpu/runtime/groups.hpp"

/// BLAS and LAPACK on row-major views. The work is cut into bands for our own threads, so unlike
/// our own kernels these may round differently on another thread count.
namespace bogeo::cpu::blas {

/// Solves with a small triangle on one thread, as `solve` does. The vector target has its own.
template <Real T>
using Substitute = void (*)(MemoryPool&, In<T> lower, Transpose, InOut<T> rows);

/// Factors the lower triangle in place, leaving the rest alone. False if it is not positive
/// definite.
template <Real T>
bool cholesky(Workers& workers, Substitute<T> substitute, InOut<T> matrix);

/// (L Lᵀ)⁻¹, both triangles.
template <Real T>
void invert(Workers& workers, Substitute<T> substitute, In<T> lower, Out<T> inverse);

template <Real T>
void solve(Workers& workers, Substitute<T> substitute, In<T> lower, Transpose transpose,
           InOut<T> rows);

template <Real T>
void product(Workers& workers, T alpha, In<T> a, Transpose transpose_a, In<T> b,
             Transpose transpose_b, T beta, InOut<T> c);

/// Leaves what lies above the diagonal alone.
template <Real T>
void subtract_gram(Workers& workers, In<T> v, InOut<T> c);

}  // namespace bogeo::cpu::blas
