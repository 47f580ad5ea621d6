#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::io {

/// Without white space, no-break spaces included, at either end.
BOGEO_INTERNAL std::string_view trimmed(std::string_view text);

/// Takes the text up to the first `mark`, or all of it, off the front, and drops the mark.
std::string_view take_until(std::string_view& text, char mark);

/// For comparing: Unicode's case folding, in normal form C.
std::string lowercase(std::string_view text);

/// The same in normal form KC, in which full-width letters and ligatures are the plain ones.
std::string plain_lowercase(std::string_view text);

/// Unicode's normal form C, in which "é" is one code point however it was typed.
std::string composed(std::string_view text);

/// The number, from 1, of the line that a byte is on.
Index line_at(std::string_view text, std::size_t place);

/// As UTF-8. What is no character becomes U+FFFD.
void append_code_point(std::uint16_t code, std::string& text);

/// Whether the text is one of "a|b|c". A pattern may start or end with "*", for any text.
BOGEO_INTERNAL bool matches(std::string_view text, std::string_view patterns);

/// Control characters become spaces, so that users' text cannot steer a terminal.
BOGEO_INTERNAL std::string printable(std::string_view text);

/// For messages: printable and cut to about 60 bytes; and the same in single quotes.
BOGEO_INTERNAL std::string shortened(std::string_view text);
BOGEO_INTERNAL std::string quote(std::string_view text);

/// With U+FFFD in place of bytes that are not UTF-8, as in JSON output.
BOGEO_INTERNAL std::string valid_utf8(std::string_view text);

BOGEO_INTERNAL std::string join(std::span<const std::string> texts, std::string_view separator);

/// "a, b, c and 7 more": for messages.
BOGEO_INTERNAL std::string listed(std::span<const std::string> names, Index most = 12);

/// "1 trial", "2,500 trials". The plural defaults to the noun and an "s".
BOGEO_INTERNAL std::string counted(Index count, std::string_view noun,
                                   std::string_view plural = {});

/// At most six significant digits, for people; "n/a" for NaN.
BOGEO_INTERNAL std::string brief(double value, int digits = 6);

/// The place of `name`: an exact match, or else the only match in another letter case or normal
/// form.
std::optional<Index> find_name(std::span<const std::string> names, std::string_view name);

/// The places of the names in a list such as "A,B". A name may itself contain commas.
/// Throws InvalidArgument, "`complaint` 'C'; ...", if one is unknown, and also if one is repeated.
std::vector<Index> find_names(std::span<const std::string> names, std::string_view list,
                              std::string_view complaint);

}  // namespace bogeo::io
