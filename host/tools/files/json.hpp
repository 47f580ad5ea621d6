#pragma once

#include <nlohmann/json.hpp>

#include "host/core/runtime/json.hpp"
#include "host/tools/files/csv.hpp"

namespace bogeo::io {

/// The text has no "<", so it is safe inside a page's script element. Numbers are null unless
/// finite.
std::string json_text(const Json& json);

Json json_of(const Cell& cell);

/// An array with one object for each row.
Json json_of(const Rows& rows);

}  // namespace bogeo::io
