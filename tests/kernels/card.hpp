#pragma once

#include <cstdlib>
#include <string>

#include "host/core/runtime/backends.hpp"

namespace bogeo::test {

/// With BOGEO_TEST_MULTIPROCESSORS=2, a large card takes the paths of large work on small inputs.
inline Context planned_as_asked(Context on_gpu) {
  if (const char* count = std::getenv("BOGEO_TEST_MULTIPROCESSORS"))
    runtime::Backends::of(on_gpu).gpu().plan_for({std::stoi(count)});
  return on_gpu;
}

}  // namespace bogeo::test
