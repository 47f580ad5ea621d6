#pragma once

// A kernel writes its result where its operands lie: into a NumPy array, or into one on their GPU.

#include "host/python/bindings.hpp"

namespace bogeo::python {

/// Uninitialized and row-major.
struct NewArray {
  nb::object array;
  void* data;
};

/// (rows, columns), or (batch, rows, columns). Needs the GIL.
NewArray new_array(const Context& context, Memory memory, nb::dlpack::dtype type, Index rows,
                   Index columns, std::optional<Index> batch);

/// A new array, and the view through which a kernel fills it.
template <class T>
struct Result {
  Result(const Context& context, Memory memory, Index rows, Index columns,
         std::optional<Index> batch = {}) {
    NewArray made = new_array(context, memory, nb::dtype<T>(), rows, columns, batch);
    array = std::move(made.array);
    view = {static_cast<T*>(made.data), rows, columns, columns, 1, batch.value_or(1)};
    view.memory = memory;
  }

  /// Calls `kernel(view)` without the GIL, and returns the array.
  template <class Kernel>
  [[nodiscard]] nb::object filled_by(const Kernel& kernel) const {
    without_gil([&] { kernel(view); });
    return array;
  }

  nb::object array;
  MatrixView<T> view;
};

}  // namespace bogeo::python
