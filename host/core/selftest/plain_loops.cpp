#include "host/core/selftest/plain_loops.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bogeo::reference {
namespace {

using Wide = long double;

Wide squared_gap(Matrix x, Index i, Matrix y, Index j) {
  Wide total = 0;
  for (Index k = 0; k < x.columns; ++k)
    total += (Wide{x(i, k)} - y(j, k)) * (Wide{x(i, k)} - y(j, k));
  return total;
}

/// As sin² / (1 + cos), with the sine from Lagrange's identity, where 1 - cos would cancel.
Wide cosine_gap(Matrix x, Index i, Matrix y, Index j) {
  Wide product = 0;
  Wide of_x = 0;
  Wide of_y = 0;
  for (Index k = 0; k < x.columns; ++k) {
    product += Wide{x(i, k)} * y(j, k);
    of_x += Wide{x(i, k)} * x(i, k);
    of_y += Wide{y(j, k)} * y(j, k);
  }
  const Wide cosine = product / std::sqrt(of_x * of_y);
  if (cosine < 0.9) return 1 - cosine;
  Wide minors = 0;
  for (Index k = 0; k < x.columns; ++k) {
    for (Index l = 0; l < k; ++l) {
      const Wide second = Wide{x(i, l)} * y(j, k);  // Kahan's determinant keeps its rounding error
      const Wide minor = std::fma(Wide{x(i, k)}, Wide{y(j, l)}, -second) -
                         std::fma(Wide{x(i, l)}, Wide{y(j, k)}, -second);
      minors += minor * minor;
    }
  }
  return minors / (of_x * of_y) / (1 + cosine);
}

/// Double-centred, or U-centred for the unbiased estimate.
std::vector<Wide> centred_distances(Matrix x, double exponent, bool unbiased) {
  const Index m = x.rows;
  std::vector<Wide> a(m * m);
  std::vector<Wide> rows(m);
  Wide total = 0;
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < m; ++j) {
      const Wide distance = std::sqrt(squared_gap(x, i, x, j));
      a[i * m + j] = exponent == 1 ? distance : std::pow(static_cast<double>(distance), exponent);
      rows[i] += a[i * m + j];
      total += a[i * m + j];
    }
  }
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < m; ++j) {
      a[i * m + j] += unbiased ? total / ((m - 1) * (m - 2)) - (rows[i] + rows[j]) / (m - 2)
                               : total / (m * m) - (rows[i] + rows[j]) / m;
    }
    if (unbiased) a[i * m + i] = 0;
  }
  return a;
}

Array<double> standardized_max_gaps(Matrix x) {
  std::vector<Wide> deviations(x.columns);
  for (Index k = 0; k < x.columns; ++k) {
    Wide mean = 0;
    for (Index i = 0; i < x.rows; ++i) mean += Wide{x(i, k)} / x.rows;
    for (Index i = 0; i < x.rows; ++i)
      deviations[k] += (x(i, k) - mean) * (x(i, k) - mean) / x.rows;
    deviations[k] = std::sqrt(deviations[k]);
  }
  return tabulate(x.rows, x.rows, [&](Index i, Index j) {
    Wide gap = 0;
    for (Index k = 0; k < x.columns; ++k)
      gap = std::max(gap, std::abs(Wide{x(i, k)} - x(j, k)) / deviations[k]);
    return gap;
  });
}

}  // namespace

Array<double> squared_distances(Matrix x, Matrix y) {
  return tabulate(x.rows, y.rows, [&](Index i, Index j) { return squared_gap(x, i, y, j); });
}

Array<double> distances(Matrix x, Matrix y, Metric metric) {
  return tabulate(x.rows, y.rows, [&](Index i, Index j) -> Wide {
    if (metric == Metric::euclidean) return std::sqrt(static_cast<double>(squared_gap(x, i, y, j)));
    if (metric == Metric::cosine) return cosine_gap(x, i, y, j);
    Wide total = 0;
    for (Index k = 0; k < x.columns; ++k) {
      const Wide gap = std::abs(Wide{x(i, k)} - y(j, k));
      total = metric == Metric::manhattan ? total + gap : std::max(total, gap);
    }
    return total;
  });
}

Array<double> gower(Matrix x, Matrix y, const std::vector<bool>& categorical,
                    const std::vector<double>& ranges) {
  return tabulate(x.rows, y.rows, [&](Index i, Index j) {
    Wide total = 0;
    Wide shared = 0;
    for (Index k = 0; k < x.columns; ++k) {
      if (std::isnan(x(i, k)) || std::isnan(y(j, k))) continue;
      shared += 1;
      if (x(i, k) != y(j, k)) total += categorical[k] ? 1 : std::abs(x(i, k) - y(j, k)) / ranges[k];
    }
    return total / shared;
  });
}

Array<Index> ball_counts(Matrix distances, const std::vector<double>& radii) {
  Array<Index> counts(distances.rows, std::ssize(radii));
  for (Index i = 0; i < distances.rows; ++i) {
    for (Index r = 0; r < counts.columns(); ++r) {
      for (Index j = 0; j < distances.columns; ++j) counts(i, r) += distances(i, j) <= radii[r];
    }
  }
  return counts;
}

Matches<double> within(Matrix distances, double radius) {
  Matches<double> found{{0}, {}, {}};
  for (Index i = 0; i < distances.rows; ++i) {
    for (Index j = 0; j < distances.columns; ++j) {
      if (distances(i, j) > radius) continue;
      found.indices.push_back(j);
      found.distances.push_back(distances(i, j));
    }
    found.offsets.push_back(std::ssize(found.indices));
  }
  return found;
}

Neighbors<double> nearest(Matrix distances, Index k, bool skip_diagonal) {
  Neighbors<double> found{Array<double>(distances.rows, k), Array<Index>(distances.rows, k)};
  for (Index i = 0; i < distances.rows; ++i) {
    std::vector<std::pair<double, Index>> others;
    for (Index j = 0; j < distances.columns; ++j) {
      if (j != i || !skip_diagonal) others.emplace_back(distances(i, j), j);
    }
    std::partial_sort(others.begin(), others.begin() + k, others.end());
    for (Index r = 0; r < k; ++r) std::tie(found.distances(i, r), found.indices(i, r)) = others[r];
  }
  return found;
}

Array<double> row_products(Matrix a, Matrix b) {
  return tabulate(a.rows, b.rows, [&](Index i, Index j) {
    Wide total = 0;
    for (Index k = 0; k < a.columns; ++k) total += Wide{a(i, k)} * b(j, k);
    return total;
  });
}

Array<double> cholesky(Matrix a) {
  Array<double> lower(a.rows, a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j <= i; ++j) {
      Wide rest = a(i, j);
      for (Index k = 0; k < j; ++k) rest -= Wide{lower(i, k)} * lower(j, k);
      lower(i, j) = static_cast<double>(i == j ? std::sqrt(rest) : rest / lower(j, j));
    }
  }
  return lower;
}

Dependence distance_dependence(Matrix x, Matrix y, double exponent, bool unbiased) {
  const std::vector<Wide> a = centred_distances(x, exponent, unbiased);
  const std::vector<Wide> b = centred_distances(y, exponent, unbiased);
  Wide ab = 0;
  Wide aa = 0;
  Wide bb = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    ab += a[i] * b[i];
    aa += a[i] * a[i];
    bb += b[i] * b[i];
  }
  return {static_cast<double>(ab / (x.rows * (unbiased ? x.rows - 3 : x.rows))),
          aa > 0 && bb > 0 ? static_cast<double>(ab / std::sqrt(aa * bb)) : 0};
}

double mutual_information(Matrix x, Matrix y) {
  // ψ(n) plus Euler's constant, which cancels.
  const auto digamma = [](Index n) {
    double sum = 0;
    for (Index k = 1; k < n; ++k) sum += 1 / static_cast<double>(k);
    return sum;
  };
  const Index m = x.rows;
  const Array<double> x_gaps = standardized_max_gaps(x);
  const Array<double> y_gaps = standardized_max_gaps(y);
  const Array<double> joint =
      tabulate(m, m, [&](Index i, Index j) { return std::max(x_gaps(i, j), y_gaps(i, j)); });
  const Array<double> radii = nearest(joint, 3, true).distances;
  double information = digamma(m) + digamma(3);
  for (Index i = 0; i < m; ++i) {
    for (const Array<double>* gaps : {&x_gaps, &y_gaps}) {
      Index within = 0;
      for (Index j = 0; j < m; ++j) within += j != i && (*gaps)(i, j) < radii(i, 2);
      information -= digamma(within + 1) / static_cast<double>(m);
    }
  }
  return std::max(0.0, information);
}

double relative_error(Matrix actual, Matrix expected, double floor) {
  constexpr double mismatch = std::numeric_limits<double>::infinity();
  if (actual.rows != expected.rows || actual.columns != expected.columns ||
      actual.batch != expected.batch)
    return mismatch;
  const Array<double> a(actual);
  const Array<double> b(expected);
  double worst = 0;
  for (Index i = 0; i < a.size(); ++i) {
    if (a[i] == b[i] || (std::isnan(a[i]) && std::isnan(b[i]))) continue;
    const double error = std::abs(a[i] - b[i]) / (floor + std::abs(b[i]));
    worst = std::max(worst, std::isnan(error) ? mismatch : error);
  }
  return worst;
}

}  // namespace bogeo::reference
