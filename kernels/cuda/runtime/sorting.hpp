#pragma once

#include <cstdint>

#include "kernels/cuda/runtime/device.hpp"
#include "kernels/cuda/runtime/sums.hpp"

// All that is asked of Thrust. It is slow to compile, so only sorting.cu includes it.
namespace bogeo::cuda {

/// Sorts two dense columns by the first. Equal keys keep their order.
void stable_sort_by_key(Device& device, InOut<std::uint64_t> keys, InOut<Index> values);

/// Replaces each element of a dense column by the sum of those before it. The order of adding, and
/// so the last digits, may differ from run to run.
void exclusive_scan(Device& device, InOut<Sums<3>> values);

}  // namespace bogeo::cuda
