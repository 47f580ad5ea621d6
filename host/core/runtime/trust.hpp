#pragma once

#include <compare>
#include <string>
#include <string_view>

#include "kernels/cuda/runtime/methods.hpp"

#include "bogeo/export.hpp"

// Which kinds of GPU call this process has checked under "auto", and whether one was wrong. Any
// thread may use these functions.
namespace bogeo::runtime {

/// A kind of call that a GPU could get wrong independently of all others.
struct WorkKind {
  std::string gpu;
  std::string_view kernel;
  int variant = 0;  ///< Whatever else selects the code, such as the metric.
  bool in_float = false;
  cuda::MethodSet methods = 0;

  auto operator<=>(const WorkKind&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// Whether the kind is new, or this work is far larger than any of its kind that was checked.
bool is_due_for_check(const WorkKind& kind, double size);
void record_agreement(const WorkKind& kind, double size);

/// From now on "auto" computes on the CPU. The first reason is kept, and goes to standard error.
BOGEO_INTERNAL void distrust_gpus(const std::string& reason);
bool gpus_are_distrusted();
std::string reason_for_distrust();

/// For tests: as in a new process.
BOGEO_INTERNAL void forget_checks();

}  // namespace bogeo::runtime
