#include "host/tools/files/files.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <random>
#include <system_error>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

std::string last_error() {
  return std::generic_category().message(errno);
}

/// Where a symbolic link leads, so that replacing the file keeps the link.
std::string resolved(const std::string& path) {
  std::error_code error;
  const std::string real = std::filesystem::canonical(path, error);
  return error ? path : real;
}

}  // namespace

std::string read_bytes(const std::string& path) {
  const std::string name = printable(path);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                             &std::fclose);
  if (!file) reject("cannot read {}: {}", name, last_error());
  const auto require_small = [&](std::size_t size) {
    require(size <= max_file_bytes, "{} is larger than the limit of {} MB", name,
            max_file_bytes >> 20);
  };
  struct stat status {};
  if (fstat(fileno(file.get()), &status) == 0) require_small(status.st_size);

  std::string bytes;
  bytes.reserve(status.st_size);
  std::array<char, 1 << 16> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    require_small(bytes.size() + count);
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(file.get()) != 0) reject("cannot read {}: {}", name, last_error());
  return bytes;
}

std::string read_text(const std::string& path) {
  return decode(read_bytes(path), printable(path));
}

void require_writable(const std::string& path) {
  require(!path.empty(), "cannot write a file with an empty name");
  const std::string target = resolved(path);
  struct stat status {};
  if (stat(target.c_str(), &status) == 0) {
    require(!S_ISDIR(status.st_mode), "cannot write {}: it is a directory", printable(path));
    if (access(target.c_str(), W_OK) != 0)
      reject("cannot write {}: {}", printable(path), last_error());
    if (!S_ISREG(status.st_mode)) return;
  }
  const std::string directory = target.substr(0, target.rfind('/') + 1) + ".";
  if (access(directory.c_str(), W_OK) != 0)
    reject("cannot write {}: {}", printable(path), last_error());
}

bool same_file(const std::string& first, const std::string& second) {
  std::error_code error;
  return std::filesystem::equivalent(first, second, error);
}

Replacement::Replacement(const std::string& path) : path_(path), target_(resolved(path)) {
  require_writable(path);
  struct stat status {};
  const bool exists = stat(target_.c_str(), &status) == 0;
  if (exists && !S_ISREG(status.st_mode)) {  // a pipe or a device cannot be replaced
    file_ = std::fopen(target_.c_str(), "wbe");
  } else {
    // Not the number of the thread, which one on another machine may have too.
    draft_ = fmt::format("{}.{}{}", target_, std::random_device()(), draft_suffix);
    file_ = std::fopen(draft_.c_str(), "wbxe");
  }
  if (file_ == nullptr) fail();
  if (exists && !draft_.empty()) fchmod(fileno(file_), status.st_mode & ACCESSPERMS);
}

Replacement::~Replacement() {
  std::fclose(file_);
  if (!draft_.empty()) std::remove(draft_.c_str());
}

void Replacement::append(std::string_view content) {
  if (std::fwrite(content.data(), 1, content.size(), file_) != content.size()) fail();
}

void Replacement::commit() {
  if (std::fflush(file_) != 0) fail();
  if (draft_.empty()) return;
  if (fsync(fileno(file_)) != 0 || std::rename(draft_.c_str(), target_.c_str()) != 0) fail();
  draft_.clear();
}

void Replacement::fail() const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), "cannot write " + printable(path_));
}

void write_file(const std::string& path, std::string_view content) {
  Replacement file(path);
  file.append(content);
  file.commit();
}

}  // namespace bogeo::io
