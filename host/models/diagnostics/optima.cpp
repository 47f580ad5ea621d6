#include "host/models/diagnostics/optima.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/core/runtime/check.hpp"

namespace bogeo {
namespace diagnostics {
namespace {

/// It counts in units of the largest term, since the powers themselves could overflow or vanish.
class PowerMean {
 public:
  explicit PowerMean(double exponent) : exponent_(exponent) {}

  void add(double term) {
    if (term > largest_) sum_ *= std::pow(std::exchange(largest_, term) / term, exponent_);
    sum_ += term == largest_ ? 1 : std::pow(term / largest_, exponent_);
    ++count_;
  }

  [[nodiscard]] double value() const { return largest_ * std::pow(sum_ / count_, 1 / exponent_); }

 private:
  double exponent_;
  double largest_ = 0;
  double sum_ = 0;
  Index count_ = 0;
};

}  // namespace

Approach::Approach(Context& context, std::string_view function, MatrixView<const double> points,
                   MatrixView<const double> optima, const PathMetric& path_metric)
    : optima_(optima.rows) {
  path_metric.check(context, function, "points", points);
  path_metric.check(context, function, "optima", optima);
  require(optima.columns == points.columns, "{}: optima has {} columns, but points has {}",
          function, optima.columns, points.columns);
  std::vector<double> least(optima.rows, INFINITY);
  const Index block = std::max<Index>(1, (Index{1} << 20) / optima.rows);
  for (Index first = 0; first < points.rows; first += block) {
    context.checkpoint();
    const Array<double> distances = path_metric.between(
        context, points.slice_rows(first, std::min(block, points.rows - first)), optima);
    for (Index i = 0; i < distances.rows(); ++i) {
      const std::span<const double> row = distances.row(i);
      nearest_optimum_.push_back(*std::min_element(row.begin(), row.end()));
      for (Index optimum = 0; optimum < optima.rows; ++optimum) {
        if (row[optimum] >= least[optimum]) continue;
        least[optimum] = row[optimum];
        records_.push_back({first + i, optimum, row[optimum]});
      }
    }
  }
}

Closeness Approach::mean_of(const std::function<double(double)>& score) const {
  Closeness result;
  std::vector<double> scores(optima_);
  double total = 0;
  auto record = records_.begin();
  for (Index point = 0; point < std::ssize(nearest_optimum_); ++point) {
    total += score(nearest_optimum_[point]);
    result.of_points.push_back(total / (point + 1));
    for (; record != records_.end() && record->point == point; ++record)
      scores[record->optimum] = score(record->distance);
    result.of_optima.push_back(std::accumulate(scores.begin(), scores.end(), 0.0) / optima_);
  }
  return result;
}

Curve Approach::hausdorff(double exponent) const {
  Curve result;
  PowerMean of_points(exponent);
  PowerMean of_optima(exponent);
  std::vector<double> nearest_point(optima_, INFINITY);
  auto record = records_.begin();
  for (Index point = 0; point < std::ssize(nearest_optimum_); ++point) {
    of_points.add(nearest_optimum_[point]);
    const auto earlier = record;
    for (; record != records_.end() && record->point == point; ++record)
      nearest_point[record->optimum] = record->distance;
    if (point == 0 || record != earlier) {
      of_optima = PowerMean(exponent);
      for (const double distance : nearest_point) of_optima.add(distance);
    }
    result.push_back(std::max(of_points.value(), of_optima.value()));
  }
  return result;
}

}  // namespace diagnostics

Curve peak_ratio(Context& context, MatrixView<const double> points, MatrixView<const double> optima,
                 double radius) {
  require(radius >= 0, "peak_ratio: radius = {}, but it must not be negative", radius);
  return diagnostics::Approach(context, "peak_ratio", points, optima, {})
      .mean_of([radius](double distance) { return distance <= radius ? 1.0 : 0.0; })
      .of_optima;
}

Curve averaged_hausdorff_distance(Context& context, MatrixView<const double> points,
                                  MatrixView<const double> optima, double exponent) {
  require(exponent >= 1 && exponent <= 16,
          "averaged_hausdorff_distance: exponent = {}, but it must be from 1 to 16", exponent);
  return diagnostics::Approach(context, "averaged_hausdorff_distance", points, optima, {})
      .hausdorff(exponent);
}

}  // namespace bogeo
