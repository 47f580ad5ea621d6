#include "host/models/acquisition/hedge.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::acquisition {

std::vector<double> hedge_probabilities(std::span<const double> gains, double eta,
                                        const std::vector<bool>& idle) {
  const bool all_count = std::find(idle.begin(), idle.end(), false) == idle.end();
  const auto counts = [&](std::size_t arm) { return all_count || !idle[arm]; };
  double highest = -HUGE_VAL;
  for (std::size_t arm = 0; arm < gains.size(); ++arm) {
    if (counts(arm)) highest = std::max(highest, gains[arm]);
  }
  std::vector<double> probabilities(gains.size());
  double total = 0;
  for (std::size_t arm = 0; arm < gains.size(); ++arm) {
    if (counts(arm)) total += probabilities[arm] = std::exp(eta * (gains[arm] - highest));
  }
  for (double& probability : probabilities) probability /= total;
  return probabilities;
}

std::vector<double> normalized_gains(std::span<const double> gains) {
  const auto [lowest, highest] = std::minmax_element(gains.begin(), gains.end());
  std::vector<double> result;
  for (const double gain : gains)
    result.push_back(*highest > *lowest ? (gain - *highest) / (*highest - *lowest) : 0);
  return result;
}

Index draw_arm(std::span<const double> probabilities, runtime::Random& random) {
  double left = random.uniform();
  Index drawn = 0;
  for (Index arm = 0; arm < std::ssize(probabilities) && left > 0; ++arm) {
    if (probabilities[arm] > 0) drawn = arm;
    left -= probabilities[arm];
  }
  return drawn;
}

}  // namespace bogeo::acquisition
