#pragma once

#include <functional>
#include <vector>

#include "bogeo/optimizer.hpp"

// The one loop that keeps workers busy, for `minimize`, `bogeo run` and studies.
namespace bogeo::optimizer {

/// Work that is known by numbers, such as the ids of trials. Exceptions end the loop.
struct Jobs {
  /// Up to so many more. If there are none, it is asked again only after another job has ended.
  std::function<std::vector<Index>(Index count)> claim{};

  std::function<void(Index job)> start{};

  /// Records the jobs that have ended, and returns their number. It may wait for one.
  std::function<Index()> collect{};

  /// How many may run at once. It is asked again after each `collect`, since a cluster can grow.
  std::function<Index()> workers = [] { return 1; };

  Index batch = 1;  ///< How many to claim together.

  /// Claims whenever a worker is free, and not only once a whole batch has ended.
  bool asynchronous = false;

  /// Once this is true the loop returns, and leaves what is under way to the caller.
  std::function<bool()> should_stop = [] { return false; };
};

/// Returns when nothing runs and nothing can be claimed.
BOGEO_INTERNAL void run_jobs(const Jobs& jobs);

/// On this thread, passes the ids of the pending trials to `evaluate`, which must tell their
/// results, and then those of new ones until there are `budget` or the space has no more.
BOGEO_INTERNAL void run_to_budget(Optimizer& optimizer, Index budget,
                                  const std::function<void(Index)>& evaluate, Index batch = 1);

BOGEO_INTERNAL std::vector<Index> ids_of(const std::vector<Trial>& trials);

}  // namespace bogeo::optimizer
