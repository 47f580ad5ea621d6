#include "host/models/search/domain.hpp"

#include <algorithm>
#include <cmath>

namespace bogeo::search {

Array<double> points_at(const Domain& domain, MatrixView<const double> shares) {
  auto points = Array<double>::uninitialized(shares.rows, shares.columns);
  for (Index i = 0; i < shares.rows; ++i) {
    for (Index j = 0; j < shares.columns; ++j) points(i, j) = domain[j].at(shares(i, j));
  }
  return points;
}

std::vector<double> BestSoFar::evaluate(MatrixView<const double> points) {
  std::vector<double> values(points.rows);
  if (points.rows > 0) objective_(points, values);
  for (Index i = 0; i < points.rows; ++i) {
    if (std::isnan(values[i])) values[i] = worst_value;
    if (values[i] < minimum_.value || minimum_.point.empty())
      minimum_ = {{points.row(i).begin(), points.row(i).end()}, values[i]};
  }
  return values;
}

}  // namespace bogeo::search
