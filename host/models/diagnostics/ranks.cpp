#include "bogeo/ranks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "host/core/runtime/check.hpp"
#include "host/models/diagnostics/path.hpp"

namespace bogeo {
namespace {

constexpr Index largest_exact_sample = 8;

/// The rows that have a value, from the least value up.
std::vector<Index> ascending_rows(MatrixView<const double> column) {
  std::vector<Index> rows;
  for (Index row = 0; row < column.rows; ++row) {
    if (!std::isnan(column(row, 0))) rows.push_back(row);
  }
  std::sort(rows.begin(), rows.end(),
            [&](Index a, Index b) { return column(a, 0) < column(b, 0); });
  return rows;
}

struct Ranking {
  std::vector<double> centred;  ///< Average ranks less their mean; 0 for a row that was left out.
  double ties = 0;              ///< The sum of t³ - t over groups of t equal values.
};

Ranking rank_rows(MatrixView<const double> column, const std::vector<Index>& ascending) {
  Ranking result{std::vector<double>(column.rows)};
  const Index count = std::ssize(ascending);
  for (Index first = 0, end = 0; first < count; first = end) {
    while (end < count && column(ascending[end], 0) == column(ascending[first], 0)) ++end;
    for (Index i = first; i < end; ++i) result.centred[ascending[i]] = (first + end - count) / 2.0;
    const double group = end - first;
    result.ties += group * (group * group - 1);
  }
  return result;
}

double correlation_of(const std::vector<double>& x, const std::vector<double>& y) {
  const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const double scale = std::sqrt(dot(x, x) * dot(y, y));
  return scale > 0 ? std::clamp(dot(x, y) / scale, -1.0, 1.0) : NAN;
}

/// P(U <= u) without ties. The numbers of orderings with each U are the coefficients of the product
/// of (1 - q^(large + i)) / (1 - q^i) for i up to `small`.
double exact_lower_tail(Index u, Index small, Index large) {
  if (u < 0) return 0;
  if (2 * u > small * large) return 1 - exact_lower_tail(small * large - u - 1, small, large);
  std::vector<double> chances(u + 1);
  chances[0] = 1;
  for (Index i = 1; i <= small; ++i) {
    for (Index j = u; j >= large + i; --j) chances[j] -= chances[j - large - i];
    for (Index j = i; j <= u; ++j) chances[j] += chances[j - i];
    for (double& chance : chances) chance *= static_cast<double>(i) / (large + i);
  }
  return std::accumulate(chances.begin(), chances.end(), 0.0);
}

double lower_tail(double u, Index first, Index second, double ties) {
  if (ties == 0 && std::min(first, second) <= largest_exact_sample)
    return exact_lower_tail(std::llround(u), std::min(first, second), std::max(first, second));
  const double pairs = static_cast<double>(first) * second;
  const double count = first + second;
  const double variance = pairs / 12 * (count + 1 - ties / (count * (count - 1)));
  if (variance <= 0) return 1;
  return std::erfc((pairs / 2 - u - 0.5) / std::sqrt(2 * variance)) / 2;
}

void append_sample(std::string_view name, MatrixView<const double> sample,
                   std::vector<double>& pooled) {
  diagnostics::require_host_matrix("mann_whitney", name, sample);
  require(!sample.empty(), "mann_whitney: {} is empty", name);
  require(sample.columns == 1, "mann_whitney: {} has {} columns, not one", name, sample.columns);
  for (Index row = 0; row < sample.rows; ++row) {
    require(!std::isnan(sample(row, 0)), "mann_whitney: {} has NaN in row {}", name, row);
    pooled.push_back(sample(row, 0));
  }
}

}  // namespace

Array<double> spearman(MatrixView<const double> columns) {
  diagnostics::require_host_matrix("spearman", "columns", columns);
  std::vector<std::vector<Index>> orders;
  std::vector<Ranking> rankings;
  for (Index i = 0; i < columns.columns; ++i) {
    orders.push_back(ascending_rows(columns.slice_columns(i, 1)));
    rankings.push_back(rank_rows(columns.slice_columns(i, 1), orders.back()));
  }
  const auto complete = [&](Index i) { return std::ssize(orders[i]) == columns.rows; };
  const auto ranks_beside = [&](Index i, Index other) {
    std::vector<Index> shared = orders[i];
    std::erase_if(shared, [&](Index row) { return std::isnan(columns(row, other)); });
    return rank_rows(columns.slice_columns(i, 1), shared).centred;
  };
  Array<double> result(columns.columns, columns.columns);
  for (Index i = 0; i < columns.columns; ++i) {
    for (Index j = 0; j <= i; ++j) {
      result(i, j) = result(j, i) = complete(i) && complete(j)
                                        ? correlation_of(rankings[i].centred, rankings[j].centred)
                                        : correlation_of(ranks_beside(i, j), ranks_beside(j, i));
    }
  }
  return result;
}

MannWhitney mann_whitney(MatrixView<const double> a, MatrixView<const double> b,
                         Alternative alternative) {
  std::vector<double> pooled;
  append_sample("a", a, pooled);
  append_sample("b", b, pooled);
  const Ranking ranking = rank_rows(as_column(pooled), ascending_rows(as_column(pooled)));
  const double pairs = static_cast<double>(a.rows) * b.rows;
  const double u =
      std::accumulate(ranking.centred.begin(), ranking.centred.begin() + a.rows, pairs / 2);
  const auto tail = [&](double end) { return lower_tail(end, a.rows, b.rows, ranking.ties); };
  if (alternative == Alternative::less) return {u, tail(u)};
  if (alternative == Alternative::greater) return {u, tail(pairs - u)};
  return {u, std::min(1.0, 2 * tail(std::min(u, pairs - u)))};
}

}  // namespace bogeo
