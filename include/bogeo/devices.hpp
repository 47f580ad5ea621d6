#pragma once

#include <string>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo {

struct DeviceInfo {
  /// What `ContextOptions::device` calls it: "cpu" or "cuda:N". Plain "cuda" if no GPU was found.
  std::string name;
  std::string description{};
  Index memory_bytes = 0;
  bool usable = false;
  std::string reason{};  ///< Why it is not usable.
};

/// The CPU, and then every GPU that the driver shows, or else one entry that says why there is
/// none. Each GPU is tried by running a kernel on it, which takes up to a second.
BOGEO_EXPORT std::vector<DeviceInfo> devices();

/// Gives back the memory that bogeo keeps idle on "cuda:N", or else on every GPU, and returns how
/// many bytes that was. It waits for the GPU, but opens none. Models and results stay where they
/// are.
BOGEO_EXPORT Index release_memory(const std::string& device = {});

}  // namespace bogeo
