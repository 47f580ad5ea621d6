#include "host/core/ops/dominance.hpp"

#include <algorithm>
#include <numeric>

namespace bogeo::ops {

bool dominates(std::span<const double> first, std::span<const double> second) {
  return std::equal(first.begin(), first.end(), second.begin(), std::less_equal()) &&
         !std::equal(first.begin(), first.end(), second.begin());
}

std::vector<Index> non_dominated(const Front& points) {
  // In lexical order, a point can only be dominated by one that was kept before it.
  std::vector<Index> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return points[a] < points[b]; });
  std::vector<Index> kept;
  for (const Index i : order) {
    const auto beats = [&](Index other) { return dominates(points[other], points[i]); };
    if (std::none_of(kept.rbegin(), kept.rend(), beats)) kept.push_back(i);
  }
  std::sort(kept.begin(), kept.end());
  return kept;
}

}  // namespace bogeo::ops
