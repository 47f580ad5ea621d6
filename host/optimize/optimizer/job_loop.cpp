#include "host/optimize/optimizer/job_loop.hpp"

#include <algorithm>

namespace bogeo::optimizer {

void run_jobs(const Jobs& jobs) {
  std::vector<Index> claimed;
  std::size_t started = 0;
  Index running = 0;
  Index workers = jobs.workers();
  bool exhausted = false;
  while (!jobs.should_stop()) {
    const Index wanted = jobs.asynchronous ? std::min(jobs.batch, workers - running)
                         : running == 0    ? jobs.batch
                                           : 0;
    const bool claims = started == claimed.size() && wanted > 0 && !exhausted;
    if (claims) {
      claimed = jobs.claim(wanted);
      started = 0;
      exhausted = claimed.empty();
    }
    if (exhausted && running == 0) return;
    for (; started < claimed.size() && running < workers; ++running) jobs.start(claimed[started++]);
    if (claims && jobs.asynchronous && std::ssize(claimed) == wanted && running < workers) continue;

    const Index ended = jobs.collect();
    running -= ended;
    exhausted = exhausted && ended == 0;
    workers = jobs.workers();
  }
}

void run_to_budget(Optimizer& optimizer, Index budget, const std::function<void(Index)>& evaluate,
                   Index batch) {
  run_jobs({.claim = [&](Index count) { return ids_of(optimizer.claim(count, budget)); },
            .start = evaluate,
            .collect = [] { return 1; },
            .batch = batch});
}

std::vector<Index> ids_of(const std::vector<Trial>& trials) {
  std::vector<Index> ids(trials.size());
  std::ranges::transform(trials, ids.begin(), &Trial::id);
  return ids;
}

}  // namespace bogeo::optimizer
