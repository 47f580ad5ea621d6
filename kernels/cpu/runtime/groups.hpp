#pragma once

#include <cstdint>
#include <memory>

#include "kernels/common/backend.hpp"
#include "kernels/cpu/runtime/workers.hpp"

// Each group of kernels is one source file, which Highway compiles once for every vector target.
// The *-inl.hpp files are its parts; their odd include guards let each target read them again.

namespace bogeo::cpu {

using namespace bogeo::kernels;

template <template <class> class Group>
struct BothPrecisions {
  std::unique_ptr<Group<float>> in_float;
  std::unique_ptr<Group<double>> in_double;
};

// `target` is one of Highway's target bits.
BothPrecisions<DistanceKernels> make_distance_kernels(std::int64_t target, Workers& workers);
BothPrecisions<TreeKernels> make_tree_kernels(std::int64_t target, Workers& workers);
BothPrecisions<AlgebraKernels> make_algebra_kernels(std::int64_t target, Workers& workers);
std::unique_ptr<ProcessKernels> make_process_kernels(std::int64_t target, Workers& workers);
BothPrecisions<DependenceKernels> make_dependence_kernels(std::int64_t target, Workers& workers,
                                                          DistanceKernels<double>& distances);

}  // namespace bogeo::cpu
