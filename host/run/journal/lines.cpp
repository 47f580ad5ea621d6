#include "host/run/journal/lines.hpp"

#include <zlib.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/core/runtime/check.hpp"
#include "host/run/journal/parse.hpp"

namespace bogeo::journal {
namespace {

constexpr std::string_view opening = R"({"format":"bogeo-journal")";
constexpr std::string_view check_field = R"(,"check":")";
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

std::uint32_t crc_of(std::string_view text, std::uint32_t before = 0) {
  if (text.empty()) return before;  // zlib takes a null pointer as a call to start again
  return crc32_z(before, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

/// The record's place is part of the sum, so a missing or moved line shows too.
std::string ending_for(std::string_view body, Index index) {
  return fmt::format("{}{:08x}\"}}", check_field, crc_of(body, crc_of(std::to_string(index))));
}

bool is_intact(std::string_view line, Index index) {
  const std::size_t split = line.rfind(check_field);
  if (split == std::string_view::npos) return false;
  return line.substr(split) == ending_for(line.substr(0, split), index) ||
         line.substr(split + check_field.size()) == R"(edited"})";
}

std::string_view without_mark(std::string_view text) {
  return text.substr(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
}

Json header_of(std::string_view text) {
  return parse_record(without_mark(text.substr(0, text.find('\n'))));
}

int checked_version(const Json& header) {
  const Json& version = header.at("version");
  require(version.is_number_integer() && version >= 1 && version <= newest_version,
          "the journal's format has version {}, but this release of bogeo reads only up to {}",
          version.dump(), newest_version);
  return version;
}

void read_record(std::string_view line, std::string_view kind, const Reader& reader,
                 Extent& extent) {
  if (extent.records == 0) {  // before the checksum, which a later version may compute otherwise
    const Json header = header_of(line);
    extent.version = checked_version(header);
    require(header.at("kind") == kind, "the journal's kind is {}, not \"{}\"",
            header.at("kind").dump(), kind);
  }
  require(is_intact(line, extent.records),
          "the journal is damaged: this line was changed, or one before it is missing");
  const Json record = parse_record(line);
  if (extent.records > 0 && record.at("event") == "upgrade") {
    extent.version = checked_version(record);
  } else {
    reader(record);
  }
  ++extent.records;
}

}  // namespace

bool looks_like_journal(std::string_view start) {
  return without_mark(start).starts_with(opening);
}

Json make_header(std::string_view kind, const Json& fields) {
  Json header = {{"format", "bogeo-journal"},
                 {"version", newest_version},
                 {"kind", kind},
                 {"written_by", "bogeo " BOGEO_VERSION}};
  if (!fields.is_null()) header.update(fields);
  return header;
}

// A record and not a new header, since replacing the file would part it from its hard links.
Json make_upgrade() {
  return {{"event", "upgrade"}, {"version", newest_version}};
}

void Extent::extend(std::string_view text) {
  constexpr std::size_t kept = 32;  // more than a line's checksum
  bytes += std::ssize(text);
  crc = crc_of(text, crc);
  ending.append(text.substr(text.size() - std::min(text.size(), kept)));
  ending.erase(0, ending.size() - std::min(ending.size(), kept));
}

std::string make_line(const Json& record, Index index) {
  std::string body;
  try {
    body = record.dump();
  } catch (const Json::type_error&) {
    reject("names, choices and notes must be UTF-8 text to go into a journal");
  }
  body.pop_back();
  return body + ending_for(body, index) + '\n';
}

void read_lines(std::string_view text, const std::string& path, std::string_view kind,
                const Reader& reader, Extent& extent) {
  const Index start = extent.bytes;
  require(start > 0 || looks_like_journal(text) || opening.starts_with(text),
          "{} is not a bogeo journal", path);
  extent.torn = false;
  for (std::string_view rest = start > 0 ? text : without_mark(text); !rest.empty();) {
    const Index number = extent.lines + 1;
    const std::size_t end = rest.find('\n');
    std::string_view line = rest.substr(0, end);
    rest.remove_prefix(end == std::string_view::npos ? rest.size() : end + 1);
    line = line.substr(0, line.find_last_not_of(" \t\r") + 1);

    // A power cut can also leave zeros where a part of the last write should be.
    const bool cut_short = end == std::string_view::npos || line.find('\0') != line.npos;
    if (rest.empty() && cut_short && !line.empty() && !is_intact(line, extent.records)) {
      extent.torn = true;
      break;
    }
    try {
      if (!line.empty()) read_record(line, kind, reader, extent);
    } catch (const InvalidArgument& error) {
      reject("{}, line {}: {}", path, number, error.what());
    } catch (const Json::exception& error) {
      reject("{}, line {}: the journal is damaged: {}", path, number, error.what());
    }
    extent.extend(text.substr(0, text.size() - rest.size()).substr(extent.bytes - start));
    extent.lines = number;
  }
}

}  // namespace bogeo::journal
