#include "host/core/runtime/backends.hpp"
#include "host/models/regression/state.hpp"

namespace bogeo::regression {

void Places::naming(Index place, cpu::FunctionRef<void()> body) const {
  if (size() == 1) return body();
  const auto named = [&](const std::exception& error) {
    const std::string model = fmt::format("model {} of the batch", place / outputs);
    const std::string output = fmt::format("output {}", place % outputs);
    return fmt::format("{} (in {})", error.what(),
                       outputs == 1 ? model
                       : batch == 1 ? output
                                    : output + " of " + model);
  };
  try {
    body();
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(named(error));
  } catch (const NumericalError& error) {
    throw NumericalError(named(error));
  }
}

void Places::for_each(const Context& context, double work, Memory memory,
                      cpu::FunctionRef<void(const Context&, Index)> body) const {
  constexpr double overhead = 5e4;      // of a call, in multiply-adds
  constexpr double max_unshared = 2e8;  // a larger model keeps all threads busy by itself
  runtime::Backends& backends = runtime::Backends::of(context);
  if (size() == 1 || work > max_unshared ||
      backends.choose(work, memory).memory() != Memory::host) {
    for (Index place = 0; place < size(); ++place) naming(place, [&] { body(context, place); });
    return;
  }
  backends.workers().run_ranges(size(), size() * (work + overhead), [&](Index first, Index count) {
    const Context own({.device = "cpu", .threads = 1, .vector_target = context.vector_target()});
    for (Index place = first; place < first + count; ++place)
      naming(place, [&] { body(own, place); });
  });
}

}  // namespace bogeo::regression
