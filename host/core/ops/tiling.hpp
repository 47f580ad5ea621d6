#pragma once

#include <algorithm>

#include "host/core/runtime/job.hpp"

// Cuts work that is larger than the backend's free memory into parts. On the CPU there is one part.
namespace bogeo::ops {

/// How many items of `bytes_each` to stage at once, from 1 to `wanted`. They get a quarter of the
/// free memory, which leaves room for a second operand and for the kernels' own scratch.
inline Index fitting(const runtime::Job& job, Index wanted, Index bytes_each) {
  if (bytes_each == 0) return wanted;
  const std::size_t items = job.backend().available_bytes() / 4 / bytes_each;
  return static_cast<Index>(std::clamp<std::size_t>(items, 1, wanted));
}

/// What staging one element of `view` takes.
template <class T>
Index staged_bytes(const runtime::Job& job, MatrixView<T> view) {
  return view.memory == job.backend().memory() ? 0 : Index{sizeof(T)};
}

/// Calls `body(part, first, count)` for runs of at most `most` items. Each has a job of its own.
template <class Body>
void in_parts(const runtime::Job& job, Index total, Index most, const Body& body) {
  for (Index first = 0; first < total; first += most) {
    runtime::Job part = job.part();
    body(part, first, std::min(most, total - first));
  }
}

/// Calls `change(values)` with the view, or with a host copy that is then copied back.
template <class T, class Change>
void change_on_host(runtime::Job& job, MatrixView<T> view, const Change& change) {
  if (view.memory == Memory::host) return change(view);
  Array<T> copy = job.fetch(view);
  change(copy.mutable_view());
  job.copy(copy.view(), view);
}

template <Real T>
bool same_view(MatrixView<const T> x, MatrixView<const T> y) {
  return x.data == y.data && x.rows == y.rows && x.row_stride == y.row_stride &&
         x.column_stride == y.column_stride;
}

/// Rows of `x` from row `top` and rows of `y` from row `left`, staged on the backend of `job`.
template <Real T>
struct Tile {
  runtime::Job& job;
  MatrixView<const T> x;
  MatrixView<const T> y;
  Index top;
  Index left;

  /// This tile's rows of a result that has one for each row of `x`.
  template <class U>
  [[nodiscard]] MatrixView<U> rows_of(MatrixView<U> result) const {
    return result.slice_rows(top, x.rows);
  }
};

/// The memory that a tile's results take on the backend.
struct ResultBytes {
  Index per_row = 0;
  Index per_pair = 0;
};

/// Calls `body(tile)` until each row of `x` has met each row of `y`, in the order of `y`.
template <Real T, class Body>
void for_each_tile(const runtime::Job& job, MatrixView<const T> x, MatrixView<const T> y,
                   ResultBytes results, const Body& body) {
  constexpr Index min_height = 64;  // a GPU's kernels take this many rows of x at once
  const Index width =
      fitting(job, y.rows, y.columns * staged_bytes(job, y) + min_height * results.per_pair);
  const Index height = fitting(
      job, x.rows, x.columns * staged_bytes(job, x) + results.per_row + width * results.per_pair);
  in_parts(job, y.rows, width, [&](runtime::Job& stripe, Index left, Index columns) {
    const MatrixView<const T> of_y = y.slice_rows(left, columns);
    const MatrixView<const T> staged = stripe.input(of_y);
    in_parts(job, x.rows, height, [&](runtime::Job& part, Index top, Index rows) {
      const MatrixView<const T> of_x = x.slice_rows(top, rows);
      body(Tile<T>{part, same_view(of_x, of_y) ? staged : part.input(of_x), staged, top, left});
    });
  });
}

}  // namespace bogeo::ops
