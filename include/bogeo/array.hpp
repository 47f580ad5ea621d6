#pragma once

#include <algorithm>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <span>
#include <utility>

#include "bogeo/errors.hpp"
#include "bogeo/view.hpp"

namespace bogeo {
namespace detail {

/// Aligned memory for `std::free`. Throws InvalidArgument for a negative extent, or OutOfMemory.
BOGEO_EXPORT void* allocate_host(Index batch, Index rows, Index columns, std::size_t element_size);

struct FreeHost {
  void operator()(void* memory) const { std::free(memory); }
};

}  // namespace detail

/// A dense row-major matrix, or a batch of them, that owns its host memory. Copies are deep.
template <class T>
class Array {
 public:
  Array() = default;

  /// Zeros.
  Array(Index rows, Index columns, Index batch = 1) : Array(uninitialized(rows, columns, batch)) {
    std::fill(begin(), end(), T{});
  }

  /// A dense copy of a view of host memory.
  explicit Array(MatrixView<const T> source)
      : Array(uninitialized(source.rows, source.columns, source.batch)) {
    if (source.memory != Memory::host) throw InvalidArgument("Array: the view is of device memory");
    T* target = data();
    for (Index b = 0; b < batch_; ++b) {
      const MatrixView<const T> matrix = source.matrix(b);
      for (Index i = 0; i < rows_; ++i) {
        for (Index j = 0; j < columns_; ++j) *target++ = matrix(i, j);
      }
    }
  }

  /// `Array<double>::from_rows({{1, 2}, {3, 4}})`.
  static Array from_rows(std::initializer_list<std::initializer_list<T>> rows) {
    Array result(std::ssize(rows), std::empty(rows) ? 0 : std::ssize(*rows.begin()));
    T* target = result.data();
    for (const auto& row : rows) {
      if (std::ssize(row) != result.columns())
        throw InvalidArgument("Array: rows differ in length");
      target = std::copy(row.begin(), row.end(), target);
    }
    return result;
  }

  static Array uninitialized(Index rows, Index columns, Index batch = 1) {
    Array result;
    result.data_.reset(static_cast<T*>(detail::allocate_host(batch, rows, columns, sizeof(T))));
    result.rows_ = rows;
    result.columns_ = columns;
    result.batch_ = batch;
    return result;
  }

  Array(const Array& other) : Array(other.view()) {}
  Array(Array&& other) noexcept { swap(other); }
  Array& operator=(Array other) noexcept {
    swap(other);
    return *this;
  }
  ~Array() = default;

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index batch() const { return batch_; }
  [[nodiscard]] Index size() const { return batch_ * rows_ * columns_; }
  [[nodiscard]] bool empty() const { return size() == 0; }

  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] T* end() { return data() + size(); }
  [[nodiscard]] const T* end() const { return data() + size(); }

  T& operator[](Index index) { return data()[index]; }
  const T& operator[](Index index) const { return data()[index]; }
  T& operator()(Index row, Index column) { return data()[row * columns_ + column]; }
  const T& operator()(Index row, Index column) const { return data()[row * columns_ + column]; }
  [[nodiscard]] std::span<T> row(Index index) { return mutable_view().row(index); }
  [[nodiscard]] std::span<const T> row(Index index) const { return view().row(index); }

  [[nodiscard]] MatrixView<const T> view() const {
    return {data(), rows_, columns_, columns_, 1, batch_};
  }
  [[nodiscard]] MatrixView<T> mutable_view() {
    return {data(), rows_, columns_, columns_, 1, batch_};
  }
  operator MatrixView<const T>() const { return view(); }

 private:
  void swap(Array& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(rows_, other.rows_);
    std::swap(columns_, other.columns_);
    std::swap(batch_, other.batch_);
  }

  std::unique_ptr<T, detail::FreeHost> data_;
  Index rows_ = 0;
  Index columns_ = 0;
  Index batch_ = 1;
};

}  // namespace bogeo
