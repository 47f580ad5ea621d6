#pragma once

#include <string>
#include <string_view>

// What bogeo writes under a name that the user gives. A slip, such as a shell pattern after
// --report, must not cost a file of data.
namespace bogeo::io {

enum class Output { report, figure, study_table };

/// Throws InvalidArgument if `path` cannot be written, or is a regular file with something in it
/// other than an earlier output of that kind.
void require_replaceable(const std::string& path, Output kind);

/// `write_file`, after that check.
void write_output(const std::string& path, Output kind, std::string_view content);

}  // namespace bogeo::io
