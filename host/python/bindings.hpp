#pragma once

// The compiled module is private and unchecked: its wrappers in bogeo/*.py convert the arguments,
// and carry the types and the docstrings.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <utility>
#include <vector>

#include "bogeo/array.hpp"
#include "bogeo/context.hpp"

namespace bogeo::python {

namespace nb = nanobind;

void bind_kernels(nb::module_& module);
template <Real T>
void bind_geometry(nb::module_& module);
void bind_model(nb::module_& module);
void bind_estimator(nb::module_& module);
void bind_optimizer(nb::module_& module);
void bind_explanations(nb::module_& module);
void bind_optuna(nb::module_& module);
void bind_study(nb::module_& module);

/// An array argument on the host, of one, two or three dimensions, with any strides.
template <class T = double>
using Input = nb::ndarray<const T, nb::device::cpu>;

/// The same on the host or on a GPU. For one on a GPU, bogeo/_gpu.py has ordered the streams, and
/// passes a context of that GPU.
template <class T = double>
using Operand = nb::ndarray<const T>;

template <class T = double>
using Output = nb::ndarray<nb::numpy, T>;

/// (n,) is read as one column, and (batch, n, m) as a batch.
template <class... Traits>
auto view_of(const nb::ndarray<Traits...>& array) {
  using Element = std::remove_pointer_t<decltype(array.data())>;
  const auto extent = [&](std::size_t axis) { return static_cast<Index>(array.shape(axis)); };
  MatrixView<Element> view;
  if (array.ndim() == 1) {
    view = {array.data(), extent(0), 1, array.stride(0)};
  } else {
    const std::size_t first = array.ndim() - 2;
    view = {array.data(), extent(first), extent(first + 1), array.stride(first),
            array.stride(first + 1)};
  }
  if (array.ndim() == 3) {
    view.batch = extent(0);
    view.batch_stride = array.stride(0);
  }
  if (array.device_type() != nb::device::cpu::value) view.memory = Memory::device;
  return view;
}

/// Hands the memory of an Array or a std::vector to NumPy. Needs the GIL.
template <class Container>
auto to_numpy(Container values, const std::vector<std::size_t>& shape) {
  using Element = std::remove_pointer_t<decltype(values.data())>;
  auto held = std::make_unique<Container>(std::move(values));
  const nb::capsule owner(held.get(),
                          [](void* pointer) noexcept { delete static_cast<Container*>(pointer); });
  return Output<Element>(held.release()->data(), shape.size(), shape.data(), owner);
}

template <class T>
Output<T> to_numpy(std::vector<T> values) {
  const std::size_t size = values.size();
  return to_numpy(std::move(values), {size});
}

template <class T>
Output<T> to_numpy(Array<T> values) {
  const std::vector shape{static_cast<std::size_t>(values.rows()),
                          static_cast<std::size_t>(values.columns())};
  return to_numpy(std::move(values), shape);
}

/// Runs `work` while other Python threads run. A context from Python lets Ctrl-C interrupt it.
template <class Work>
decltype(auto) without_gil(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

}  // namespace bogeo::python
