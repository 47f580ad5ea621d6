// What the Optuna sampler and the analysis of a live study share with the readers of files.

#include <nanobind/stl/map.h>

#include "host/python/bindings.hpp"
#include "host/run/space/inferred_conditions.hpp"
#include "host/tools/logs/optuna_space.hpp"

namespace bogeo::python {

void bind_optuna(nb::module_& module) {
  module.def("optuna_parameter",
             [](const std::string& name, const std::vector<std::string>& distributions) {
               const Parameter parameter = io::optuna_parameter_over(name, distributions);
               return io::can_vary(parameter) ? std::optional(parameter) : std::nullopt;
             });
  using space::ConditionFinder;
  nb::class_<ConditionFinder>(module, "ConditionFinder")
      .def(nb::init<std::vector<bool>>())
      .def("add_parent", &ConditionFinder::add_parent)
      .def("explain", &ConditionFinder::explain)
      .attr("max_levels") = ConditionFinder::max_levels;
}

}  // namespace bogeo::python
