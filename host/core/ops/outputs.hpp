#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/core/runtime/job.hpp"

// Results that go to the caller's own memory, on the host or on a device.
namespace bogeo::ops {

/// The addresses from a view's first byte to just past its last.
template <class T>
std::pair<std::intptr_t, std::intptr_t> extent_of(MatrixView<T> view) {
  const auto start = reinterpret_cast<std::intptr_t>(view.data);
  std::pair extent{start, start + Index{sizeof(T)}};
  for (const Index span : {(view.batch - 1) * view.batch_stride, (view.rows - 1) * view.row_stride,
                           (view.columns - 1) * view.column_stride})
    (span < 0 ? extent.first : extent.second) += span * Index{sizeof(T)};
  return extent;
}

template <class A, class B>
bool may_overlap(MatrixView<A> a, MatrixView<B> b) {
  if (a.empty() || b.empty() || a.memory != b.memory) return false;
  return extent_of(a).first < extent_of(b).second && extent_of(b).first < extent_of(a).second;
}

/// Throws InvalidArgument unless `out` is one matrix of this shape, apart from the inputs.
template <class T, class... Inputs>
void require_output(std::string_view function, std::string_view argument, MatrixView<T> out,
                    Index rows, Index columns, Inputs... inputs) {
  require(out.batch == 1, "{}: {} must be one matrix, not a batch of {}", function, argument,
          out.batch);
  require(out.rows == rows && out.columns == columns,
          "{}: {} is {} x {}, but the result is {} x {}", function, argument, out.rows, out.columns,
          rows, columns);
  require(out.data != nullptr || out.empty(), "{}: {} points to no data", function, argument);
  require(!(may_overlap(out, inputs) || ...), "{}: {} overlaps an input", function, argument);
}

/// The same for a batch of matrices.
template <class T, class... Inputs>
void require_batched_output(std::string_view function, std::string_view argument, MatrixView<T> out,
                            Index batch, Index rows, Index columns, Inputs... inputs) {
  require(out.batch == batch && out.rows == rows && out.columns == columns,
          "{}: {} is {} x {} x {}, but the result is {} x {} x {}", function, argument, out.batch,
          out.rows, out.columns, batch, rows, columns);
  require(out.data != nullptr || out.empty(), "{}: {} points to no data", function, argument);
  require(!(may_overlap(out, inputs) || ...), "{}: {} overlaps an input", function, argument);
}

/// The two outputs of a search for neighbours.
template <class T, class... Inputs>
void require_outputs(std::string_view function, MatrixView<T> distances, MatrixView<Index> indices,
                     Index rows, Inputs... inputs) {
  require_output(function, "distances", distances, rows, distances.columns, inputs...);
  require_output(function, "indices", indices, rows, distances.columns, inputs...);
  require(!may_overlap(distances, indices), "{}: distances overlaps indices", function);
}

/// Results on a device are complete when a call returns, as those on the host are.
template <class... Outputs>
void await_output(const runtime::Job& job, Outputs... outputs) {
  const bool on_device = ((outputs.memory == Memory::device) || ...);
  if (on_device) job.backend().synchronize();
}

}  // namespace bogeo::ops
