#pragma once

#include <functional>
#include <string_view>

#include "host/models/diagnostics/path.hpp"

namespace bogeo::diagnostics {

/// For each prefix, the mean of some function of the distance to the nearest of the other kind.
struct Closeness {
  Curve of_points;
  Curve of_optima;
};

/// The distances between a run's points and the optima, without their matrix.
class BOGEO_INTERNAL Approach {
 public:
  /// Checks the optima, naming `function`.
  Approach(Context& context, std::string_view function, MatrixView<const double> points,
           MatrixView<const double> optima, const PathMetric& path_metric);

  [[nodiscard]] Closeness mean_of(const std::function<double(double)>& score) const;
  [[nodiscard]] Curve hausdorff(double exponent) const;

 private:
  /// A point came nearer to an optimum than any before it.
  struct Record {
    Index point;
    Index optimum;
    double distance;
  };

  Index optima_;
  std::vector<double> nearest_optimum_;
  std::vector<Record> records_;
};

}  // namespace bogeo::diagnostics
