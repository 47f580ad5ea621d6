#pragma once

#include <string>

#include "bogeo/space.hpp"

namespace bogeo::io {

/// Reads a TOML file of [[parameter]] tables. Throws InvalidArgument, naming the line and the
/// cause.
Space read_space_file(const std::string& path);

}  // namespace bogeo::io
