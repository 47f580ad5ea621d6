#include <algorithm>
#include <complex>
#include <numbers>
#include <utility>

#include "host/core/ops/column_bounds.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/regression/state.hpp"
#include "host/models/surrogates/algebra.hpp"

// A likelihood has an optimum near every whole number of cycles, so its search needs a good start.
// That is the peak of Schuster's periodogram, which takes unevenly spaced points.
namespace bogeo::regression {
namespace {

constexpr Index max_periodogram_work = 100'000'000;
constexpr Index steps_per_cycle = 8;

/// Subtracts the least-squares cubic in `x`, whose powers Gram and Schmidt's method makes
/// orthogonal.
void remove_trend(std::span<const double> x, std::span<double> y) {
  const auto remove = [](std::span<const double> part, std::span<double> from) {
    const double share = model::dot(part, from) / std::max(model::dot(part, part), 1e-20);
    for (std::size_t i = 0; i < from.size(); ++i) from[i] -= share * part[i];
  };
  Array<double> powers(4, std::ssize(x));
  for (Index p = 0; p < powers.rows(); ++p) {
    for (Index i = 0; i < powers.columns(); ++i) powers(p, i) = std::pow(x[i] - 0.5, p);
    for (Index q = 0; q < p; ++q) remove(powers.row(q), powers.row(p));
    remove(powers.row(p), y);
  }
}

}  // namespace

double strongest_period(MatrixView<const double> column, std::span<const double> values) {
  const ops::ColumnBounds bounds(column);
  const double range = bounds.high[0] - bounds.low[0];
  if (range == 0) return 1;
  // On a grid, a wave with fewer than two points for each cycle has a slower alias.
  Array<double> distinct(column);
  std::ranges::sort(distinct);
  const Index gaps = std::unique(distinct.begin(), distinct.end()) - distinct.begin() - 1;
  const Index steps = steps_per_cycle * std::max<Index>(gaps / 2, 2);

  // A strong wave shows in a few hundred rows, however many cycles lie between them.
  const Index count = std::min(column.rows, std::max<Index>(max_periodogram_work / steps, 256));
  runtime::Random random(0);
  std::vector<double> x(count);
  std::vector<double> y(count);
  for (Index i = 0; i < count; ++i) {
    const Index row = count < column.rows ? random.below(column.rows) : i;
    x[i] = (column(row, 0) - bounds.low[0]) / range;
    y[i] = values[row];
  }
  remove_trend(x, y);

  std::vector<std::complex<double>> waves(y.begin(), y.end());
  std::vector<std::complex<double>> turns(count);
  for (Index i = 0; i < count; ++i)
    turns[i] = std::polar(1.0, 2 * std::numbers::pi * x[i] / steps_per_cycle);
  std::pair<double, Index> peak{-1, steps_per_cycle};
  for (Index step = 1; step <= steps; ++step) {
    std::complex<double> sum;
    for (Index i = 0; i < count; ++i) sum += waves[i] *= turns[i];
    if (step >= steps_per_cycle) peak = std::max(peak, {std::norm(sum), step});
  }
  return range * steps_per_cycle / static_cast<double>(peak.second);
}

}  // namespace bogeo::regression
