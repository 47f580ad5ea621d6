#include "host/models/fitting/thinning.hpp"

#include <algorithm>
#include <numeric>

#include "bogeo/neighbors.hpp"
#include "host/core/runtime/random.hpp"

namespace bogeo::fitting {
namespace {

/// More of the best rows would add little near the optimum, and leave gaps elsewhere.
Index best_count(Index limit) {
  return std::min<Index>(limit / 2, 384);
}

/// Adds the latest of `ids`, and one from each of as many stretches as there is room for. It is a
/// random one, because a table is often sorted by its factors and an even sample could miss a
/// level.
std::vector<Index> filled(std::set<Index> kept, std::span<const Index> ids, Index limit) {
  const std::span<const Index> latest = ids.last(best_count(limit) / 4);
  kept.insert(latest.begin(), latest.end());
  runtime::Random random(0);
  const Index stretches = limit - std::ssize(kept);
  for (Index i = 0; i < stretches; ++i) {
    const Index first = i * std::ssize(ids) / stretches;
    kept.insert(ids[first + random.below((i + 1) * std::ssize(ids) / stretches - first)]);
  }
  return {kept.begin(), kept.end()};
}

}  // namespace

std::vector<Index> evenly(std::span<const Index> ids, Index limit) {
  std::vector<Index> chosen(std::min(std::ssize(ids), limit));
  const Index gaps = std::max<Index>(std::ssize(chosen) - 1, 1);
  for (Index i = 0; i < std::ssize(chosen); ++i) chosen[i] = ids[i * (std::ssize(ids) - 1) / gaps];
  return chosen;
}

std::vector<Index> thin_rows(std::span<const Index> ranking, Index limit) {
  std::vector<Index> rows(ranking.size());
  std::iota(rows.begin(), rows.end(), 0);
  if (std::ssize(rows) <= limit) return rows;
  return filled({ranking.begin(), ranking.begin() + best_count(limit)}, rows, limit);
}

std::vector<Index> thin_results(const trials::Ledger& ledger, Index first, Index limit) {
  const std::span<const Index> complete = ledger.with_status(Status::complete, first);
  if (std::ssize(complete) <= limit) return {complete.begin(), complete.end()};
  std::set<Index> kept;
  if (ledger.objectives() > 1 && ledger.best()) {
    std::vector<Index> front = ledger.pareto_set();
    std::sort(front.begin(), front.end(),
              [&](Index a, Index b) { return ledger.standing(a) < ledger.standing(b); });
    for (const Index id : evenly(front, best_count(limit))) kept.insert(id);
  } else {
    for (const trials::Standing& standing : ledger.ranking()) {
      if (std::ssize(kept) == best_count(limit)) break;
      if (standing.id >= first) kept.insert(standing.id);
    }
  }
  return filled(std::move(kept), complete, limit);
}

std::vector<Index> thin_with_failures(const trials::Ledger& ledger, Index limit) {
  const std::span<const Index> failed = ledger.with_status(Status::failed);
  const Index room = std::max(limit / 2, limit - std::ssize(ledger.with_status(Status::complete)));
  std::vector<Index> ids = std::ssize(failed) <= room ? std::vector(failed.begin(), failed.end())
                                                      : filled({}, failed, room);
  for (const Index id : thin_results(ledger, 0, limit - std::ssize(ids))) ids.push_back(id);
  std::sort(ids.begin(), ids.end());
  return ids;
}

// Evenly spread. A sparse sample cannot tell noise from fine detail, so there each row comes with
// its nearest neighbour.
std::vector<Index> fitted_rows(Context context, MatrixView<const double> features, Index limit) {
  if (features.rows > 3 * limit)
    limit -= limit / 4;  // among so many, the hyperparameters matter less
  const bool sparse = features.rows / 2 >= limit;
  std::vector<Index> rows(sparse ? limit / 2 : std::min(features.rows, limit));
  for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = i * features.rows / std::ssize(rows);
  if (!sparse) return rows;
  const Array<Index> pairs =
      knn<double>(context, space::take_rows(features, rows), features, 2).indices;
  const std::set<Index> distinct(pairs.begin(), pairs.end());
  return {distinct.begin(), distinct.end()};
}

}  // namespace bogeo::fitting
