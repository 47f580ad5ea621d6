#pragma once

#include <string>
#include <vector>

#include "bogeo/trial.hpp"

namespace bogeo::problems {

/// A program and its arguments, in which {NAME} stands for a parameter's value and {trial} for the
/// trial's id. Other braces are left as they are. An inactive parameter is empty text, and takes
/// an argument such as --name={NAME} away with it.
class BOGEO_INTERNAL CommandLine {
 public:
  /// Throws InvalidArgument for what looks like a misspelt name.
  CommandLine(std::vector<std::string> words, Space space);

  /// The parameters that the program would never be told.
  [[nodiscard]] std::vector<std::string> unused() const;

  /// A value never adds a word, and is not itself searched for braces.
  [[nodiscard]] std::vector<std::string> filled(const Trial& trial) const;

 private:
  [[nodiscard]] bool sets_inactive(std::string_view word, const Trial& trial) const;
  [[nodiscard]] std::string fill(std::string_view word, const Trial& trial) const;

  std::vector<std::string> words_;
  Space space_;
};

/// Reads a program's last line: the objectives, the constraints and then the standard errors, with
/// spaces or commas between them. Anything else is a failure, with a note that says why.
Outcome parse_outcome(std::string_view line, Index objectives, Index constraints,
                      Index standard_errors = 0);

struct Report {
  Index step;
  double value;
};

/// Reads a line "report STEP VALUE".
std::optional<Report> parse_report(std::string_view line);

}  // namespace bogeo::problems
