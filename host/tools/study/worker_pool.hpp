#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <thread>

#include "host/tools/study/study.hpp"

namespace bogeo::studies {

/// How a run ended.
struct Completion {
  std::string key;
  bool failed = false;
  std::string text;  ///< Its `record_text`, or why it failed.
};

/// Threads that each carry out one run at a time. Destroying it cancels those under way.
class BOGEO_INTERNAL WorkerPool {
 public:
  WorkerPool(const Study& study, ContextOptions options, int size);
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;
  ~WorkerPool();

  /// Runs that were started and have not been collected.
  [[nodiscard]] int busy() const { return busy_; }
  [[nodiscard]] int size() const { return size_; }

  void start(const Run& run);

  /// Waits for a run to end, but no longer than `timeout`.
  std::vector<Completion> collect(std::chrono::milliseconds timeout);

 private:
  void work();
  [[nodiscard]] Completion carry_out(std::optional<Context>& context, const Run& run) const;

  const Study& study_;
  ContextOptions options_;
  int size_;
  int busy_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::mutex mutex_;
  std::condition_variable started_, ended_;
  std::deque<Run> waiting_;
  std::vector<Completion> completions_;
  std::vector<std::jthread> threads_;
};

}  // namespace bogeo::studies
