#include "kernels/cpu/runtime/host_memory.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>

#include "bogeo/array.hpp"

namespace bogeo::cpu {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t max_idle_bytes = 0;  // a reused block would hide overruns
#else
constexpr std::size_t max_idle_bytes = std::size_t{128} << 20;
#endif
constexpr std::size_t max_idle_blocks = 64;

void* allocate_aligned(std::size_t bytes) {
  const bool huge = bytes >= 2 * huge_page;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page : cache_line, std::max<std::size_t>(bytes, 1)) !=
      0) {
    throw OutOfMemory(
        fmt::format("out of memory: {:.3g} GB more are needed on the host", bytes / 1e9));
  }
#ifdef MADV_HUGEPAGE
  // Without this, faulting in a large result costs more than computing it.
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

rlim_t address_limit() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

}  // namespace

std::size_t checked_bytes(Index batch, Index rows, Index columns, std::size_t element_size) {
  if (batch < 0 || rows < 0 || columns < 0) {
    throw InvalidArgument(fmt::format("an array cannot be {} x {} x {}", batch, rows, columns));
  }
  const double bytes = static_cast<double>(batch) * rows * columns * element_size;
  if (bytes > 0x1p46) {
    throw OutOfMemory(fmt::format("out of memory: an array of {} x {} numbers needs {:.3g} GB",
                                  static_cast<double>(batch) * rows, columns, bytes / 1e9));
  }
  return static_cast<std::size_t>(bytes);
}

bool has_address_space(std::size_t bytes) {
  if (address_limit() == RLIM_INFINITY) return true;
  void* probe = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

void require_address_space(std::size_t bytes, const char* purpose) {
  if (has_address_space(bytes)) return;
  throw OutOfMemory(
      fmt::format("out of memory: the limit of {:.3g} GB (ulimit -v) leaves no {:.3g} GB for {}",
                  address_limit() / 1e9, bytes / 1e9, purpose));
}

MemoryPool::~MemoryPool() {
  for (const Block& block : blocks_) std::free(block.memory);
}

void* MemoryPool::allocate(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  const auto fitting = std::find_if(blocks_.rbegin(), blocks_.rend(), [&](const Block& block) {
    return !block.in_use && block.bytes >= bytes && block.bytes <= 2 * bytes;
  });
  if (fitting != blocks_.rend()) {
    fitting->in_use = true;
    return fitting->memory;
  }
  blocks_.reserve(blocks_.size() + 1);
  blocks_.push_back({allocate_aligned(bytes), bytes, true});
  return blocks_.back().memory;
}

void MemoryPool::release(void* block) noexcept {
  const std::lock_guard lock(mutex_);
  const auto released = std::find_if(blocks_.begin(), blocks_.end(),
                                     [&](const Block& known) { return known.memory == block; });
  released->in_use = false;
  std::rotate(released, released + 1, blocks_.end());

  std::size_t idle_bytes = 0;
  std::size_t idle_blocks = 0;
  for (auto known = blocks_.end(); known != blocks_.begin();) {
    if ((--known)->in_use) continue;
    if (idle_bytes + known->bytes < max_idle_bytes && idle_blocks < max_idle_blocks) {
      idle_bytes += known->bytes;
      ++idle_blocks;
    } else {
      std::free(known->memory);
      known = blocks_.erase(known);
    }
  }
}

}  // namespace bogeo::cpu

void* bogeo::detail::allocate_host(Index batch, Index rows, Index columns,
                                   std::size_t element_size) {
  return cpu::allocate_aligned(cpu::checked_bytes(batch, rows, columns, element_size));
}
