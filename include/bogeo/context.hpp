#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bogeo/export.hpp"

namespace bogeo {
namespace runtime {
class Backends;
}

struct ContextOptions {
  /// "auto", "cpu", "cuda" or "cuda:N". Empty: the variable BOGEO_DEVICE, or else "auto".
  std::string device{};

  /// CPU threads. 0: the variable OMP_NUM_THREADS, or else one per core.
  int threads = 0;

  /// One of `vector_targets()`, to compare instruction sets. Empty: the variable
  /// BOGEO_VECTOR_TARGET, or else the widest.
  std::string vector_target{};

  /// With "auto", jobs of fewer multiply-adds than this stay on the CPU. Lower it if the GPU is
  /// already initialized and your jobs are many and small.
  double gpu_threshold = 2e9;

  /// A `cudaStream_t` of yours, to order bogeo's work after your own. Null: a private stream.
  void* cuda_stream = nullptr;

  /// Called often during long work, always on the calling thread. Throw from it to cancel.
  std::function<void()> checkpoint{};

  /// "auto" and "cuda" try the GPUs from this one on, wrapping around. To give the processes of a
  /// node a GPU each, set it to the local rank.
  int first_gpu = 0;
};

/// Owns the device, the threads and the scratch memory. Copies share them, so a context and its
/// copies serve one thread at a time; separate contexts may be used from separate threads.
class BOGEO_EXPORT Context {
 public:
  /// Throws InvalidArgument for a bad option, and DeviceError if "cuda" cannot be had.
  explicit Context(ContextOptions options = {});

  [[nodiscard]] int threads() const;
  [[nodiscard]] std::string vector_target() const;

  /// "cuda:N" once any job has run on that GPU, otherwise "cpu".
  [[nodiscard]] std::string device_used() const;

  /// Why "auto" has stayed on the CPU; empty if it has not, or if the device was named.
  [[nodiscard]] std::string fallback_reason() const;

  /// Calls `ContextOptions::checkpoint`, if there is one.
  void checkpoint() const;

 private:
  friend class runtime::Backends;
  std::shared_ptr<runtime::Backends> backends_;
};

/// The instruction sets that both this CPU and this build support, widest first.
BOGEO_EXPORT std::vector<std::string> vector_targets();

}  // namespace bogeo
