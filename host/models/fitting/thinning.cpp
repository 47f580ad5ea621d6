#include "host/models/fitting/thinning.hpp"

#include <algorithm>

namespace bogeo::fitting {
namespace {

/// Adds the latest of `ids`, and then others evenly, until about `most` are kept.
std::vector<Index> filled(std::set<Index> kept, std::span<const Index> ids, Index most) {
  const std::span<const Index> latest = ids.last(std::min(std::ssize(ids), most / 8));
  kept.insert(latest.begin(), latest.end());
  for (const Index id : evenly(ids, most - std::ssize(kept))) kept.insert(id);
  return {kept.begin(), kept.end()};
}

}  // namespace

std::vector<Index> evenly(std::span<const Index> ids, Index most) {
  std::vector<Index> chosen(std::min(std::ssize(ids), most));
  const Index gaps = std::max<Index>(std::ssize(chosen) - 1, 1);
  for (Index i = 0; i < std::ssize(chosen); ++i) chosen[i] = ids[i * (std::ssize(ids) - 1) / gaps];
  return chosen;
}

std::vector<Index> thin_results(const trials::Ledger& ledger, Index first, Index most) {
  const std::span<const Index> complete = ledger.with_status(Status::complete, first);
  if (std::ssize(complete) <= most) return {complete.begin(), complete.end()};
  std::set<Index> kept;
  if (ledger.objectives() > 1 && ledger.best()) {
    std::vector<Index> front = ledger.pareto_set();
    std::sort(front.begin(), front.end(),
              [&](Index a, Index b) { return ledger.standing(a) < ledger.standing(b); });
    for (const Index id : evenly(front, most / 2)) kept.insert(id);
  } else {
    for (const trials::Standing& standing : ledger.ranking()) {
      if (std::ssize(kept) == most / 2) break;
      if (standing.id >= first) kept.insert(standing.id);
    }
  }
  return filled(std::move(kept), complete, most);
}

std::vector<Index> thin_with_failures(const trials::Ledger& ledger, Index most) {
  const std::span<const Index> failed = ledger.with_status(Status::failed);
  const Index room = std::max(most / 2, most - std::ssize(ledger.with_status(Status::complete)));
  std::vector<Index> ids = std::ssize(failed) <= room ? std::vector(failed.begin(), failed.end())
                                                      : filled({}, failed, room);
  for (const Index id : thin_results(ledger, 0, most - std::ssize(ids))) ids.push_back(id);
  std::sort(ids.begin(), ids.end());
  return ids;
}

}  // namespace bogeo::fitting
