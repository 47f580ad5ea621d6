#pragma once

#include <fmt/core.h>

#include <utility>

#include "bogeo/errors.hpp"

namespace bogeo {

/// What `reject` does. It is not inline, because there are many hundreds of checks to compile.
[[noreturn]] BOGEO_INTERNAL void throw_invalid_argument(fmt::string_view message,
                                                        fmt::format_args arguments);

/// Throws InvalidArgument, as in `reject("knn: k = {}, but there are only {} points", k, n)`.
template <class... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw_invalid_argument(message, fmt::make_format_args(arguments...));
}

/// Rejects with the message unless the condition holds.
template <class... Arguments>
void require(bool condition, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!condition) throw_invalid_argument(message, fmt::make_format_args(arguments...));
}

}  // namespace bogeo
