#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <random>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

/// Where a symbolic link leads, so that replacing the file keeps the link.
std::string resolved(const std::string& path) {
  std::error_code error;
  const std::string real = std::filesystem::canonical(path, error);
  return error ? path : real;
}

/// In the order of `Output`: a name, how every release's outputs start, and what they all hold.
constexpr std::array<std::array<std::string_view, 3>, 3> output_marks = {
    {{"report", "<!DOCTYPE html>", "<footer>Made by bogeo "},
     {"figure", "<?xml", R"('Liberation Sans', sans-serif" font-size="12">)"},
     {"study's table", "problem,strategy,", ""}}};

}  // namespace

void require_writable(const std::string& path) {
  require(!path.empty(), "cannot write a file with an empty name");
  const auto require_access = [&](const std::string& name) {
    if (const int cause = access(name.c_str(), W_OK) == 0 ? 0 : errno)
      reject("cannot write {}: {}", printable(path), std::generic_category().message(cause));
  };
  const std::string target = resolved(path);
  if (struct stat status{}; stat(target.c_str(), &status) == 0) {
    require(!S_ISDIR(status.st_mode), "cannot write {}: it is a directory", printable(path));
    require_access(target);
    if (!S_ISREG(status.st_mode)) return;
  }
  require_access(target.substr(0, target.rfind('/') + 1) + ".");
}

bool same_file(const std::string& first, const std::string& second) {
  std::error_code error;
  return std::filesystem::equivalent(first, second, error);
}

Replacement::Replacement(const std::string& path) : path_(path), target_(resolved(path)) {
  require_writable(path);
  struct stat status {};
  const bool exists = stat(target_.c_str(), &status) == 0;
  // A pipe or a device cannot be replaced. A draft is not named after the thread, since one on
  // another machine may have the same number.
  if (!exists || S_ISREG(status.st_mode))
    draft_ = fmt::format("{}.{}{}", target_, std::random_device()(), draft_suffix);
  file_ = draft_.empty() ? std::fopen(target_.c_str(), "wbe") : std::fopen(draft_.c_str(), "wbxe");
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

void require_replaceable(const std::string& path, Output kind) {
  require_writable(path);
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error) || std::filesystem::is_empty(path, error))
    return;
  const auto [name, start, inside] = output_marks[static_cast<std::size_t>(kind)];
  std::ifstream file(path, std::ios::binary);
  std::string line(start.size(), '\0');
  const bool begins = file.read(line.data(), std::ssize(line)) && line == start;
  while (begins && std::getline(file, line)) {
    if (line.find(inside) != std::string::npos) return;
  }
  reject(
      "that would overwrite {}, which is not an earlier {} by bogeo; choose another name, or "
      "remove the file",
      printable(path), name);
}

void write_output(const std::string& path, Output kind, std::string_view content) {
  require_replaceable(path, kind);
  write_file(path, content);
}

}  // namespace bogeo::io
