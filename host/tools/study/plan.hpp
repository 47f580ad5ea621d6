#pragma once

#include <string>
#include <vector>

#include "bogeo/study.hpp"
#include "host/tools/study/problem.hpp"

namespace bogeo::studies {

/// A problem or a strategy.
struct Entry {
  std::string name;
  Settings settings;

  /// The caller's own function or acquisition, for which the settings have only a name.
  std::optional<problems::Objective> own{};
  CustomAcquisition acquisition{};
};

/// What a study file asks for; docs/studies.md has the format.
struct Plan {
  std::string path;
  std::string title;
  Task task = Task::optimize;
  bool medians = true;  ///< Whether the report shows medians, or else means.

  /// Each with the settings of the whole study beneath its own.
  std::vector<Entry> problems{};
  std::vector<Entry> strategies{};

  /// Of the quick variant and the command line, which count before all others.
  Settings overrides{};

  /// The folder of its runs, if it has one.
  std::string output{};

  [[nodiscard]] Plan kept_in(std::string folder) && {
    output = std::move(folder);
    return std::move(*this);
  }
};

struct PlanOptions {
  bool quick = false;
  std::optional<Index> seeds{};
};

inline constexpr std::size_t max_entries = 1000;
inline constexpr Index max_runs = 1'000'000;

/// Throws InvalidArgument, naming the line.
BOGEO_INTERNAL Plan read_plan(const std::string& path, const PlanOptions& options = {});

/// The same from a program's arguments.
BOGEO_INTERNAL Plan own_plan(const std::vector<StudyProblem>& problems,
                             const std::vector<StudyStrategy>& strategies,
                             const StudyOptions& options);

}  // namespace bogeo::studies
