#pragma once

#include <exception>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "host/tools/tables/table.hpp"

namespace bogeo::io {

/// Whether the text starts as a JSON object, or an array of them, does.
bool looks_like_json(std::string_view text);

/// JSON Lines, an array of objects, or SMAC's run history. Nested keys are joined by "/".
Table json_table(std::string_view text, const std::string& source);

/// One value, which starts on `line`. NaN and the infinities, which Python writes, become text.
nlohmann::json parse_python_json(std::string_view text, const std::string& source, Index line = 1);

/// What an error of the JSON library says, for a message.
std::string json_complaint(const std::exception& error);

}  // namespace bogeo::io
