#pragma once

#include <memory>
#include <vector>

#include "bogeo/array.hpp"
#include "host/core/runtime/job.hpp"
#include "host/core/runtime/random.hpp"

namespace bogeo::bench {

/// Makes a case's arguments, and keeps them for as long as it runs.
class Inputs {
 public:
  /// The views that it returns are in the memory of `backend`.
  explicit Inputs(kernels::Backend& backend) : job_(backend) {}

  runtime::Job& job() { return job_; }

  /// Uniform on the unit cube.
  template <Real T>
  MatrixView<const T> points(Index rows, Index columns) {
    return keep(uniform<T>(rows, columns));
  }

  /// Rows drawn from only `kinds` different points, as the minimizers of posterior draws are.
  MatrixView<const double> repeated_points(Index rows, Index columns, Index kinds) {
    const Array<double> distinct = uniform<double>(kinds, columns);
    Array<double> repeated(rows, columns);
    for (Index i = 0; i < rows; ++i)
      std::copy_n(&distinct(random_.below(kinds), 0), columns, &repeated(i, 0));
    return keep(std::move(repeated));
  }

  template <Real T>
  MatrixView<const T> covariances(Index size, Index batch) {
    Array<T> matrices = uniform<T>(size, size, batch);
    for (Index b = 0; b < batch; ++b) {
      const MatrixView<T> matrix = matrices.mutable_view().matrix(b);
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < i; ++j) matrix(j, i) = matrix(i, j);
        matrix(i, i) = static_cast<T>(size);
      }
    }
    return keep(std::move(matrices));
  }

  /// Calls `write(out)` with a new result beside the arguments, as a call allocates its own.
  template <class T, class Write>
  void with_result(Index rows, Index columns, Index batch, const Write& write) const {
    if (job_.backend().memory() == Memory::device) {
      write(job_.part().scratch<T>(rows, columns, batch));
    } else {
      write(Array<T>::uninitialized(rows, columns, batch).mutable_view());
    }
  }

  /// In host memory, for the calls that take nothing else.
  template <Real T>
  Array<T> uniform(Index rows, Index columns, Index batch = 1) {
    Array<T> values(rows, columns, batch);
    for (T& value : values) value = static_cast<T>(random_.uniform());
    return values;
  }

 private:
  template <Real T>
  MatrixView<const T> keep(Array<T> values) {
    const auto kept = std::make_shared<Array<T>>(std::move(values));
    kept_.push_back(kept);
    return job_.input(kept->view());
  }

  runtime::Job job_;
  runtime::Random random_{1};
  std::vector<std::shared_ptr<void>> kept_;
};

}  // namespace bogeo::bench
