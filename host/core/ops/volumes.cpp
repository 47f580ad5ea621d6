#include "host/core/ops/volumes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "bogeo/hypervolume.hpp"
#include "host/core/ops/checks.hpp"
#include "host/core/runtime/check.hpp"
#include "host/core/runtime/job.hpp"

namespace bogeo {
namespace ops {
namespace {

/// The corners of the region that some points of the plane dominate.
template <class Volume>
class Staircase {
 public:
  Staircase(double right, double top) : corners_{{-HUGE_VAL, top}, {right, -HUGE_VAL}} {}

  /// Returns the area that this adds.
  Volume add(double x, double y) {
    auto next = corners_.lower_bound(x);
    double ceiling = std::prev(next)->second;
    if (ceiling <= y || (next->first == x && next->second <= y)) return 0;
    Volume area = 0;
    double left = x;
    for (;; next = corners_.erase(next)) {
      area += (Volume{next->first} - left) * (Volume{ceiling} - y);
      if (next->second < y) break;
      left = next->first;
      ceiling = next->second;
    }
    corners_.emplace_hint(next, x, y);
    return area;
  }

 private:
  std::map<double, double> corners_;
};

bool no_worse(const double* first, const double* second, std::size_t count) {
  return std::equal(first, first + count, second, std::less_equal());
}

/// The points that lie inside the reference, in the order of their last objective.
std::vector<const double*> sweep_order(std::span<const double> points,
                                       std::span<const double> reference) {
  const std::size_t width = reference.size();
  std::vector<const double*> order;
  order.reserve(points.size() / width);
  for (std::size_t first = 0; first < points.size(); first += width) {
    if (std::equal(reference.begin(), reference.end(), &points[first], std::greater()))
      order.push_back(&points[first]);
  }
  // Ties go by the other objectives, so that a point comes before those that it dominates.
  std::ranges::sort(order, [&](const double* a, const double* b) {
    std::size_t k = width - 1;
    while (k > 0 && a[k] == b[k]) --k;
    return a[k] < b[k];
  });
  return order;
}

/// Adds a point to a cross-section, in place of those that it covers.
void add_to_section(std::vector<double>& section, std::span<const double> point) {
  auto kept = section.begin();
  for (auto other = section.begin(); other != section.end(); other += std::ssize(point)) {
    if (no_worse(point.data(), &*other, point.size())) continue;
    if (kept != other) std::copy_n(other, point.size(), kept);
    kept += std::ssize(point);
  }
  section.erase(kept, section.end());
  section.insert(section.end(), point.begin(), point.end());
}

template <class Volume>
Volume added_volume(std::span<const double> point, std::span<const double> others,
                    std::span<const double> reference, const std::function<void()>& checkpoint);

// Sweeps along the last objective; each point widens the cross-section from there on.
template <class Volume>
Volume swept_volume(std::span<const double> points, std::span<const double> reference,
                    const std::function<void()>& checkpoint) {
  const std::size_t last = reference.size() - 1;
  const std::vector<const double*> order = sweep_order(points, reference);
  if (order.empty()) return 0;
  const auto sweep = [&](auto widening) {
    Volume volume = 0;
    for (const double* point : order)
      volume += (Volume{reference[last]} - point[last]) * widening(point);
    return volume;
  };
  if (last == 0) return Volume{reference[0]} - order[0][0];
  if (last == 1) {
    double edge = reference[0];
    return sweep([&](const double* point) {
      const Volume before = std::exchange(edge, std::min(edge, point[0]));
      return before - edge;
    });
  }
  if (last == 2) {
    Staircase<Volume> stairs(reference[0], reference[1]);
    return sweep([&](const double* point) { return stairs.add(point[0], point[1]); });
  }
  std::vector<double> section;
  if (checkpoint) checkpoint();
  return sweep([&](const double* point) {
    if (checkpoint && section.size() > 1000) checkpoint();
    const auto added =
        added_volume<Volume>({point, last}, section, reference.first(last), checkpoint);
    if (added > 0) add_to_section(section, {point, last});
    return added;
  });
}

// Raising the others to the point leaves exactly the part that they share with it (While,
// Bradstreet and Barone, 2012). One that is worse in a single objective cuts the box off there,
// which leaves few others inside it.
template <class Volume>
Volume added_volume(std::span<const double> point, std::span<const double> others,
                    std::span<const double> reference, const std::function<void()>& checkpoint) {
  const std::size_t width = reference.size();
  std::vector<double> corner(reference.begin(), reference.end());
  for (std::size_t first = 0; first < others.size(); first += width) {
    std::size_t count = 0;
    std::size_t worse = 0;
    for (std::size_t k = 0; k < width; ++k) {
      count += others[first + k] > point[k] ? 1 : 0;
      worse = others[first + k] > point[k] ? k : worse;
    }
    if (count == 0) return 0;
    if (count == 1) corner[worse] = std::min(corner[worse], others[first + worse]);
  }
  Volume box = 1;
  for (std::size_t k = 0; k < width; ++k) box *= std::max(Volume{corner[k]} - point[k], Volume{0});
  if (box == 0) return 0;

  std::vector<double> raised;
  for (std::size_t first = 0; first < others.size(); first += width) {
    if (!std::equal(corner.begin(), corner.end(), &others[first], std::greater())) continue;
    for (std::size_t k = 0; k < width; ++k) raised.push_back(std::max(others[first + k], point[k]));
  }
  return box - swept_volume<Volume>(raised, corner, checkpoint);
}

}  // namespace

double dominated_volume(std::span<const double> points, std::span<const double> reference,
                        const std::function<void()>& checkpoint) {
  return swept_volume<double>(points, reference, checkpoint);
}

double exclusive_volume(std::span<const double> point, std::span<const double> others,
                        std::span<const double> reference,
                        const std::function<void()>& checkpoint) {
  return added_volume<double>(point, others, reference, checkpoint);
}

}  // namespace ops

template <Real T>
double hypervolume(Context& context, MatrixView<const T> values,
                   std::span<const double> reference) {
  ops::require_matrix("hypervolume", "values", values);
  require(!reference.empty(), "hypervolume: reference is empty");
  require(values.rows == 0 || values.columns == std::ssize(reference),
          "hypervolume: values has {} columns, but reference has {} numbers", values.columns,
          reference.size());
  const double largest = ops::require_finite(context, "hypervolume", "values", values);
  ops::require_finite<double>(context, "hypervolume", "reference", as_column(reference));
  const Array<T> on_host = runtime::Job(context, 0, values.memory).fetch(values);
  const std::vector<double> points(on_host.begin(), on_host.end());
  const auto checkpoint = [&] { context.checkpoint(); };
  double volume = ops::dominated_volume(points, reference, checkpoint);

  // A product of some sides may leave the range of a double, though the whole volume does not.
  double lost_to_underflow = 1e-280;
  for (const double end : reference) lost_to_underflow *= std::max(1.0, largest + std::abs(end));
  if (!std::isfinite(volume) || volume < lost_to_underflow)
    volume = static_cast<double>(ops::swept_volume<long double>(points, reference, checkpoint));
  if (!std::isfinite(volume))
    throw NumericalError("hypervolume: the volume overflows; scale the objectives down");
  return volume;
}

template double hypervolume(Context&, MatrixView<const float>, std::span<const double>);
template double hypervolume(Context&, MatrixView<const double>, std::span<const double>);

}  // namespace bogeo
