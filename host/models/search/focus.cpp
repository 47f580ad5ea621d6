#include <algorithm>
#include <numeric>

#include "host/models/search/domain.hpp"
#include "host/run/space/designs.hpp"

namespace bogeo::search {
namespace {

/// What is left of one coordinate.
class FocusRange {
 public:
  explicit FocusRange(const Coordinate& coordinate)
      : range_(coordinate), categories_(coordinate.categorical ? coordinate.levels : 0) {
    std::iota(categories_.begin(), categories_.end(), 0);
  }

  [[nodiscard]] double at(double share) const {
    if (categories_.empty()) return range_.at(share);
    return space::centre_of(
        range_, categories_[space::level_of({.levels = std::ssize(categories_)}, share)]);
  }

  void shrink_around(double best, runtime::Random& random) {
    if (categories_.empty()) {
      const double reach = (range_.high - range_.low) / 4;
      best = std::clamp(best, range_.low, range_.high);
      range_.low = std::max(range_.low, best - reach);
      range_.high = std::min(range_.high, best + reach);
    } else if (categories_.size() > 1) {
      const Index kept = space::level_of(range_, best);
      std::erase(categories_, kept);
      categories_[random.below(std::ssize(categories_))] = kept;
    }
  }

 private:
  Coordinate range_;
  std::vector<Index> categories_;
};

}  // namespace

Minimum focus(const Domain& domain, const Objective& objective, runtime::Random random,
              const FocusOptions& options) {
  const Index columns = std::ssize(domain);
  BestSoFar best(objective);
  for (Index restart = 0; restart < options.restarts; ++restart) {
    std::vector<FocusRange> ranges(domain.begin(), domain.end());
    for (Index round = 0; round < options.rounds; ++round) {
      Array<double> points = space::latin_hypercube(options.points, columns, random);
      for (Index i = 0; i < points.rows(); ++i) {
        for (Index j = 0; j < columns; ++j) points(i, j) = ranges[j].at(points(i, j));
      }
      const std::vector<double> values = best.evaluate(points);
      const Index leader = std::min_element(values.begin(), values.end()) - values.begin();
      for (Index j = 0; j < columns; ++j) ranges[j].shrink_around(points(leader, j), random);
    }
  }
  return best.minimum();
}

}  // namespace bogeo::search
