#include "host/core/runtime/job.hpp"

#include <algorithm>
#include <exception>

#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/check.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"

namespace bogeo::runtime {
namespace {

/// Goes in square blocks, so that a transposing copy stays in cache.
template <class T>
void copy_strided_on_host(MatrixView<const T> source, MatrixView<T> target) {
  constexpr Index block = 32;
  for (Index b = 0; b < source.batch; ++b) {
    const MatrixView<const T> from = source.matrix(b);
    const MatrixView<T> to = target.matrix(b);
    for (Index top = 0; top < from.rows; top += block) {
      for (Index left = 0; left < from.columns; left += block) {
        for (Index i = top; i < std::min(top + block, from.rows); ++i) {
          for (Index j = left; j < std::min(left + block, from.columns); ++j) to(i, j) = from(i, j);
        }
      }
    }
  }
}

/// The batch as one tall matrix, if its matrices follow each other at the rows' own stride.
template <class T>
bool stacks(MatrixView<T> view) {
  return view.batch_stride == view.rows * view.row_stride;
}

}  // namespace

Job::Job(const Context& context, double work, Memory memory)
    : backend_(Backends::of(context).choose(work, memory)) {}

Job::~Job() {
  // Whoever catches the exception may free arrays that queued work still reads or writes.
  if (std::uncaught_exceptions() > 0 && backend_.memory() == Memory::device)
    static_cast<cuda::GpuBackend&>(backend_).settle();
  for (void* block : blocks_) backend_.release(block);
}

void* Job::allocate(Index batch, Index rows, Index columns, std::size_t element_size) {
  const std::size_t bytes = cpu::checked_bytes(batch, rows, columns, element_size);
  if (bytes == 0) return nullptr;
  blocks_.reserve(blocks_.size() + 1);  // so that no block is lost to a failed push
  blocks_.push_back(backend_.allocate(bytes));
  return blocks_.back();
}

template <class T>
void Job::copy_elements(MatrixView<const T> source, MatrixView<T> target) {
  if (source.empty() || (source.data == target.data && source.memory == target.memory)) return;
  source = tidied(source);
  target = tidied(target);

  if (has_dense_rows(source) && has_dense_rows(target)) {
    const Index together = stacks(source) && stacks(target) ? source.batch : 1;
    for (Index b = 0; b < source.batch; b += together) {
      backend_.copy({target.matrix(b).data, target.row_stride * sizeof(T), target.memory,
                     source.matrix(b).data, source.row_stride * sizeof(T), source.memory,
                     source.columns * sizeof(T), static_cast<std::size_t>(source.rows * together)});
    }
  } else if (source.memory == Memory::host && target.memory == Memory::host) {
    copy_strided_on_host(source, target);
  } else {
    require(has_dense_rows(source.memory == Memory::device ? source : target.as_const()) &&
                (target.memory == Memory::host || has_dense_rows(target)),
            "a view of device memory must be row-major, with a column stride of 1");
    auto dense = Array<T>::uninitialized(source.rows, source.columns, source.batch);
    copy_elements(source, dense.mutable_view());
    copy_elements(dense.view(), target);
  }
}

template void Job::copy_elements(MatrixView<const float>, MatrixView<float>);
template void Job::copy_elements(MatrixView<const double>, MatrixView<double>);
template void Job::copy_elements(MatrixView<const Index>, MatrixView<Index>);

}  // namespace bogeo::runtime
