#include "host/tools/study/worker_pool.hpp"

#include <utility>

#include "host/tools/study/record.hpp"
#include "kernels/cpu/runtime/cores.hpp"

namespace bogeo::studies {

WorkerPool::WorkerPool(const Study& study, ContextOptions options, int size)
    : study_(study), options_(std::move(options)), size_(size) {
  // Threaded BLAS rounds differently for each number of threads.
  options_.threads = 1;
  options_.checkpoint = [this] {
    if (cancelled_) throw std::runtime_error("cancelled");
  };
}

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex_);
    cancelled_ = true;
  }
  started_.notify_all();
}

void WorkerPool::start(const Run& run) {
  if (++busy_ > std::ssize(threads_)) threads_.emplace_back([this] { work(); });
  const std::lock_guard lock(mutex_);
  waiting_.push_back(run);
  started_.notify_one();
}

std::vector<Completion> WorkerPool::collect(std::chrono::milliseconds timeout) {
  std::unique_lock lock(mutex_);
  ended_.wait_for(lock, timeout, [&] { return !completions_.empty(); });
  busy_ -= static_cast<int>(completions_.size());
  return std::exchange(completions_, {});
}

void WorkerPool::work() {
  cpu::undo_openmp_binding();
  std::optional<Context> context;
  std::unique_lock lock(mutex_);
  while (true) {
    started_.wait(lock, [&] { return cancelled_ || !waiting_.empty(); });
    if (cancelled_) return;
    const Run run = waiting_.front();
    waiting_.pop_front();
    lock.unlock();
    Completion completion = carry_out(context, run);
    if (completion.failed) context.reset();
    lock.lock();
    completions_.push_back(std::move(completion));
    ended_.notify_one();
  }
}

// A thread keeps its context, because on a GPU each new one makes its own library handles.
Completion WorkerPool::carry_out(std::optional<Context>& context, const Run& run) const {
  try {
    if (!context) context.emplace(options_);
    return {run.key(), false, record_text(run, perform(*context, study_, run))};
  } catch (const std::bad_alloc&) {
    return {run.key(), true, "out of memory"};
  } catch (const std::exception& error) {
    return {run.key(), true, error.what()};
  }
}

}  // namespace bogeo::studies
