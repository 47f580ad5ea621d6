#include "kernels/cpu/runtime/workers.hpp"

#include <algorithm>
#include <exception>
#include <tuple>
#include <utility>

#include "kernels/common/arguments.hpp"
#include "kernels/cpu/runtime/thread_pool.hpp"

namespace bogeo::cpu {
namespace {

/// With less work than this for each thread, the job would end before a thread had woken.
constexpr double min_work_per_thread = 1e6;

/// Ranges are cut so that none keeps its thread from a checkpoint for long.
constexpr double max_work_per_range = 1e9;

/// Unwinds a task after another one has thrown.
struct Cancelled : std::exception {};

}  // namespace

Workers::Workers(int threads, std::function<void()> checkpoint)
    : threads_(threads), checkpoint_(std::move(checkpoint)) {}

Workers::~Workers() {
  forget_inherited_threads();
}

int Workers::threads_for(double work) const {
  if (in_parallel_) return 1;
  return static_cast<int>(std::clamp<double>(work / min_work_per_thread, 1, threads_));
}

void Workers::run(Index count, double work, FunctionRef<void(Index)> task) {
  const auto threads = static_cast<int>(std::min<Index>(count, threads_for(work)));
  if (threads <= 1) {
    for (Index index = 0; index < count; ++index) {
      checkpoint();
      task(index);
    }
    return;
  }

  forget_inherited_threads();
  if (!helpers_) helpers_ = std::make_unique<ThreadPool>();
  std::exception_ptr first_error;
  const auto guarded = [&](FunctionRef<void()> action) {
    try {
      action();
    } catch (...) {
      if (!cancelled_.exchange(true)) first_error = std::current_exception();
    }
  };
  std::atomic<Index> next = 0;
  const auto take_tasks = [&] {
    for (Index index = next++; index < count; index = next++) {
      checkpoint();
      task(index);
    }
  };
  in_parallel_ = true;
  caller_ = std::this_thread::get_id();
  guarded([&] {
    helpers_->share(
        threads - 1, [&] { guarded(take_tasks); }, [&] { guarded([&] { checkpoint(); }); });
  });
  in_parallel_ = false;
  cancelled_ = false;
  if (first_error) std::rethrow_exception(first_error);
}

void Workers::run_ranges(Index count, double work, FunctionRef<void(Index, Index)> task) {
  if (count == 0) return;
  const int threads = threads_for(work);
  // The shorter the last range, the less the other threads wait for it.
  const auto each =
      static_cast<Index>(std::clamp(work / threads / (10 * min_work_per_thread), 4.0, 32.0));
  const Index ranges =
      std::max<Index>(threads == 1 ? 1 : each * threads, work / max_work_per_range);
  const Index size = kernels::divide_up(count, ranges);
  run(kernels::divide_up(count, size), work,
      [&](Index range) { task(range * size, std::min(size, count - range * size)); });
}

void Workers::wait_until(const std::function<bool()>& ready) {
  if (happens_soon(ready)) return;
  while (!ready()) {
    checkpoint();
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
}

void Workers::forget_inherited_threads() {
  if (helpers_ && helpers_->is_inherited()) std::ignore = helpers_.release();
}

void Workers::checkpoint() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (checkpoint_ && (!in_parallel_ || std::this_thread::get_id() == caller_)) checkpoint_();
}

}  // namespace bogeo::cpu
