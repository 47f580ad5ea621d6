#pragma once

#include <functional>

#include "host/tools/study/communicator.hpp"
#include "host/tools/study/worker_pool.hpp"

// Rank 0 hands out runs to its own threads and to the other ranks' as they fall free, and it alone
// writes. `checkpoint` is called often, and may throw to stop.
namespace bogeo::studies {

/// On rank 0, or with null `ranks` in a lone process. Returns when all of `runs` have ended.
BOGEO_INTERNAL void lead(const std::vector<Run>& runs, WorkerPool& workers, Communicator* ranks,
                         const std::function<void(const Run&, const Completion&)>& on_completion,
                         const std::function<void()>& checkpoint);

/// On any other rank. Returns when there is no more to do.
BOGEO_INTERNAL void follow(const std::vector<Run>& runs, WorkerPool& workers, Communicator& ranks,
                           const std::function<void()>& checkpoint);

}  // namespace bogeo::studies
