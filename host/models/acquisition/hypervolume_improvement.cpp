#include "host/models/acquisition/hypervolume_improvement.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/acquisition/criteria.hpp"
#include "host/models/acquisition/normal.hpp"

namespace bogeo::acquisition {
namespace {

/// E (limit − Y)⁺ for a normal Y, and its derivatives.
Score expected_shortfall(double limit, double mean, double error) {
  if (limit == -HUGE_VAL) return {0, 0, 0};
  constexpr double tail = 1e-12;
  const double z = (limit - mean) / error;
  const double root = std::sqrt(z * z + 1);
  const double fat = z < 0 ? tail / (root - z) : tail * (root + z);
  const double probability = z < -9 ? 0 : z > 9 ? 1 : normal_probability(z);
  const double density = std::abs(z) > 9 ? 0 : normal_density(z);
  return {error * (z * probability + density + fat), -probability - fat / root,
          density + fat * (1 - z / root)};
}

}  // namespace

UndominatedBoxes::UndominatedBoxes(ops::Front front, std::span<const double> reference) {
  const auto count = std::ssize(reference);
  std::sort(front.begin(), front.end());
  corners_.emplace_back(count, -HUGE_VAL);
  for (const Index i : ops::non_dominated(front)) {
    if (std::equal(front[i].begin(), front[i].end(), reference.begin(), std::less()))
      corners_.push_back(front[i]);
  }
  corners_.emplace_back(reference.begin(), reference.end());
  sides_.assign(count, {0, std::ssize(corners_) - 1});

  // Each point cuts what it dominates out of every box, which leaves one piece for each objective.
  for (Index point = 1; point + 1 < std::ssize(corners_); ++point) {
    std::vector<Side> next;
    for (auto box = sides_.begin(); box != sides_.end(); box += count) {
      bool overlaps = true;
      for (Index k = 0; k < count; ++k)
        overlaps = overlaps && corners_[point][k] < corners_[box[k].high][k];
      if (!overlaps) next.insert(next.end(), box, box + count);
      for (Index k = 0; overlaps && k < count; ++k) {
        if (corners_[point][k] <= corners_[box[k].low][k]) continue;
        next.insert(next.end(), box, box + count);
        next.end()[k - count].high = point;
        box[k].low = point;
      }
    }
    sides_ = std::move(next);
  }
}

double UndominatedBoxes::expected_improvement(std::span<const double> mean,
                                              std::span<const double> error,
                                              std::span<double> by_mean,
                                              std::span<double> by_error) const {
  const Index count = std::ssize(mean);
  std::vector<Score> shortfalls;
  shortfalls.reserve(corners_.size() * count);
  for (const std::vector<double>& corner : corners_) {
    for (Index k = 0; k < count; ++k)
      shortfalls.push_back(expected_shortfall(corner[k], mean[k], error[k]));
  }
  double sum = 0;
  for (auto box = sides_.begin(); box != sides_.end(); box += count) {
    const auto change = [&](Index k, double Score::*part) {
      return shortfalls[box[k].high * count + k].*part - shortfalls[box[k].low * count + k].*part;
    };
    double volume = 1;
    for (Index k = 0; k < count; ++k) volume *= std::max(change(k, &Score::value), 0.0);
    sum += volume;
    for (Index k = 0; volume > 0 && k < std::ssize(by_mean); ++k) {
      const double others = volume / change(k, &Score::value);
      by_mean[k] += others * change(k, &Score::by_mean);
      by_error[k] += others * change(k, &Score::by_error);
    }
  }
  return sum;
}

}  // namespace bogeo::acquisition
