#include <chrono>
#include <cstdlib>
#include <cstring>
#include <exception>

#include "bogeo/devices.hpp"
#include "host/core/runtime/cuda_libraries.hpp"
#include "host/python/bindings.hpp"
#include "host/python/diagnostics.hpp"

namespace bogeo::python {
namespace {

/// Runs Python's signal handlers, but seldom: taking the GIL can mean waiting for it.
class SignalCheck {
 public:
  void operator()() {
    const Clock::time_point now = Clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::milliseconds(50);
    const nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point next_;
};

/// Messages quote users' files, which need not be UTF-8.
void set_error(nb::handle type, const std::exception& error) {
  const auto size = static_cast<Py_ssize_t>(std::strlen(error.what()));
  PyErr_SetObject(type.ptr(), nb::steal(PyUnicode_DecodeUTF8(error.what(), size, "replace")).ptr());
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  const auto own = [](const char* name) -> nb::object {
    return nb::module_::import_("bogeo._errors").attr(name);
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const InvalidArgument& error) {
    set_error(PyExc_ValueError, error);
  } catch (const NumericalError& error) {
    set_error(own("NumericalError"), error);
  } catch (const OutOfMemory& error) {
    set_error(PyExc_MemoryError, error);
  } catch (const DeviceError& error) {
    set_error(own("DeviceError"), error);
  }
}

/// The folders of `sys.path`, but not the working directory.
std::vector<std::string> package_folders() {
  const nb::object encode = nb::module_::import_("os").attr("fsencode");
  std::vector<std::string> folders;
  for (const nb::handle entry : nb::module_::import_("sys").attr("path")) {
    if (!nb::isinstance<nb::str>(entry)) continue;
    std::string folder = nb::cast<nb::bytes>(encode(entry)).c_str();
    if (folder.starts_with('/')) folders.push_back(std::move(folder));
  }
  return folders;
}

void bind_runtime(nb::module_& module) {
  nb::class_<Context>(module, "Context")
      .def("__init__",
           [](Context* self, const std::string& device, int threads) {
             without_gil([&] {
               new (self)
                   Context({.device = device, .threads = threads, .checkpoint = SignalCheck()});
             });
           })
      .def_prop_ro("threads", &Context::threads)
      .def_prop_ro("vector_target", &Context::vector_target)
      .def_prop_ro("device_used", &Context::device_used);

  // Ten times faster than os.environ, which would show in small calls.
  module.def("device_variable", []() -> const char* {
    const char* value = std::getenv("BOGEO_DEVICE");
    return value != nullptr ? value : "";
  });

  module.def("devices", [] {
    nb::list found;
    for (const DeviceInfo& device : without_gil(devices)) {
      found.append(nb::make_tuple(device.name, device.description, device.memory_bytes,
                                  device.usable, device.reason));
    }
    return found;
  });
  module.def("release_memory", [](const std::string& device) {
    return without_gil([&] { return release_memory(device); });
  });
}

}  // namespace
}  // namespace bogeo::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's own signature
NB_MODULE(_core, module) {
  using namespace bogeo::python;
  nb::set_leak_warnings(false);  // a daemon thread may still hold its context at exit
  nb::register_exception_translator(translate_error);
  module.attr("version") = BOGEO_VERSION;
  bogeo::runtime::set_package_folders(package_folders());
  bind_runtime(module);
  bind_kernels(module);
  bind_model(module);
  bind_estimator(module);
  bind_optimizer(module);
  bind_explanations(module);
  bind_diagnostics(module);
  bind_analysis(module);
  bind_optuna(module);
  bind_study(module);
}
