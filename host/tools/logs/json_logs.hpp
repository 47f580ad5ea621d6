// Logs in JSON, as Python writes it: NaN and the infinities are read as text.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {

using JsonValue = nlohmann::json;

/// One value, which starts on `line`.
JsonValue parse_python_json(std::string_view text, const std::string& source, Index line = 1);

/// Visits each value of JSON Lines with its line. Gives a warning if the last is cut short.
std::optional<std::string> for_each_json(std::string_view text, const std::string& source,
                                         const std::function<void(const JsonValue&, Index)>& visit);

/// Turns what the JSON library throws in `read` into "`where`: this is not as `tool` writes it".
void as_written_by(const char* tool, const std::string& where, const std::function<void()>& read);

/// JSON Lines, an array of objects, or SMAC's run history. Nested keys are joined by "/".
Table json_table(std::string_view text, const std::string& source);

/// Keras Tuner's oracle.json has no results; they are in the folders beside it.
std::vector<Trace> keras_tuner_traces(std::string_view oracle, const std::string& path,
                                      TraceOptions options);

}  // namespace bogeo::io
