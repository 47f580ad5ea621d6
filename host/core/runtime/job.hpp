#pragma once

#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"
#include "kernels/common/backend.hpp"

namespace bogeo::runtime {

/// One piece of work on one backend, and the memory that it borrows there. Code written on a Job
/// never asks which device it has: on the CPU, staging a dense host view costs nothing.
///
///     Job job(context, multiply_adds);
///     const auto points = job.input(x.view());
///     const auto distances = job.scratch<double>(n, n);
///     job.kernels<double>().distances.pairwise(points, points, {}, Fill::all, distances);
///     return job.fetch(distances);
class BOGEO_INTERNAL Job {
 public:
  /// Picks the backend for about `work` multiply-adds on arguments that are in `memory`.
  Job(const Context& context, double work, Memory memory = Memory::host);
  explicit Job(kernels::Backend& backend) : backend_(backend) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  /// A job on the same backend whose memory is given back sooner, as in the body of a loop.
  [[nodiscard]] Job part() const { return Job(backend_); }

  [[nodiscard]] kernels::Backend& backend() const { return backend_; }

  template <Real T = double>
  [[nodiscard]] kernels::Kernels<T> kernels() const {
    return backend_.kernels<T>();
  }

  /// Uninitialized backend memory that lasts as long as the job.
  template <class T = double>
  MatrixView<T> scratch(Index rows, Index columns, Index batch = 1) {
    auto* data = static_cast<T*>(allocate(batch, rows, columns, sizeof(T)));
    return {data, rows, columns, columns, 1, batch, rows * columns, backend_.memory()};
  }

  /// `view` itself if kernels can read it as it is, so it must outlive their work; else a copy.
  template <class T>
  MatrixView<const T> input(MatrixView<const T> view) {
    return usable(view) ? tidied(view) : clone(view).as_const();
  }

  /// A copy in backend memory that kernels may overwrite.
  template <class T>
  MatrixView<std::remove_const_t<T>> clone(MatrixView<T> view) {
    const auto target = scratch<std::remove_const_t<T>>(view.rows, view.columns, view.batch);
    copy(view, target);
    return target;
  }

  /// Where kernels should write what is meant for `view`. Pass both to `copy` afterwards.
  template <class T>
  MatrixView<T> output(MatrixView<T> view) {
    return usable(view) ? tidied(view) : scratch<T>(view.rows, view.columns, view.batch);
  }

  /// Between views of one shape, with any strides, in either memory. Does nothing if they are one.
  template <class S, class T>
  void copy(MatrixView<S> source, MatrixView<T> target) {
    copy_elements<T>(source, target);
  }

  /// A host copy.
  template <class T>
  Array<std::remove_const_t<T>> fetch(MatrixView<T> view) {
    auto result = Array<std::remove_const_t<T>>::uninitialized(view.rows, view.columns, view.batch);
    copy(view, result.mutable_view());
    return result;
  }

 private:
  /// The strides of an extent of 1 mean nothing, so give them the values that kernels expect.
  template <class T>
  static MatrixView<T> tidied(MatrixView<T> view) {
    if (view.columns <= 1) view.column_stride = 1;
    if (view.rows <= 1) view.row_stride = view.columns;
    if (view.batch <= 1) view.batch_stride = view.rows * view.row_stride;
    return view;
  }

  template <class T>
  static bool has_dense_rows(MatrixView<T> view) {
    view = tidied(view);
    return view.column_stride == 1 && view.row_stride >= view.columns &&
           view.batch_stride >= view.rows * view.row_stride;
  }

  template <class T>
  [[nodiscard]] bool usable(MatrixView<T> view) const {
    return view.memory == backend_.memory() && has_dense_rows(view);
  }

  void* allocate(Index batch, Index rows, Index columns, std::size_t element_size);

  template <class T>
  void copy_elements(MatrixView<const T> source, MatrixView<T> target);

  kernels::Backend& backend_;
  std::vector<void*> blocks_;
};

}  // namespace bogeo::runtime
