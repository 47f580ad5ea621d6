#pragma once

#include <string>
#include <vector>

#include "bogeo/export.hpp"

// What a journal recognizes a command by.
namespace bogeo::problems {

/// The words without their directories, so that it stays the same when a folder is moved.
BOGEO_INTERNAL std::string command_name(const std::vector<std::string>& words);

/// A checksum of the command's program and of its script, as far as it names them by their paths.
BOGEO_INTERNAL std::string command_version(const std::vector<std::string>& words);

}  // namespace bogeo::problems
