#include "host/models/acquisition/pareto.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/ops/volumes.hpp"

namespace bogeo::acquisition {
namespace {

std::vector<double> dense_rows(const Front& points) {
  std::vector<double> rows;
  for (const std::vector<double>& point : points)
    rows.insert(rows.end(), point.begin(), point.end());
  return rows;
}

}  // namespace

double hypervolume(const Front& points, std::span<const double> reference) {
  return ops::dominated_volume(dense_rows(points), reference);
}

double epsilon_indicator(const Front& front, std::span<const double> point) {
  double least = HUGE_VAL;
  for (const std::vector<double>& member : front) {
    double lead = -HUGE_VAL;
    for (std::size_t k = 0; k < point.size(); ++k) lead = std::max(lead, member[k] - point[k]);
    least = std::min(least, lead);
  }
  return least;
}

double sms_indicator(const Front& front, std::span<const double> point,
                     std::span<const double> reference) {
  double penalty = -1;
  for (const std::vector<double>& member : front) {
    if (!ops::dominates(member, point)) continue;
    double product = 1;
    for (std::size_t k = 0; k < point.size(); ++k) product *= 1 + point[k] - member[k];
    penalty = std::max(penalty, product - 1);
  }
  return penalty >= 0 ? -penalty : ops::exclusive_volume(point, dense_rows(front), reference);
}

}  // namespace bogeo::acquisition
