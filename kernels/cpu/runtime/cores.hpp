#pragma once

// Which cores this process may use, and how much memory.

#include <filesystem>
#include <optional>

#include "bogeo/export.hpp"

namespace bogeo::cpu {

/// The least CPU quota of this process's cgroups and their ancestors, version 1 or 2, in cores and
/// rounded up. /proc and the cgroup mounts are looked for under `root`.
BOGEO_INTERNAL std::optional<int> cgroup_quota(const std::filesystem::path& root = "/");

/// The machine's memory in bytes, or the limit of those cgroups if that is less.
BOGEO_INTERNAL double memory_limit(const std::filesystem::path& root = "/");

/// OMP_NUM_THREADS, or else the cores that this thread's affinity, its cpuset and its quota allow.
int default_threads();

/// With OMP_PROC_BIND, OpenMP ties the first thread to one place, and new threads inherit that.
/// This lets the calling thread use all the places.
BOGEO_INTERNAL void undo_openmp_binding();

}  // namespace bogeo::cpu
