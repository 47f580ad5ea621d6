#include "host/core/runtime/fallback.hpp"

#include "host/core/runtime/backends.hpp"

namespace bogeo::runtime {

bool run_with_fallback(const Context& context, double work, Memory memory,
                       cpu::FunctionRef<void(Job&)> body) {
  Backends& backends = Backends::of(context);
  kernels::Backend& chosen = backends.choose(work, memory);
  try {
    Job job(chosen);
    body(job);
    return false;
  } catch (const DeviceError& error) {
    const bool may_move = backends.options().device == "auto" && memory == Memory::host;
    if (!may_move || &chosen == &backends.cpu()) throw;
    backends.note_fallback(error.what());
  }
  Job job(backends.cpu());
  body(job);
  return true;
}

}  // namespace bogeo::runtime
