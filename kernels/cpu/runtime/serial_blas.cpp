#include "kernels/cpu/runtime/serial_blas.hpp"

#ifdef BOGEO_PRIVATE_OPENBLAS

#include <string_view>

// The wheels link OpenBLAS statically and hide its symbols. The linker sends its calls of `getenv`
// here, so it never starts a thread, and the environment stays as it is.
extern "C" {
char* __real_getenv(const char* name);

[[gnu::visibility("hidden")]] const char* __wrap_getenv(const char* name) {
  return std::string_view(name) == "OPENBLAS_NUM_THREADS" ? "1" : __real_getenv(name);
}
}

namespace bogeo::cpu {

SerialBlas::SerialBlas() : openmp_threads_(1) {}
SerialBlas::~SerialBlas() = default;

}  // namespace bogeo::cpu

#else

#include <omp.h>
#include <pthread.h>

#include <mutex>

extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int count);
}

namespace bogeo::cpu {
namespace {

/// An OpenBLAS that was built without OpenMP has one thread count for the whole process. The first
/// caller lowers it, and the last one puts it back.
class SharedThreadCount {
 public:
  /// Null for any other BLAS.
  static SharedThreadCount* get() {
    static SharedThreadCount* const count =
        openblas_get_parallel != nullptr && openblas_get_parallel() == 1 ? new SharedThreadCount
                                                                         : nullptr;
    return count;
  }

  void lower() {
    const std::lock_guard lock(mutex_);
    if (callers_++ > 0) return;
    before_ = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }

  void restore() {
    const std::lock_guard lock(mutex_);
    if (--callers_ == 0) openblas_set_num_threads(before_);
  }

 private:
  SharedThreadCount() {
    const auto unlock = [] { get()->mutex_.unlock(); };
    pthread_atfork([] { get()->mutex_.lock(); }, unlock, unlock);
  }

  std::mutex mutex_;
  int callers_ = 0;
  int before_ = 1;
};

}  // namespace

// An OpenMP build takes its count from a setting that belongs to the calling thread alone.
SerialBlas::SerialBlas() : openmp_threads_(omp_get_max_threads()) {
  omp_set_num_threads(1);
  if (SharedThreadCount* shared = SharedThreadCount::get()) shared->lower();
}

SerialBlas::~SerialBlas() {
  if (SharedThreadCount* shared = SharedThreadCount::get()) shared->restore();
  omp_set_num_threads(openmp_threads_);
}

}  // namespace bogeo::cpu

#endif
