#pragma once

#include <memory>
#include <utility>

#include "bogeo/array.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::python {

/// The last large result that NumPy dropped. The GIL guards it.
struct SpareBlock {
  std::unique_ptr<void, detail::FreeHost> memory;
  std::size_t bytes = 0;
};
inline SpareBlock spare_block;

/// Room for a result. Getting fresh pages can take a third of a quick kernel's time, and malloc
/// reuses only small blocks. So a large one is kept for the next result of its size. Needs the GIL.
template <Real T>
class Recycled {
 public:
  Recycled(Index rows, Index columns, Index batch = 1)
      : view_{nullptr, rows, columns, columns, 1, batch, rows * columns} {
    const std::size_t bytes = cpu::checked_bytes(batch, rows, columns, sizeof(T));
    SpareBlock block = bytes >= min_bytes ? std::exchange(spare_block, {}) : SpareBlock();
    if (!block.memory || block.bytes != bytes) {
      block.memory.reset();
      block.memory.reset(detail::allocate_host(batch, rows, columns, sizeof(T)));
    }
    memory_.reset(block.memory.release(), [bytes](void* memory) {
      SpareBlock dropped{{memory, detail::FreeHost()}, bytes};
      if (bytes >= min_bytes && bytes <= max_bytes) spare_block = std::move(dropped);
    });
    view_.data = static_cast<T*>(memory_.get());
  }

  [[nodiscard]] T* data() const { return view_.data; }
  [[nodiscard]] MatrixView<T> view() const { return view_; }

 private:
  static constexpr std::size_t min_bytes = std::size_t{32} << 20;
  static constexpr std::size_t max_bytes = std::size_t{128} << 20;

  MatrixView<T> view_;
  std::shared_ptr<void> memory_;
};

}  // namespace bogeo::python
