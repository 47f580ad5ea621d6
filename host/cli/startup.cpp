// As it is loaded, OpenBLAS maps a buffer for each thread, and under too low a `ulimit -v` it tries
// for ever. Only what is listed in .preinit_array runs early enough to say so instead.

#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <string_view>

#include "kernels/cpu/runtime/host_memory.hpp"

extern "C" [[gnu::weak]] int openblas_get_parallel();

namespace bogeo::cli {
namespace {

// The C library has not started, so these keep to system calls and have no `getenv`.
int buffers_at_start([[maybe_unused]] char** environment) {
#ifdef BOGEO_PRIVATE_OPENBLAS
  return 1;
#else
  cpu_set_t cores;
  if (openblas_get_parallel == nullptr || sched_getaffinity(0, sizeof cores, &cores) != 0) return 0;
  int threads = CPU_COUNT(&cores);
  constexpr std::string_view name = "OMP_NUM_THREADS=";
  for (; *environment != nullptr; ++environment) {
    const std::string_view entry = *environment;
    int asked = threads;
    if (entry.starts_with(name)) std::from_chars(entry.begin() + name.size(), entry.end(), asked);
    threads = std::clamp(asked, 1, threads);
  }
  return threads;
#endif
}

void check_room_for_blas(int /*count*/, char** /*arguments*/, char** environment) {
  const std::size_t bytes = buffers_at_start(environment) * cpu::blas_buffer_bytes;
  if (bytes == 0) return;
  void* probe = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe != MAP_FAILED && munmap(probe, bytes) == 0) return;
  constexpr std::string_view message =
      "bogeo: out of memory: BLAS needs 130 MB of address space for each thread; raise ulimit -v, "
      "or lower OMP_NUM_THREADS\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(1);
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_the_libraries = check_room_for_blas;

}  // namespace
}  // namespace bogeo::cli
