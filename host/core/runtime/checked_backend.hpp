#pragma once

#include <memory>

#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::runtime {

/// `gpu` with the kernels of checked_kernels.hpp. Both backends must outlive it.
std::unique_ptr<cuda::GpuBackend> checked_backend(cuda::GpuBackend& gpu, kernels::Backend& cpu);

}  // namespace bogeo::runtime
