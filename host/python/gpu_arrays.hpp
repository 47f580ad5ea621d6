#pragma once

// Arrays in a GPU's memory. nanobind reads and writes DLPack's capsules, and bogeo/_gpu.py keeps to
// the protocol's rules on streams.

#include "host/python/results.hpp"

namespace bogeo::python {

void bind_gpu_arrays(nb::module_& module);

/// On the GPU of a context whose device is "cuda:N". It has the methods of DLPack.
NewArray new_gpu_array(const Context& context, std::span<const std::size_t> shape,
                       nb::dlpack::dtype type, std::size_t bytes);

}  // namespace bogeo::python
