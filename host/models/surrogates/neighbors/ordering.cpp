#include "host/models/surrogates/neighbors/ordering.hpp"

#include <algorithm>
#include <numeric>

#include "bogeo/neighbors.hpp"
#include "host/core/ops/column_bounds.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::model {
namespace {

/// A coordinate whose spread is below this share of the widest does not decide who is near.
constexpr double negligible_spread = 0.01;

/// Searches among the rows up to the last place, so some that it finds come too late. Places that
/// are left with too few neighbours are searched again for twice as many.
Array<Index> search_block(Context& context, MatrixView<const double> points,
                          std::span<const Index> order, std::span<const Index> places,
                          Index count) {
  Array<Index> members(std::ssize(places), count + 1);
  std::vector<Index> pending = first_numbers(std::ssize(places));
  const auto searched = points.slice_rows(0, places.back() + 1);
  for (Index k = count + count / 3 + 8; !pending.empty(); k *= 2) {
    std::vector<Index> asked = pending;
    for (Index& row : asked) row = places[row];
    const Array<Index> nearest =
        knn<double>(context, space::take_rows(points, asked), searched, std::min(k, searched.rows))
            .indices;
    std::vector<Index> unsettled;
    for (Index i = 0; i < nearest.rows(); ++i) {
      const std::span<Index> row = members.row(pending[i]);
      std::ranges::fill(row, kernels::absent);
      row.back() = order[asked[i]];
      Index found = 0;
      for (const Index other : nearest.row(i)) {
        if (other < asked[i] && found < count) row[found++] = order[other];
      }
      if (found < std::min(count, asked[i])) unsettled.push_back(pending[i]);
    }
    pending = std::move(unsettled);
  }
  return members;
}

}  // namespace

// The widest goes by quartiles, since one far point says nothing about the others' spacing.
NeighborSpace::NeighborSpace(Covariance covariance, MatrixView<const double> data)
    : covariance_(std::move(covariance)), centre_(data.row(0).begin(), data.row(0).end()) {
  runtime::Random random(0);
  std::vector<Index> rows(1024);
  for (Index& row : rows) row = random.below(data.rows);
  auto sample = Array<double>::uninitialized(std::ssize(rows), covariance_.width());
  covariance_.scale(space::take_rows(data, rows), centre_, sample.mutable_view());
  double widest = 0;
  for (Index k = 0; k < covariance_.width(); ++k) {
    Array<double> column(sample.view().slice_columns(k, 1));
    std::ranges::sort(column);
    widest = std::max(widest, column[3 * column.size() / 4] - column[column.size() / 4]);
  }
  negligible_reach_ = negligible_spread * std::min(widest, 1.0);
  for (Index k = 0; const double reach : reach_of(data)) {
    if (reach >= negligible_reach_) kept_.push_back(k);
    ++k;
  }
}

std::vector<double> NeighborSpace::reach_of(MatrixView<const double> points) const {
  std::vector<double> reach(covariance_.width());
  Array<double> scaled(2, covariance_.width());
  covariance_.scale(as_row(centre_), centre_, scaled.mutable_view());
  for (Index i = 0; i < points.rows; ++i) {
    covariance_.scale(points.slice_rows(i, 1), centre_, scaled.mutable_view().slice_rows(1, 1));
    for (Index k = 0; k < scaled.columns(); ++k)
      reach[k] = std::max(reach[k], std::abs(scaled(1, k) - scaled(0, k)));
  }
  return reach;
}

bool NeighborSpace::covers(MatrixView<const double> points) const {
  std::vector<double> reach = reach_of(points);
  for (const Index k : kept_) reach[k] = 0;
  return std::ranges::max(reach) <= 2 * negligible_reach_;
}

Array<double> NeighborSpace::operator()(MatrixView<const double> points,
                                        std::span<const Index> order) const {
  auto result = Array<double>::uninitialized(order.empty() ? points.rows : std::ssize(order),
                                             std::ssize(kept_));
  Array<double> scaled(1, covariance_.width());
  for (Index i = 0; i < result.rows(); ++i) {
    covariance_.scale(points.slice_rows(order.empty() ? i : order[i], 1), centre_,
                      scaled.mutable_view());
    for (Index c = 0; c < result.columns(); ++c) result(i, c) = scaled[kept_[c]];
  }
  return result;
}

std::vector<Index> first_numbers(Index count) {
  std::vector<Index> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

std::vector<Index> random_order(Index count) {
  std::vector<Index> order = first_numbers(count);
  runtime::Random(0).shuffle(order);
  return order;
}

// As a k-d tree would, by the widest column of a few rows.
void sort_by_place(MatrixView<const double> points, std::span<Index> rows) {
  constexpr std::size_t few = 32;
  if (rows.size() <= few) return;
  std::vector<Index> sample(few);
  for (std::size_t i = 0; i < few; ++i) sample[i] = rows[i * rows.size() / few];
  auto [low, widths] = ops::ColumnBounds(space::take_rows(points, sample));
  for (Index j = 0; j < points.columns; ++j) widths[j] -= low[j];
  const Index widest = std::ranges::max_element(widths) - widths.begin();
  const std::size_t half = rows.size() / 2;
  std::ranges::nth_element(rows, rows.begin() + half, {},
                           [&](Index row) { return points(row, widest); });
  sort_by_place(points, rows.first(half));
  sort_by_place(points, rows.subspan(half));
}

std::vector<Index> coarse_to_fine(MatrixView<const double> points) {
  std::vector<Index> order = random_order(points.rows);
  for (Index end = points.rows; end > 1000; end -= end / 5)
    sort_by_place(points, std::span(order).subspan(end - end / 5, end / 5));
  return order;
}

// A block reaches a quarter beyond its start, so most of the rows that are found are earlier ones.
void for_earlier_neighbors(Context context, MatrixView<const double> points,
                           std::span<const Index> order, std::span<const Index> places, Index count,
                           cpu::FunctionRef<void(MatrixView<const Index>)> visit) {
  while (!places.empty()) {
    const Index reach = std::max(places.front() + places.front() / 4 + 1, count);
    const auto end = std::ranges::lower_bound(places, reach);
    // The limit bounds the memory, and is large enough to pay for the search's tree.
    const Index size = std::min<Index>(end - places.begin(), 32'768 + points.rows / 16);
    visit(search_block(context, points, order, places.first(size), count));
    places = places.subspan(size);
  }
}

Array<Index> earlier_neighbors(const Context& context, MatrixView<const double> points,
                               std::span<const Index> order, std::span<const Index> places,
                               Index count) {
  auto members = Array<Index>::uninitialized(std::ssize(places), count + 1);
  Index* next = members.data();
  for_earlier_neighbors(context, points, order, places, count, [&](MatrixView<const Index> some) {
    next = std::copy_n(some.data, some.size(), next);
  });
  return members;
}

void put_self_last(std::span<const Index> own, MatrixView<Index> nearest) {
  for (Index i = 0; i < nearest.rows; ++i) {
    const std::span<Index> row = nearest.row(i);
    std::ranges::replace(row, own[i], Index{row.back()});
    row.back() = own[i];
  }
}

}  // namespace bogeo::model
