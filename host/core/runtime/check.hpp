#pragma once

#include <fmt/core.h>

#include <utility>

#include "bogeo/errors.hpp"

namespace bogeo {

/// Throws InvalidArgument, as in `reject("knn: k = {}, but there are only {} points", k, n)`.
template <class... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw InvalidArgument(fmt::format(message, std::forward<Arguments>(arguments)...));
}

/// Rejects with the message unless the condition holds.
template <class... Arguments>
void require(bool condition, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!condition) reject(message, std::forward<Arguments>(arguments)...);
}

}  // namespace bogeo
