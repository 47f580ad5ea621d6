#include "host/tools/analysis/replicates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/run/space/conditions.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

/// For each step, the first at the same setting. An infeasible trial is nobody's replicate.
std::vector<Index> first_replicates(const Run& run) {
  std::vector<Index> firsts = io::all_places(run.steps());
  std::vector<Index> order = firsts;
  std::erase_if(order, [&](Index step) { return !run.trial(step).feasible(); });
  const auto key = [](double value) { return std::isnan(value) ? HUGE_VAL : value; };
  std::ranges::stable_sort(order, [&](Index a, Index b) {
    return std::ranges::lexicographical_compare(run.trial(a).params, run.trial(b).params, {}, key,
                                                key);
  });
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (space::same_point(run.trial(order[i - 1]).params, run.trial(order[i]).params))
      firsts[order[i]] = firsts[order[i - 1]];
  }
  return firsts;
}

}  // namespace

void add_means(Run& run) {
  run.first_replicate = first_replicates(run);
  run.means = Array<double>(run.steps(), std::ssize(run.objectives));
  for (Index k = 0; k < run.means.columns(); ++k) {
    std::vector<double> counts(run.steps());
    for (Index step = 0; step < run.steps(); ++step) {
      const Index first = run.first_replicate[step];
      const double value = run.measured(step, k);
      if (std::isnan(value)) continue;
      // A running mean cannot overflow in this form, and is exact if the values are equal.
      const double count = ++counts[first];
      run.means(first, k) += value / count - run.means(first, k) / count;
    }
    for (Index step = 0; step < run.steps(); ++step) {
      const Index first = run.first_replicate[step];
      run.means(step, k) = counts[first] > 0 ? run.means(first, k) : NAN;
    }
  }
}

Replicates replicates_of(const Run& run, Index step) {
  std::vector<Index> steps;
  double deviation = 0;
  for (Index other = 0; other < run.steps(); ++other) {
    if (run.first_replicate[other] != run.first_replicate[step]) continue;
    steps.push_back(other);
    deviation = std::hypot(deviation, run.measured(other, 0) - run.means(other, 0));
  }
  return {steps, steps.size() > 1 ? deviation / std::sqrt(steps.size() - 1) : NAN};
}

bool has_replicates(const Run& run) {
  for (Index step = 0; step < run.steps(); ++step) {
    if (run.first_replicate[step] != step) return true;
  }
  return false;
}

std::string replicates_text(const Replicates& replicates) {
  return fmt::format("the mean of {} with a standard deviation of {}",
                     io::counted(std::ssize(replicates.steps), "replicate"),
                     io::brief(replicates.standard_deviation, 3));
}

}  // namespace bogeo::analysis
