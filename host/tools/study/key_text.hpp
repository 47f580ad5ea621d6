#pragma once

#include <string>

#include "host/core/runtime/json.hpp"

namespace bogeo::studies {

/// The JSON text that a folder's runs are keyed by, which is part of its format: numbers have their
/// shortest digits and no ".0", whatever the JSON library would write.
std::string key_text(const Json& json);

}  // namespace bogeo::studies
