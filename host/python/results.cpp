#include "host/python/results.hpp"

#include <array>

#include "host/python/gpu_arrays.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::python {
namespace {

struct HostBlock {
  std::unique_ptr<void, detail::FreeHost> memory;
  std::size_t bytes = 0;
};

/// Getting fresh pages can take a third of a quick kernel's time, and malloc reuses only small
/// blocks. So the last large result that NumPy dropped is kept for the next of its size. The GIL
/// guards it.
HostBlock spare_block;
constexpr std::size_t min_spare_bytes = std::size_t{32} << 20;
constexpr std::size_t max_spare_bytes = std::size_t{128} << 20;

void drop_block(void* pointer) noexcept {
  const std::unique_ptr<HostBlock> block(static_cast<HostBlock*>(pointer));
  if (block->bytes >= min_spare_bytes && block->bytes <= max_spare_bytes)
    spare_block = std::move(*block);
}

}  // namespace

NewArray new_array(const Context& context, Memory memory, nb::dlpack::dtype type, Index rows,
                   Index columns, std::optional<Index> batch) {
  const Index matrices = batch.value_or(1);
  const std::size_t bytes = cpu::checked_bytes(matrices, rows, columns, type.bits / 8);
  const std::array extents{static_cast<std::size_t>(matrices), static_cast<std::size_t>(rows),
                           static_cast<std::size_t>(columns)};
  const std::span<const std::size_t> shape = std::span(extents).subspan(batch ? 0 : 1);
  if (memory == Memory::device) return new_gpu_array(context, shape, type, bytes);

  auto block = std::make_unique<HostBlock>();
  if (bytes >= min_spare_bytes) std::swap(*block, spare_block);
  if (!block->memory || block->bytes != bytes) {
    block->memory.reset();
    block->memory.reset(detail::allocate_host(matrices, rows, columns, type.bits / 8));
    block->bytes = bytes;
  }
  const nb::capsule owner(block.get(), drop_block);
  void* data = block.release()->memory.get();
  return {nb::cast(nb::ndarray<nb::numpy>(data, shape.size(), shape.data(), owner, nullptr, type)),
          data};
}

}  // namespace bogeo::python
