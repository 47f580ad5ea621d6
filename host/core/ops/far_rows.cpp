#include "host/core/ops/far_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "bogeo/distances.hpp"
#include "host/core/runtime/backends.hpp"
#include "kernels/common/dependence_formulas.hpp"

// Long double has room for the product of any two distances.
namespace bogeo::ops {
namespace {

/// The kernels' sums may be this many times as large as the result of subtracting them.
constexpr double max_cancellation = 1e6;

/// In one dimension, moving the largest value down to the second largest changes all its distances
/// by one constant. The same holds at the low end.
void clip_both_ends(Array<double>& line) {
  if (line.size() < 3) return;
  Array<double> order = line;
  const auto at_rank = [&](Index rank) {
    std::ranges::nth_element(order, order.begin() + rank);
    return order[rank];
  };
  const double low = at_rank(1);
  const double high = at_rank(line.size() - 2);
  for (double& value : line) value = std::clamp(value, low, high);
}

std::vector<double> column_medians(const Array<double>& values) {
  std::vector<double> medians;
  for (Index j = 0; j < values.columns(); ++j) {
    Array<double> column(values.view().slice_columns(j, 1));
    std::ranges::nth_element(column, column.begin() + column.size() / 2);
    medians.push_back(column[column.size() / 2]);
  }
  return medians;
}

/// Over some rows of two matrices a and b: those of a with a, of a with b, and of b with b.
struct WideSums {
  std::array<long double, 3> products{};
  std::array<long double, 3> row_products{};
  std::array<long double, 2> totals{};

  static WideSums of_row(const long double* a, const long double* b, Index count) {
    WideSums row;
    for (Index j = 0; j < count; ++j) {
      row.products = {row.products[0] + a[j] * a[j], row.products[1] + a[j] * b[j],
                      row.products[2] + b[j] * b[j]};
      row.totals = {row.totals[0] + a[j], row.totals[1] + b[j]};
    }
    const auto [of_a, of_b] = row.totals;
    row.row_products = {of_a * of_a, of_a * of_b, of_b * of_b};
    return row;
  }

  void add(const WideSums& other) {
    for (int k = 0; k < 3; ++k) {
      products[k] += other.products[k];
      row_products[k] += other.row_products[k];
    }
    totals = {totals[0] + other.totals[0], totals[1] + other.totals[1]};
  }

  [[nodiscard]] long double norm(int matrix) const { return std::sqrt(products[2 * matrix]); }

  /// Of two of the matrices, each divided by its norm.
  [[nodiscard]] kernels::CentringSums normalized(int a, int b) const {
    const long double unit = norm(a) * norm(b);
    return {static_cast<double>(products[a + b] / unit),
            static_cast<double>(row_products[a + b] / unit),
            static_cast<double>(totals[a] / norm(a)), static_cast<double>(totals[b] / norm(b))};
  }
};

}  // namespace

RadialVariable::RadialVariable(Array<double> values, double exponent)
    : values_(std::move(values)), exponent_(exponent) {
  const Index rows = values_.rows();
  const bool on_a_line = values_.columns() == 1 && exponent == 1;
  if (on_a_line) {
    clip_both_ends(values_);
    return;
  }
  centre_ = column_medians(values_);
  radii_.resize(rows);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < values_.columns(); ++j) {
      const long double offset = values_(i, j) - static_cast<long double>(centre_[j]);
      radii_[i] += offset * offset;
    }
    radii_[i] = std::sqrt(radii_[i]);
  }
  std::vector<Index> order(rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Index i) { return radii_[i]; });
  farthest_ = {order[0], order[1]};

  // After the reduction, a pair's distance is about as large as the smaller of their radii.
  long double left = 0;
  for (Index k = 2; k < rows; ++k) left += k * std::pow(radii_[order[k]], 2 * exponent);
  far_ = rows * std::pow(radii_[order[0]], 2 * exponent) > max_cancellation * left;
  if (!far_) return;
  others_ = values_;
  for (const Index i : farthest_) std::ranges::copy(centre_, others_.row(i).begin());
}

Array<double> RadialVariable::pulled_in() const {
  Array<double> result = values_;
  if (radii_.empty() || radii_[farthest_[0]] == 0) return result;
  const long double factor = radii_[farthest_[1]] / radii_[farthest_[0]];
  for (Index j = 0; j < result.columns(); ++j) {
    const long double centre = centre_[j];
    double& value = result(farthest_[0], j);
    value = static_cast<double>(centre + factor * (value - centre));
  }
  return result;
}

long double RadialVariable::shortcut(Index i, Index j) const {
  if (radii_[j] == 0) return 0;
  // The squared lengths of the sum and of the difference of the two directions.
  long double sum = 0;
  long double difference = 0;
  for (Index c = 0; c < values_.columns(); ++c) {
    const long double centre = centre_[c];
    const long double u = (values_(i, c) - centre) / radii_[i];
    const long double v = (values_(j, c) - centre) / radii_[j];
    sum += (u + v) * (u + v);
    difference += (u - v) * (u - v);
  }
  const long double ratio = radii_[j] / radii_[i];
  const long double square =
      (1 - ratio) * (1 - ratio) + ratio * difference;  // in units of radius i
  if (exponent_ == 1) return radii_[j] * sum / (std::sqrt(square) + 1 + ratio);
  const long double logarithm =
      ratio < 0.5 ? std::log1p(ratio * (ratio + (difference - sum) / 2)) : std::log(square);
  return std::pow(radii_[j], exponent_) -
         std::pow(radii_[i], exponent_) * std::expm1(exponent_ / 2 * logarithm);
}

std::vector<long double> RadialVariable::reduced_distances(Context& context, Index first,
                                                           Index count) const {
  const Index rows = values_.rows();
  const MatrixView<const double> near = far_ ? others_.view() : values_.view();
  const Array<double> plain = pairwise_distances(context, near.slice_rows(first, count), near);
  std::vector<long double> result(plain.size());
  runtime::Backends::of(context).workers().run(count, 50.0 * plain.size(), [&](Index r) {
    long double* row = &result[r * rows];
    for (Index j = 0; j < rows; ++j)
      row[j] = exponent_ == 1 ? plain(r, j) : std::pow(plain(r, j), exponent_);
    if (!far_) return;
    const Index i = first + r;
    const auto [outer, inner] = farthest_;
    if (i != outer && i != inner) {
      for (const Index j : farthest_) row[j] -= shortcut(j, i);
      return;
    }
    for (Index j = 0; j < rows; ++j)
      row[j] -= j == i ? 0 : j == outer ? shortcut(j, i) : shortcut(i, j);
  });
  return result;
}

SquaredDependence dependence_beside_far_rows(Context& context, const RadialVariable& x,
                                             const RadialVariable& y) {
  const Index rows = x.view().rows;
  const Index stripe = std::max<Index>(16, (Index{1} << 18) / rows);
  WideSums sums;
  for (Index first = 0; first < rows; first += stripe) {
    context.checkpoint();
    const Index count = std::min(stripe, rows - first);
    const std::vector<long double> a = x.reduced_distances(context, first, count);
    const std::vector<long double> b = y.reduced_distances(context, first, count);
    for (Index r = 0; r < count; ++r) sums.add(WideSums::of_row(&a[r * rows], &b[r * rows], rows));
  }
  if (sums.norm(0) == 0 || sums.norm(1) == 0) return {0, 0};
  if (!std::isfinite(sums.norm(0) * sums.norm(1)))
    throw NumericalError("the distances between the rows overflow; scale the data down");
  const double covariance = kernels::centred_product(sums.normalized(0, 1), rows, true);
  return {static_cast<double>(covariance * sums.norm(0) * sums.norm(1)),
          kernels::correlation_ratio(
              covariance, kernels::distance_variance(sums.normalized(0, 0), rows, true),
              kernels::distance_variance(sums.normalized(1, 1), rows, true))};
}

}  // namespace bogeo::ops
