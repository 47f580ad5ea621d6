#pragma once

#include <nlohmann/json_fwd.hpp>

namespace bogeo {

/// Keeps its members in the order in which they were set.
using Json = nlohmann::ordered_json;

}  // namespace bogeo
