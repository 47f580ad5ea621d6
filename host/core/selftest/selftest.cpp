#include "host/core/selftest/selftest.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "host/core/runtime/backends.hpp"
#include "host/core/selftest/rig.hpp"

namespace bogeo::selftest {
namespace {

template <Real T>
void run_checks(kernels::Backend& backend, const char* precision, double tolerance,
                std::vector<Outcome>& outcomes) {
  auto* gpu =
      backend.memory() == Memory::device ? static_cast<cuda::GpuBackend*>(&backend) : nullptr;
  for (const auto& checks : {distance_checks<T>(), search_checks<T>(), algebra_checks<T>(),
                             dependence_checks<T>(), process_checks<T>()}) {
    for (const Check<T>& check : checks) {
      Outcome outcome{check.kernel, precision, NAN, tolerance};
      try {
        Rig<T> rig(backend, gpu != nullptr ? gpu->multiprocessors() : 0);
        check.run(rig);
        outcome.error = rig.error;
      } catch (const DeviceError& error) {
        outcome.failure = error.what();
      }
      if (gpu != nullptr) outcome.methods = gpu->take_methods();
      outcomes.push_back(outcome);
    }
  }
}

Outcome coverage_of(const std::vector<Outcome>& outcomes, const char* precision) {
  cuda::MethodSet missed = cuda::every_method;
  for (const Outcome& outcome : outcomes) {
    if (outcome.precision == precision) missed &= ~outcome.methods;
  }
  if (missed == 0) return {"every method ran", precision};
  return {"every method ran", precision, NAN, 0,
          fmt::format("these did not: {}", fmt::join(cuda::names_of(missed), ", "))};
}

}  // namespace

std::vector<Outcome> check_kernels(kernels::Backend& backend) {
  std::vector<Outcome> outcomes;
  run_checks<float>(backend, "float", 1e-4, outcomes);
  run_checks<double>(backend, "double", 1e-12, outcomes);
  return outcomes;
}

std::vector<Outcome> check_kernels(const Context& context) {
  runtime::Backends& backends = runtime::Backends::of(context);
  kernels::Backend& chosen = backends.choose(std::numeric_limits<double>::infinity(), Memory::host);
  if (chosen.memory() == Memory::host) return check_kernels(chosen);
  // The GPU itself: "auto" would hide a lost or a wrong one by moving to the CPU.
  std::vector<Outcome> outcomes = check_kernels(backends.gpu());
  for (const char* precision : {"float", "double"})
    outcomes.push_back(coverage_of(outcomes, precision));
  return outcomes;
}

}  // namespace bogeo::selftest
