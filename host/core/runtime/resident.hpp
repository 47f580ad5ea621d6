#pragma once

#include <memory>
#include <string>

#include "host/core/runtime/job.hpp"

namespace bogeo::runtime {

/// Memory that stays on a device between calls, and outlives contexts. Copies share it. Once the
/// job that filled it has waited for its work, any context on that device may read it.
class Resident {
 public:
  Resident(const Job& job, Index rows, Index columns, std::size_t element_size);

  [[nodiscard]] bool lies_on(const kernels::Backend& backend) const {
    return backend.name() == device_;
  }

  /// A job that uses it must have a `Lease`.
  template <class T>
  [[nodiscard]] MatrixView<T> view() const {
    return {
        static_cast<T*>(block_.get()), rows_, columns_, columns_, 1, 1, rows_ * columns_, memory_};
  }

  /// Keeps the memory for as long as it lives, and then until the job's queued work is done.
  class Lease {
   public:
    Lease(const Job& job, const Resident& resident)
        : backend_(job.backend()), block_(resident.block_) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease();

   private:
    kernels::Backend& backend_;
    std::shared_ptr<void> block_;
  };

 private:
  std::shared_ptr<void> block_;
  Index rows_;
  Index columns_;
  Memory memory_;
  std::string device_;
};

}  // namespace bogeo::runtime
