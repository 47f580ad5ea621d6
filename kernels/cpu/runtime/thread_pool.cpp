#include "kernels/cpu/runtime/thread_pool.hpp"

#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "kernels/cpu/runtime/cores.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::cpu {
namespace {

/// A thread's stack, by default, and its guard.
constexpr std::size_t stack_bytes = std::size_t{9} << 20;

}  // namespace

ThreadPool::ThreadPool() : process_(getpid()) {}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  invited_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

bool ThreadPool::is_inherited() const {
  return process_ != getpid();
}

void ThreadPool::share(int helpers, FunctionRef<void()> job, FunctionRef<void()> poll) {
  std::unique_lock lock(mutex_);
  start_threads(helpers);
  job_ = &job;
  invitations_ = helpers;
  lock.unlock();
  invited_.notify_one();
  job();

  lock.lock();
  invitations_ = 0;
  lock.unlock();
  const auto done = [&] { return working_ == 0; };
  if (happens_soon(done)) return;
  lock.lock();
  while (!finished_.wait_for(lock, std::chrono::milliseconds(20), done)) {
    lock.unlock();
    poll();
    lock.lock();
  }
}

void ThreadPool::start_threads(int count) {
  for (const std::thread::id id : ended_) {
    const auto thread = std::ranges::find(threads_, id, &std::thread::get_id);
    thread->join();
    threads_.erase(thread);
  }
  ended_.clear();
  if (std::ssize(threads_) >= count) return;

  require_address_space((count - threads_.size()) * stack_bytes, "the threads' stacks");
  ended_.reserve(count);
  try {
    while (std::ssize(threads_) < count) threads_.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
    // A limit on processes has been reached. The job gets done with fewer threads.
  }
}

void ThreadPool::serve() {
  undo_openmp_binding();
  std::unique_lock lock(mutex_);
  const auto wanted = [&] { return closing_ || invitations_ > 0; };
  while (invited_.wait_for(lock, std::chrono::seconds(1), wanted) && !closing_) {
    const int others = --invitations_;
    ++working_;
    const FunctionRef<void()> job = *job_;
    lock.unlock();
    // Each helper wakes two more, so that the owner can start work at once.
    for (int other = 0; other < std::min(others, 2); ++other) invited_.notify_one();
    job();
    lock.lock();
    if (--working_ == 0) finished_.notify_one();
  }
  ended_.push_back(std::this_thread::get_id());
}

}  // namespace bogeo::cpu
