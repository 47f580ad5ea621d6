#include "host/models/fitting/outliers.hpp"

#include <algorithm>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::fitting {
namespace {

/// A gap must be so many times the spread of the usual losses.
constexpr double wide_gap = 30;
constexpr double vast_gap = 1e6;

constexpr Index earliest_trials = 8;

}  // namespace

UsualRange usual_range(std::span<const double> losses) {
  const Index count = std::ssize(losses);
  std::vector<double> sorted(losses.begin(), losses.end());
  std::sort(sorted.begin(), sorted.end());
  const Index few = count < 10 ? 0 : std::max<Index>(1, count / 50);
  const std::span<const double> earliest = losses.first(std::min(count, earliest_trials));

  UsualRange range;
  Index end = 2;
  for (; end < count; ++end) {
    const double top = sorted[end - 1];
    const double spread = top - sorted[0];
    const double gap = sorted[end] - top;
    if (spread == 0 || gap <= wide_gap * spread) continue;
    const bool alike = count - end > 1 && sorted[(end + count) / 2] - sorted[end] < gap / vast_gap;
    const auto early =
        std::count_if(earliest.begin(), earliest.end(), [&](double x) { return x <= top; });
    if (count - end <= few || (early >= 2 && (alike || gap > vast_gap * spread))) {
      range.high = top;
      break;
    }
  }
  end = std::min(end, count);
  for (Index first = 1; first <= few && first < end / 2; ++first) {
    const double spread = sorted[end - 1] - sorted[first];
    if (spread > 0 && sorted[first] - sorted[first - 1] > wide_gap * spread)
      range.low = sorted[first] - spread / 10;
  }
  return range;
}

}  // namespace bogeo::fitting
