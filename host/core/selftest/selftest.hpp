#pragma once

#include <string>
#include <vector>

#include "bogeo/context.hpp"
#include "kernels/cuda/runtime/module.hpp"

namespace bogeo::selftest {

/// One kernel in one precision, against plain loops.
struct Outcome {
  std::string kernel;
  std::string precision;
  double error = 0;  ///< The largest |found - expected| / (1 + |expected|); NaN if it did not run.
  double tolerance = 0;
  std::string failure{};        ///< Why it did not run.
  cuda::MethodSet methods = 0;  ///< Those of a GPU that it reached.

  [[nodiscard]] bool passed() const { return error <= tolerance; }
};

BOGEO_INTERNAL std::vector<Outcome> check_kernels(kernels::Backend& backend);

/// On the backend that `context` picks for a large job. On a GPU, a last outcome for each precision
/// fails unless every method has run.
BOGEO_INTERNAL std::vector<Outcome> check_kernels(const Context& context);

}  // namespace bogeo::selftest
