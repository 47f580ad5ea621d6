#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "bogeo/view.hpp"
#include "kernels/cpu/runtime/function_ref.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::cpu {

class ThreadPool;

/// A backend's threads and their scratch memory. Kernels give the same bits on any thread count
/// because no result depends on which thread runs a task, nor on the order of the tasks.
/// `work` is always a rough count of arithmetic operations.
class BOGEO_INTERNAL Workers {
 public:
  Workers(int threads, std::function<void()> checkpoint);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  /// How many threads are worth waking for this much work: one inside a task.
  [[nodiscard]] int threads_for(double work) const;

  /// Calls `task(0)` to `task(count - 1)`, beginning them in that order; one thread may get them
  /// all. The first exception stops the rest and is thrown on.
  void run(Index count, double work, FunctionRef<void(Index)> task);

  /// Calls `task(first, size)` on ranges that cover 0 to `count`.
  void run_ranges(Index count, double work, FunctionRef<void(Index, Index)> task);

  /// Long tasks call this now and then. It throws if the work has been cancelled.
  void checkpoint();

  /// Lets a task sleep until an earlier one has made `ready` true.
  void wait_until(const std::function<bool()>& ready);

  MemoryPool& pool() { return pool_; }

 private:
  /// Drops a pool that was inherited through a fork, without destroying it.
  void forget_inherited_threads();

  int threads_;
  std::function<void()> checkpoint_;
  MemoryPool pool_;
  std::unique_ptr<ThreadPool> helpers_;
  bool in_parallel_ = false;
  std::thread::id caller_;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace bogeo::cpu
