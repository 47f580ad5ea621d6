#pragma once

#include <string>
#include <vector>

#include "bogeo/trial.hpp"
#include "host/run/journal/file.hpp"

namespace bogeo::trials {

/// What an optimizer's journal says of its run.
struct History {
  Space space;
  std::vector<bool> maximize;  ///< One entry for all objectives, or one for each.
  std::string objective_name;  ///< A benchmark's name, a table's column, or empty.
  std::string strategy;        ///< The latest one.
  std::vector<Trial> trials;
  std::optional<double> target{};
};

/// Neither locks nor changes the journal, so its run may be going on.
/// Throws InvalidArgument, naming the line, if it is damaged.
BOGEO_INTERNAL History read_history(const std::string& path, const journal::Warn& warn = {});

/// What its first line says, without the trials. Nothing if that is missing or cannot be read.
BOGEO_INTERNAL std::optional<History> read_start(const std::string& path);

}  // namespace bogeo::trials
