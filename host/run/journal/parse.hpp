#pragma once

#include <string_view>

#include "host/core/runtime/json.hpp"

namespace bogeo::journal {

/// As `Json::parse`, but in linear time however many members an object has, and with a limit on
/// the nesting. Throws InvalidArgument or a JSON exception.
Json parse_record(std::string_view line);

}  // namespace bogeo::journal
