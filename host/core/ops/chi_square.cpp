#include "host/core/ops/chi_square.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bogeo::ops {
namespace {

struct Spread {
  /// The variance of the rows' own terms on the diagonal of the centred distance matrix. Each is
  /// The variance of the diagonal of the centred distance matrix. A row's term there is about twice
  /// its mean distance to the others, which is approximated by the root mean square.
  long double diagonal_variance;

  /// The mean distance to the mean.
  long double radius;
};

Spread spread_of(const Array<double>& values) {
  const Index rows = values.rows();
  std::vector<long double> squares(rows);
  for (Index j = 0; j < values.columns(); ++j) {
    long double mean = 0;
    for (Index i = 0; i < rows; ++i) mean += values(i, j);
    mean /= rows;
    for (Index i = 0; i < rows; ++i) squares[i] += (values(i, j) - mean) * (values(i, j) - mean);
  }
  const long double spread = std::accumulate(squares.begin(), squares.end(), 0.0L) / rows;
  long double mean_distance = 0;
  long double radius = 0;
  for (const long double square : squares) {
    mean_distance += std::sqrt(square + spread) / rows;
    radius += std::sqrt(square) / rows;
  }
  return {4 * (2 * spread - mean_distance * mean_distance), radius};
}

}  // namespace

// For an event with a small chance p, the distance variance over the diagonal's variance is p, and
// so is the squared radius over it. That makes these conditions Cochran's rule for tables of
// counts: each cell expects five rows, against the other variable and against a fair coin.
bool chi_square_holds(const Array<double>& x, const Array<double>& y, SquaredDependence unbiased) {
  constexpr Index min_rows = 50;
  constexpr double min_count = 5;
  if (x.rows() < min_rows || !std::isnormal(unbiased.covariance) || unbiased.correlation == 0)
    return false;
  const auto against_coin = [&](Spread spread) {
    return x.rows() * spread.radius * spread.radius / 2 >= min_count * spread.diagonal_variance;
  };
  const Spread of_x = spread_of(x);
  const Spread of_y = spread_of(y);
  const long double root_of_variances =
      static_cast<long double>(unbiased.covariance) / unbiased.correlation;
  return against_coin(of_x) && against_coin(of_y) &&
         x.rows() * root_of_variances * root_of_variances >=
             min_count * of_x.diagonal_variance * of_y.diagonal_variance;
}

// Under independence M times the statistic is about χ² - 1, with one degree of freedom, or thinner
// in its tail.
double chi_square_p_value(Index rows, SquaredDependence unbiased) {
  return std::erfc(std::sqrt(std::max(0.0, rows * unbiased.correlation + 1) / 2));
}

}  // namespace bogeo::ops
