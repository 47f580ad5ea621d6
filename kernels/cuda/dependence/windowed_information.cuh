#pragma once

#include "kernels/cuda/dependence/information_scan.cuh"
#include "kernels/cuda/runtime/ordering.cuh"

// Mutual information of many columns with a scalar target, without visiting all pairs.
//
// In the order of either coordinate, a point's neighbours lie in a window that widens until that
// coordinate alone rules out the rest. A thread widens both windows of one point, and stops with
// the first that is complete: ties or an outlier make one of them long, but seldom both.
namespace bogeo::cuda {

/// One point among all, in the order of one coordinate.
template <class Number>
struct Window {
  const Number* along;
  const Number* across;
  Index count;
  Index place;
  LeastThree<Number> nearest{};

  /// Offers the points `offset` places away. True if none from there on can be nearer.
  __device__ bool widen(Index offset) {
    const Number above = visit(place + offset);
    return min(above, visit(place - offset)) >= nearest.third;
  }

  /// How many other points are strictly within `radius` along this axis.
  [[nodiscard]] __device__ Index within(Number radius) const {
    const Number own = along[place];
    const Index end = count_leading(along, count, [=](Number v) { return v - own < radius; });
    const Index start = count_leading(along, count, [=](Number v) { return own - v >= radius; });
    return max(end - start - 1, Index{0});
  }

 private:
  /// Returns the gap along the axis. It has no branch, so that a warp's loop diverges only at its
  /// end.
  __device__ Number visit(Index other) {
    const Index safe = min(max(other, Index{0}), count - 1);
    const Number gap = safe == other ? separation(along[safe], along[place]) : farthest<Number>;
    nearest.offer(max(gap, separation(across[safe], across[place])));
    return gap;
  }
};

/// `by_y` holds the variables in the order of the target, whose values are `y`.
template <class Number>
In<double> digammas_by_windows(Workspace& workspace, In<Number> by_y, const Number* y,
                               const double* digammas) {
  Device& device = workspace.device();
  const Index rows = by_y.columns;
  const In<Index> order = ascending_order(workspace, by_y);
  const Out<Number> sorted_x = workspace.take<Number>(by_y.rows, rows);
  const Out<Number> y_by_x = workspace.take<Number>(by_y.rows, rows);
  for_each(device, by_y.rows, rows, [=] __device__(Index v, Index i) {
    sorted_x(v, i) = by_y(v, order(v, i));
    y_by_x(v, i) = y[order(v, i)];
  });
  const Out<double> terms = workspace.take<double>(by_y.rows, rows);
  for_each(device, by_y.rows, rows, [=] __device__(Index v, Index i) {
    Window<Number> along_x{&sorted_x(v, 0), &y_by_x(v, 0), rows, i};
    Window<Number> along_y{y, &by_y(v, 0), rows, order(v, i)};
    bool complete = false;
    for (Index offset = 1; !complete; ++offset) {
      complete = along_x.widen(offset);
      complete |= along_y.widen(offset);
    }
    const Number radius = min(along_x.nearest.third, along_y.nearest.third);
    terms(v, i) = digammas[along_x.within(radius)] + digammas[along_y.within(radius)];
  });
  device.pace(100 * device.cost<Number>() * std::sqrt(rows) * static_cast<double>(by_y.size()));
  return reduce_rows<double>(workspace, terms);
}

template <Real T>
void windowed_information_scan(Device& device, In<T> samples, In<T> target, Out<double> out) {
  using Number = ComparedAs<T>;
  constexpr Index bytes_per_value = 96;  // the arrays here, and the sort's own
  const Index rows = samples.rows;
  Workspace workspace(device);
  const InformationTarget<Number> prepared = prepare_target<Number>(workspace, target);
  const Index* ranked = ascending_order(workspace, In<Number>{prepared.values.data, 1, rows}).data;
  const Out<Number> y = workspace.take<Number>(rows);
  for_each(device, rows, [=] __device__(Index i) { y.data[i] = prepared.values.data[ranked[i]]; });

  const Index part_size = device.affordable(samples.columns, rows * bytes_per_value);
  for (Index first = 0; first < samples.columns; first += part_size) {
    const Index count = std::min(part_size, samples.columns - first);
    Workspace part(device);
    const Out<Number> variables = part.take<Number>(count, rows);
    const Out<Number> by_y = part.take<Number>(count, rows);
    const double* spreads =
        standardize(part, samples.slice_columns(first, count), false, variables);
    for_each(device, count, rows,
             [=] __device__(Index v, Index i) { by_y(v, i) = variables(v, ranked[i]); });
    conclude_information(device, digammas_by_windows<Number>(part, by_y, y.data, prepared.digammas),
                         spreads, prepared, out.slice_rows(first, count));
  }
}

}  // namespace bogeo::cuda
