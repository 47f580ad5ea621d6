#pragma once

#include <cstdio>
#include <memory>

#include "bogeo/space.hpp"

namespace bogeo::io {

inline constexpr std::size_t max_file_bytes = std::size_t{512} << 20;

/// What a C library has made, with the function that frees it.
template <class T, class Free>
std::unique_ptr<T, Free> owned(T* handle, Free free) {
  return {handle, free};
}

/// All of a file or a pipe. Throws InvalidArgument if it cannot be read.
BOGEO_INTERNAL std::string read_bytes(const std::string& path);

/// The same through `decode`.
BOGEO_INTERNAL std::string read_text(const std::string& path);

/// UTF-8 with "\n" line ends, from what a byte-order mark declares, or else `encoding`, or else
/// UTF-8. Throws InvalidArgument, naming `source` and the `argument` that gives an encoding.
/// Study folders are keyed by a checksum of the result, so it must not change.
BOGEO_INTERNAL std::string decode(std::string bytes, std::string_view source,
                                  std::string encoding = {}, std::string_view argument = {});

[[nodiscard]] inline bool is_zip_archive(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04");
}

/// CRC-64/XZ, as 16 hexadecimal digits: of a text, or of as much of a file as can be read.
BOGEO_INTERNAL std::string checksum_of(std::string_view text);
std::string file_checksum(const std::string& path);

/// Throws InvalidArgument if `write_file` is bound to fail, so that long work is not done in vain.
void require_writable(const std::string& path);

/// Whether both paths exist and lead to one file.
BOGEO_INTERNAL bool same_file(const std::string& first, const std::string& second);

/// New content for a file, which stays as it was until `commit`. Throws std::system_error.
class Replacement {
 public:
  /// Ends the name of what a killed process leaves behind.
  static constexpr std::string_view draft_suffix = ".part";

  explicit Replacement(const std::string& path);
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement();

  void append(std::string_view content);
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string path_, target_, draft_;
  std::FILE* file_ = nullptr;
};

/// Replaces a file all at once: after a failure, it is as it was.
BOGEO_INTERNAL void write_file(const std::string& path, std::string_view content);

/// What bogeo writes under a name that the user gives. A slip, such as a shell pattern after
/// --report, must not cost a file of data.
enum class Output { report, figure, study_table };

/// Throws InvalidArgument if `path` cannot be written, or is a regular file with something in it
/// other than an earlier output of that kind. `write_output` is `write_file` after that check.
BOGEO_INTERNAL void require_replaceable(const std::string& path, Output kind);
BOGEO_INTERNAL void write_output(const std::string& path, Output kind, std::string_view content);

}  // namespace bogeo::io
