#include "bogeo/context.hpp"

#include <utility>

#include "host/core/runtime/backends.hpp"
#include "kernels/cpu/runtime/cpu_backend.hpp"

namespace bogeo {

Context::Context(ContextOptions options)
    : backends_(std::make_shared<runtime::Backends>(std::move(options))) {}

int Context::threads() const {
  return backends_->options().threads;
}

std::string Context::vector_target() const {
  return backends_->options().vector_target;
}

std::string Context::device_used() const {
  return backends_->device_used();
}

std::string Context::fallback_reason() const {
  return backends_->fallback_reason();
}

void Context::checkpoint() const {
  if (backends_->options().checkpoint) backends_->options().checkpoint();
}

std::vector<std::string> vector_targets() {
  return cpu::target_names();
}

}  // namespace bogeo
