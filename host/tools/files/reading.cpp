#include <iconv.h>

#include <array>
#include <cerrno>
#include <filesystem>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

using namespace std::string_view_literals;
using Signature = std::pair<std::string_view, const char*>;

constexpr auto binary_formats = std::to_array<Signature>(
    {{"PK\x03\x04*", "is a workbook or a zip archive, and not text"},
     {"\xD0\xCF\x11\xE0*",
      "is a workbook in the old .xls format, or has a password; save it as .xlsx or CSV"},
     {"\x1F\x8B*|\xFD\x37zXZ*|\x28\xB5\x2F\xFD*", "is compressed; unpack it first"},
     {"SQLite format 3*",
      "is a database; only one of Optuna is read, as a trace, and not through a pipe"},
     {"PAR1\x15*", "is a Parquet file; save it as CSV and read that"},
     {"<?xml*", "is XML; save it as CSV and read that"}});

// UTF-32LE comes after UTF-16LE, because its mark starts with that one.
constexpr auto byte_order_marks = std::to_array<Signature>({{"\xEF\xBB\xBF", "UTF-8"},
                                                            {"\xFF\xFE", "UTF-16LE"},
                                                            {"\xFE\xFF", "UTF-16BE"},
                                                            {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                            {"\0\0\xFE\xFF"sv, "UTF-32BE"}});

/// Python's csv module writes "\r\r\n" on Windows unless it is told not to.
void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::string_view rest = std::string_view(text).substr(kept); !rest.empty();
       rest.remove_prefix(1)) {
    if (!rest.starts_with("\r\n") && !rest.starts_with("\r\r\n"))
      text[kept++] = rest[0] == '\r' ? '\n' : rest[0];
  }
  text.resize(kept);
}

}  // namespace

std::string read_bytes(const std::string& path) {
  const auto file = owned(std::fopen(path.c_str(), "rbe"), &std::fclose);
  const auto require_readable = [&](bool readable, std::uintmax_t size) {
    const int cause = errno;
    if (!readable)
      reject("cannot read {}: {}", printable(path), std::generic_category().message(cause));
    if (size > max_file_bytes)
      reject("{} is larger than the limit of {} MB", printable(path), max_file_bytes >> 20);
  };
  require_readable(file != nullptr, 0);
  std::string bytes;
  std::error_code unknown;  // as of a pipe
  if (const std::uintmax_t size = std::filesystem::file_size(path, unknown); !unknown) {
    require_readable(true, size);
    bytes.reserve(size);
  }
  for (std::array<char, 1 << 16> buffer{}; std::feof(file.get()) == 0;) {
    const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get());
    require_readable(std::ferror(file.get()) == 0, bytes.size() + count);
    bytes.append(buffer.data(), count);
  }
  return bytes;
}

std::string read_text(const std::string& path) {
  return decode(read_bytes(path), printable(path));
}

std::string decode(std::string bytes, std::string_view source, std::string encoding,
                   std::string_view argument) {
  for (const auto& [start, complaint] : binary_formats)
    require(!matches(bytes, start), "{} {}", source, complaint);
  if (encoding.empty()) encoding = "UTF-8";
  for (const auto& [mark, name] : byte_order_marks) {
    if (bytes.starts_with(mark)) encoding = name;
  }

  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  require(reinterpret_cast<std::intptr_t>(converter) != -1,
          "the encoding {} is unknown; {} takes a name that `iconv -l` lists, such as windows-1252",
          quote(encoding), argument);
  const auto closer = owned(converter, &iconv_close);
  std::string text;
  text.reserve(bytes.size());
  char* input = bytes.data();
  std::size_t left = bytes.size();
  for (bool more = true; more;) {
    std::array<char, 1 << 14> buffer{};
    char* output = buffer.data();
    std::size_t room = buffer.size();
    more = iconv(converter, &input, &left, &output, &room) == SIZE_MAX && errno == E2BIG;
    text.append(buffer.data(), output);
  }

  unify_line_ends(text);
  const std::size_t zero = text.find('\0');
  if (left > 0 || zero != std::string::npos)
    reject("{}, line {}: {}this is not text in {}; save the file as UTF-8{}", source,
           line_at(text, zero), zero == std::string::npos ? "" : "a zero byte, so ", encoding,
           argument.empty()
               ? ""
               : fmt::format(", or name its encoding, such as windows-1252, with {}", argument));
  std::string_view content = text;
  while (content.starts_with("\uFEFF")) content.remove_prefix(3);
  text.erase(0, text.size() - content.size());
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  return text;
}

}  // namespace bogeo::io
