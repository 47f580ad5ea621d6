#include <algorithm>
#include <cmath>

#include "host/tools/analysis/parts.hpp"

namespace bogeo::analysis {
namespace {

/// The baseline that progress is measured from: the median of the first 20 trials, which come
/// before an optimizer has learned much. If that equals the best loss, it is the worst loss
/// instead.
double baseline_loss(const std::vector<double>& losses) {
  const auto early = std::min<std::size_t>(losses.size(), 20);
  std::vector<double> first(losses.begin(), losses.begin() + early);
  std::sort(first.begin(), first.end());
  const auto [least, most] = std::minmax_element(losses.begin(), losses.end());
  return first[early / 2] > *least ? first[early / 2] : *most;
}

}  // namespace

void add_regions(Context& context, const diagnostics::PathMetric& path_metric, Run& run) {
  if (!run.best) return;
  std::vector<double> losses(run.steps());
  for (Index step = 0; step < run.steps(); ++step) losses[step] = run.mean_loss(step);
  std::vector<double> feasible = losses;
  std::erase_if(feasible, [](double loss) { return std::isnan(loss); });
  run.good_loss = std::lerp(losses[*run.best], baseline_loss(feasible), 0.1);

  std::vector<Index> unassigned;
  for (Index step = 0; step < run.steps(); ++step) {
    if (losses[step] <= run.good_loss) unassigned.push_back(step);
  }
  // Leader clustering: the best trial that is left starts a region, with all within two radii.
  while (!unassigned.empty() && std::ssize(run.regions) < max_regions) {
    const Index leader = *std::min_element(unassigned.begin(), unassigned.end(),
                                           [&](Index a, Index b) { return losses[a] < losses[b]; });
    const Array<double> distances =
        path_metric.between(context, run.unit.view().slice_rows(leader, 1), run.unit);
    const auto near = [&](Index step) {
      return step == leader || distances[step] <= 2 * run.metrics.radius;
    };
    const Index first = *std::find_if(unassigned.begin(), unassigned.end(), near);
    run.regions.push_back({leader, first, static_cast<Index>(std::erase_if(unassigned, near))});
  }
}

}  // namespace bogeo::analysis
