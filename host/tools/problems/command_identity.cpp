#include "host/tools/problems/command_identity.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::problems {
namespace {

bool names_a_file(const std::string& word) {
  std::error_code error;
  return std::filesystem::is_regular_file(word, error);
}

/// "1/3" and "{x}/2" are arithmetic, and stay whole.
std::string_view without_directories(std::string_view token) {
  while (token.size() > 1 && token.ends_with('/')) token.remove_suffix(1);
  const std::size_t last = token.rfind('/');
  if (last == token.npos || token == "/" || token.find_first_of("()*") != token.npos) return token;
  const std::string_view first = token.substr(0, token.find('/'));
  const bool is_number =
      first.ends_with('}') || (first.find_first_not_of("0123456789.+-") == first.npos &&
                               first.find_first_of("0123456789") != first.npos);
  return is_number && token.find('/') == last ? token : token.substr(last + 1);
}

/// A word may also be an option with a path, or a whole line for a shell.
std::string word_without_directories(const std::string& word) {
  constexpr std::string_view separators = " \t\n=,;&|<>'\"";
  const std::size_t value = word.starts_with('-') ? word.find('=') + 1 : 0;
  const std::filesystem::path path = word.substr(value);
  std::error_code error;
  if (path.is_absolute() && path.parent_path().string().find(' ') != std::string::npos &&
      std::filesystem::is_directory(path.parent_path(), error))
    return word.substr(0, value) + path.filename().string();
  if (names_a_file(path)) return word.substr(0, value) + path.filename().string();

  std::string result;
  for (std::size_t start = 0; start < word.size();) {
    const std::size_t end = std::min(word.find_first_of(separators, start), word.size());
    result.append(without_directories(std::string_view(word).substr(start, end - start)));
    result.append(word, end, 1);
    start = end + 1;
  }
  return result;
}

/// All its versions count as one, so that a run outlasts an upgrade.
bool is_python(std::string_view name) {
  constexpr std::string_view stem = "python";
  return name.starts_with(stem) && name.find_first_not_of("0123456789.", stem.size()) == name.npos;
}

bool starts_as(const std::string& path, std::string_view start) {
  std::ifstream file(path, std::ios::binary);
  std::string found(start.size(), '\0');
  return file.read(found.data(), std::ssize(found)) && found == start;
}

}  // namespace

std::string command_name(const std::vector<std::string>& words) {
  std::vector<std::string> names = words;
  for (std::string& name : names) {
    name = word_without_directories(name);
    if (is_python(name)) name = "python";
  }
  return io::printable(io::join(names, " "));
}

std::string command_version(const std::vector<std::string>& words) {
  std::vector<std::string> files;
  const std::string& program = words.front();
  if (program.find('/') != std::string::npos && names_a_file(program) &&
      !is_python(word_without_directories(program)))
    files.push_back(program);
  // The first file that an interpreter gets is its script. A script's may be a log that it writes.
  const auto argument = std::find_if(words.begin() + 1, words.end(), names_a_file);
  if (argument != words.end() && (files.empty() || !starts_as(program, "#!")))
    files.push_back(*argument);
  std::string version;
  for (const std::string& file : files) version += io::file_checksum(file);
  return version;
}

}  // namespace bogeo::problems
