#pragma once

#include <toml++/toml.h>

#include "host/tools/files/text.hpp"

namespace bogeo::io {

/// A parsed file whose errors are InvalidArgument, and name the file and the line.
class TomlFile {
 public:
  explicit TomlFile(const std::string& path);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const toml::table& document() const { return document_; }
  [[noreturn]] void reject_at(const toml::node& place, std::string_view cause) const;
  void require_known_keys(const toml::table& table, const std::vector<std::string>& known) const;

  /// As std::string, double, std::int64_t or bool.
  template <class T>
  [[nodiscard]] T value(const toml::node& node, std::string_view key) const {
    constexpr bool is_switch = std::is_same_v<T, bool>;
    const std::optional<T> result = node.value<T>();
    if (result && node.is_boolean() == is_switch) return *result;
    const char* kind = is_switch                     ? "true or false"
                       : std::is_integral_v<T>       ? "a whole number, without quotes"
                       : std::is_floating_point_v<T> ? "a number, without quotes"
                                                     : "text in quotes";
    reject_at(node, "'" + std::string(key) + "' must be " + kind);
  }

 private:
  std::string path_;
  toml::table document_;
};

}  // namespace bogeo::io
