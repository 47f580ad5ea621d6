#pragma once

#include <atomic>
#include <mutex>
#include <shared_mutex>

#include "bogeo/neighbor_index.hpp"

namespace bogeo::python {

/// An index that Python's threads may share. Call `read` and `add` without the GIL, because the
/// thread that they wait for needs it to check signals.
template <Real T>
class SharedIndex {
 public:
  explicit SharedIndex(NeighborIndex<T> index) : index_(std::move(index)), size_(index_.size()) {}

  [[nodiscard]] Index size() const { return size_; }

  template <class Read>
  auto read(const Read& read) const {
    const auto lock = in_turn<std::shared_lock<std::shared_mutex>>();
    return read(index_);
  }

  void add(Context& context, MatrixView<const T> points) {
    const auto lock = in_turn<std::unique_lock<std::shared_mutex>>();
    index_.add(context, points);
    size_ = index_.size();
  }

 private:
  /// A shared mutex lets new readers pass a waiting writer, for ever if they overlap. So whoever
  /// waits for it holds the others back.
  template <class Lock>
  Lock in_turn() const {
    const std::lock_guard turn(turnstile_);
    return Lock(mutex_);
  }

  NeighborIndex<T> index_;
  std::atomic<Index> size_;
  mutable std::mutex turnstile_;
  mutable std::shared_mutex mutex_;
};

}  // namespace bogeo::python
