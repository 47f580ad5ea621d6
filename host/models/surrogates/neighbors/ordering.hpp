#pragma once

#include "host/models/surrogates/covariance.hpp"
#include "kernels/cpu/runtime/function_ref.hpp"

// Who is whose neighbour. All points are on the host.
namespace bogeo::model {

/// The space in which neighbours are sought: the covariance's coordinates, without those in which
/// the data hardly varies. With few of them left, the search can use a tree.
class BOGEO_INTERNAL NeighborSpace {
 public:
  NeighborSpace(Covariance covariance, MatrixView<const double> data);

  /// The points in that space. With an `order`, those rows of them.
  [[nodiscard]] Array<double> operator()(MatrixView<const double> points,
                                         std::span<const Index> order = {}) const;

  /// Whether these points, too, hardly vary in the coordinates that are left out.
  [[nodiscard]] bool covers(MatrixView<const double> points) const;

 private:
  /// How far the points reach from the centre, in each coordinate.
  [[nodiscard]] std::vector<double> reach_of(MatrixView<const double> points) const;

  Covariance covariance_;
  std::vector<double> centre_;
  std::vector<Index> kept_;
  double negligible_reach_;
};

/// 0, 1, ..., `count` - 1.
std::vector<Index> first_numbers(Index count);

/// The same numbers, always in the same random order. Early points then cover the whole
/// space, which makes the approximation far better than an order by any column does.
BOGEO_INTERNAL std::vector<Index> random_order(Index count);

/// Sorts rows of `points`, which are in the search's space, so that near ones follow each other.
/// Their searches then read the same memory, which makes them several times as fast.
void sort_by_place(MatrixView<const double> points, std::span<Index> rows);

/// The random order of such points, with each stretch of it sorted by place.
std::vector<Index> coarse_to_fine(MatrixView<const double> points);

/// `points` are in the search's space, and row i is the point `order[i]`. For each of the ascending
/// `places`, finds the `count` nearest rows before it. `visit` gets some places at a time, each as
/// a row of the neighbours' numbers and then its own. The first rows have absent neighbours.
BOGEO_INTERNAL void for_earlier_neighbors(Context context, MatrixView<const double> points,
                                          std::span<const Index> order,
                                          std::span<const Index> places, Index count,
                                          cpu::FunctionRef<void(MatrixView<const Index>)> visit);

/// All those rows at once.
BOGEO_INTERNAL Array<Index> earlier_neighbors(const Context& context,
                                              MatrixView<const double> points,
                                              std::span<const Index> order,
                                              std::span<const Index> places, Index count);

/// Turns rows of the nearest points to each of `own`, among which it may be, into rows of the
/// others and then itself.
void put_self_last(std::span<const Index> own, MatrixView<Index> nearest);

}  // namespace bogeo::model
