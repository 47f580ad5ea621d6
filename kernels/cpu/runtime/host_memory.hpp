#pragma once

// Host memory: checks of sizes and of the address space, and a pool for scratch arrays.

#include <cstddef>
#include <mutex>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::cpu {

/// The size of an array. Throws InvalidArgument for a negative extent, OutOfMemory on overflow.
BOGEO_INTERNAL std::size_t checked_bytes(Index batch, Index rows, Index columns,
                                         std::size_t element_size);

/// False if `ulimit -v` would not let so much more be mapped.
bool has_address_space(std::size_t bytes);

/// Throws OutOfMemory unless `has_address_space`. OpenBLAS cannot report a failed allocation, and
/// retries for ever.
void require_address_space(std::size_t bytes, const char* purpose);

/// What OpenBLAS maps for each thread that works in it.
inline constexpr std::size_t blas_buffer_bytes = std::size_t{130} << 20;

/// Keeps freed blocks for the next call, because fresh pages cost more than most kernels' work on
/// them. Any thread may use it.
class MemoryPool {
 public:
  MemoryPool() = default;
  MemoryPool(const MemoryPool&) = delete;
  MemoryPool& operator=(const MemoryPool&) = delete;
  ~MemoryPool();

  void* allocate(std::size_t bytes);
  void release(void* block) noexcept;

 private:
  struct Block {
    void* memory;
    std::size_t bytes;
    bool in_use;
  };

  std::mutex mutex_;
  std::vector<Block> blocks_;  // least recently released first
};

/// Uninitialized elements borrowed from a pool.
template <class T>
class Scratch {
 public:
  Scratch(MemoryPool& pool, Index size)
      : pool_(pool), data_(static_cast<T*>(pool.allocate(checked_bytes(1, 1, size, sizeof(T))))) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { pool_.release(data_); }

  [[nodiscard]] T* data() const { return data_; }
  T& operator[](Index index) const { return data_[index]; }

 private:
  MemoryPool& pool_;
  T* data_;
};

}  // namespace bogeo::cpu
