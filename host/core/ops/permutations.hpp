#pragma once

#include <cstdint>

#include "bogeo/dependence.hpp"

namespace bogeo::ops {

/// `dependence_test` by permutations, without its checks, on host memory.
DependenceTest permutation_test(const Context& context, MatrixView<const double> x,
                                MatrixView<const double> y, Index permutations, std::uint64_t seed);

}  // namespace bogeo::ops
