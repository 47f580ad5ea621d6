#pragma once

#include <string>
#include <string_view>

namespace bogeo::io {

/// CRC-64/XZ, as 16 hexadecimal digits.
std::string checksum_of(std::string_view text);

/// The same of as much of a file as can be read, however large it is.
std::string file_checksum(const std::string& path);

}  // namespace bogeo::io
