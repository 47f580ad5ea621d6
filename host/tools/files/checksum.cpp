#include <fmt/core.h>

#include <array>
#include <boost/crc.hpp>
#include <fstream>

#include "host/tools/files/files.hpp"

namespace bogeo::io {

using Crc64 = boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true>;

std::string checksum_of(std::string_view text) {
  Crc64 crc;
  crc.process_bytes(text.data(), text.size());
  return fmt::format("{:016x}", crc.checksum());
}

std::string file_checksum(const std::string& path) {
  Crc64 crc;
  std::ifstream file(path, std::ios::binary);
  for (std::array<char, 1 << 16> block{}; file;) {
    file.read(block.data(), block.size());
    crc.process_bytes(block.data(), file.gcount());
  }
  return fmt::format("{:016x}", crc.checksum());
}

}  // namespace bogeo::io
