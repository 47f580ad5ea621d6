#include "host/core/runtime/resident.hpp"

#include <utility>

#include "kernels/cpu/runtime/host_memory.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::runtime {

Resident::Resident(const Job& job, Index rows, Index columns, std::size_t element_size)
    : rows_(rows),
      columns_(columns),
      memory_(job.backend().memory()),
      device_(job.backend().name()) {
  if (memory_ == Memory::host) {
    block_.reset(detail::allocate_host(1, rows, columns, element_size), detail::FreeHost());
  } else {
    block_ = static_cast<cuda::GpuBackend&>(job.backend())
                 .allocate_lasting(cpu::checked_bytes(1, rows, columns, element_size),
                                   cuda::Users::bogeo);
  }
}

Resident::Lease::~Lease() {
  if (backend_.memory() == Memory::device)
    static_cast<cuda::GpuBackend&>(backend_).hold_until_wait(std::move(block_));
}

}  // namespace bogeo::runtime
