#pragma once

#include "host/run/journal/file.hpp"

namespace bogeo::journal {

/// Each version only adds fields and events, so one reader serves them all.
inline constexpr int newest_version = 3;

/// The header of a new journal: the format's own fields, then `fields`.
Json make_header(std::string_view kind, const Json& fields);

/// The record after which an older journal goes on in the newest version.
Json make_upgrade();

/// The line, with its checksum and line break, for the record that has `index` others before it.
std::string make_line(const Json& record, Index index);

/// Checks every line of `text`, which follows `extent`, and passes it to `reader`. The extent grows
/// with each line that the reader took. Throws InvalidArgument for damage.
void read_lines(std::string_view text, const std::string& path, std::string_view kind,
                const Reader& reader, Extent& extent);

}  // namespace bogeo::journal
