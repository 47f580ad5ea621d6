#pragma once

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "kernels/cpu/runtime/function_ref.hpp"

namespace bogeo::cpu {

/// Waits briefly, for about as long as sleeping and waking would take, and returns whether `ready`
/// came true.
template <class Ready>
bool happens_soon(const Ready& ready) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point end = Clock::now() + std::chrono::microseconds(50);
  while (!ready()) {
    if (Clock::now() > end) return false;
  }
  return true;
}

/// Threads that help their owner with one job at a time, made for a machine that is shared.
///
/// OpenMP's threads spin while they wait, and a region ends only when each of them has had a core.
/// These sleep, and the owner waits only for those that began the job before it ran out of work.
/// They start when first needed, and end after a second without work.
class ThreadPool {
 public:
  ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  /// Calls `job` on this thread, and on up to `helpers` others if they wake in time. While it waits
  /// for them, it calls `poll` now and then. Neither may throw.
  void share(int helpers, FunctionRef<void()> job, FunctionRef<void()> poll);

  /// True in a forked child, which has none of the threads and must not even destroy the pool.
  [[nodiscard]] bool is_inherited() const;

 private:
  void start_threads(int count);
  void serve();

  pid_t process_;
  std::mutex mutex_;
  std::condition_variable invited_;
  std::condition_variable finished_;
  std::vector<std::thread> threads_;
  std::vector<std::thread::id> ended_;  // of those, the ones that have yet to be joined
  const FunctionRef<void()>* job_ = nullptr;
  int invitations_ = 0;
  std::atomic<int> working_ = 0;
  bool closing_ = false;
};

}  // namespace bogeo::cpu
