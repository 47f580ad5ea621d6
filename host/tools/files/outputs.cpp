#include "host/tools/files/outputs.hpp"

#include <array>
#include <filesystem>
#include <fstream>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

/// How every release's outputs of one kind start, and something that they all hold.
struct OutputMarks {
  std::string_view name;
  std::string_view start;
  std::string_view inside;
};

/// In the order of `Output`.
constexpr std::array<OutputMarks, 3> output_marks = {
    {{"report", "<!DOCTYPE html>", "<footer>Made by bogeo "},
     {"figure", "<?xml", R"('Liberation Sans', sans-serif" font-size="12">)"},
     {"study's table", "problem,strategy,", ""}}};

bool has_marks(const std::string& path, const OutputMarks& marks) {
  std::ifstream file(path, std::ios::binary);
  std::string start(marks.start.size(), '\0');
  if (!file.read(start.data(), std::ssize(start)) || start != marks.start) return false;
  for (std::string line; std::getline(file, line);) {
    if (line.find(marks.inside) != std::string::npos) return true;
  }
  return false;
}

}  // namespace

void require_replaceable(const std::string& path, Output kind) {
  require_writable(path);
  const OutputMarks& marks = output_marks[static_cast<std::size_t>(kind)];
  std::error_code error;
  require(!std::filesystem::is_regular_file(path, error) ||
              std::filesystem::is_empty(path, error) || has_marks(path, marks),
          "that would overwrite {}, which is not an earlier {} by bogeo; choose another name, or "
          "remove the file",
          printable(path), marks.name);
}

void write_output(const std::string& path, Output kind, std::string_view content) {
  require_replaceable(path, kind);
  write_file(path, content);
}

}  // namespace bogeo::io
