#pragma once

#include "host/tools/files/files.hpp"
#include "host/tools/tables/records.hpp"

struct zip;

namespace bogeo::io {

/// Without the prefix of a namespace.
inline std::string_view local_name(const char* name) {
  const char* start = name;
  for (; *name != '\0'; ++name) start = *name == ':' ? name + 1 : start;
  return {start, name};
}

/// An element's start tag.
struct XmlTag {
  std::string_view name;
  const char** attributes;

  /// Empty if there is no such attribute. Inline, since a sheet asks three times for each cell.
  [[gnu::always_inline]] std::string_view operator[](std::string_view attribute) const {
    const char** pair = attributes;
    while (*pair != nullptr && local_name(*pair) != attribute) pair += 2;
    return *pair == nullptr ? std::string_view() : pair[1];
  }
};

/// A zip archive of XML parts, whose names match in any letter case. Every error is an
/// InvalidArgument.
class XmlArchive {
 public:
  using Start = std::function<void(const XmlTag&)>;
  using End = std::function<void(std::string_view name, std::string_view text)>;

  /// The bytes must outlive the archive.
  XmlArchive(std::string_view bytes, std::string source);

  [[nodiscard]] bool has(const std::string& part) const { return parts_.contains(lowercase(part)); }

  /// Reports the start and the end of each element, since a sheet's tree would take gigabytes.
  void parse(const std::string& part, const Start& start, const End& end = {});

  [[noreturn]] void reject_damaged(std::string_view cause) const;

 private:
  std::string source_;
  std::unique_ptr<zip, void (*)(zip*)> zip_;
  std::map<std::string, std::size_t> parts_;
  std::size_t allowance_ = max_file_bytes;  // of unpacked bytes
};

}  // namespace bogeo::io
