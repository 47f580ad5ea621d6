#include "host/core/runtime/check.hpp"

namespace bogeo {

void throw_invalid_argument(fmt::string_view message, fmt::format_args arguments) {
  throw InvalidArgument(fmt::vformat(message, arguments));
}

}  // namespace bogeo
