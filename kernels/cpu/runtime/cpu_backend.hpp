#pragma once

// Makes the CPU's backend for one instruction set.

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "kernels/common/backend.hpp"
#include "kernels/cpu/runtime/workers.hpp"

namespace bogeo::cpu {

/// The instruction sets that both this CPU and this build support, widest first.
std::vector<std::string> target_names();

/// Highway's number for one of those.
BOGEO_INTERNAL std::int64_t target_bit(const std::string& name);

/// `target` is one of `target_names()`. `workers` must outlive the backend.
std::unique_ptr<kernels::Backend> make_backend(const std::string& target, Workers& workers);

}  // namespace bogeo::cpu
