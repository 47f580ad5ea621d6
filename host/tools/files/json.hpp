#pragma once

#include <nlohmann/json.hpp>

#include "host/core/runtime/json.hpp"
#include "host/tools/files/csv.hpp"

namespace bogeo::io {

/// The text has no "<", so it is safe inside a page's script element. Numbers are null unless
/// finite.
BOGEO_INTERNAL std::string json_text(const Json& json);

BOGEO_INTERNAL Json json_of(const Cell& cell);

/// An array with one object for each row.
BOGEO_INTERNAL Json json_of(const Rows& rows);

}  // namespace bogeo::io
