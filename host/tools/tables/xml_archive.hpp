#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "host/tools/files/files.hpp"

struct zip;

namespace bogeo::io {

/// An element's start tag. Names are without the prefix of a namespace.
struct XmlTag {
  std::string_view name;
  const char** attributes;

  /// Empty if there is no such attribute.
  std::string_view operator[](std::string_view attribute) const;
};

/// A zip archive of XML parts, whose names match in any letter case. Every error is an
/// InvalidArgument.
class XmlArchive {
 public:
  using Start = std::function<void(const XmlTag&)>;
  using End = std::function<void(std::string_view name, std::string_view text)>;

  /// The bytes must outlive the archive.
  XmlArchive(std::string_view bytes, std::string source);

  [[nodiscard]] bool has(const std::string& part) const;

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
