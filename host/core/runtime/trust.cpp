#include "host/core/runtime/trust.hpp"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <map>
#include <mutex>

namespace bogeo::runtime {
namespace {

/// Some faults appear only on large inputs, such as an index that overflows or a grid that is too
/// tall.
constexpr double growth_between_checks = 16;

struct Trust {
  std::mutex mutex;
  std::map<WorkKind, double> largest_checked;
  std::string reason;
  std::atomic<bool> lost = false;
};

Trust& trust() {
  static auto* const only = new Trust;  // a static Context may outlive any other static
  return *only;
}

}  // namespace

bool is_due_for_check(const WorkKind& kind, double size) {
  const std::lock_guard lock(trust().mutex);
  const auto found = trust().largest_checked.find(kind);
  return found == trust().largest_checked.end() || size > growth_between_checks * found->second;
}

void record_agreement(const WorkKind& kind, double size) {
  const std::lock_guard lock(trust().mutex);
  double& largest = trust().largest_checked[kind];
  largest = std::max(largest, size);
}

void distrust_gpus(const std::string& reason) {
  const std::lock_guard lock(trust().mutex);
  if (trust().lost) return;
  trust().reason = reason;
  trust().lost = true;
  std::fprintf(stderr,
               "bogeo: %s. That work was done again on the CPU, where this process now stays. To "
               "check the GPU, run: bogeo selftest --device cuda\n",
               reason.c_str());
}

bool gpus_are_distrusted() {
  return trust().lost;
}

std::string reason_for_distrust() {
  return trust().lost ? trust().reason : "";  // it does not change once it is set
}

void forget_checks() {
  const std::lock_guard lock(trust().mutex);
  trust().largest_checked.clear();
  trust().lost = false;
}

}  // namespace bogeo::runtime
