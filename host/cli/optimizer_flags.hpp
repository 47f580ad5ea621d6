#pragma once

#include "bogeo/optimizer.hpp"
#include "host/cli/command.hpp"
#include "host/tools/files/csv.hpp"

namespace bogeo::cli {

/// `--minimize`, `--maximize` and `--directions`.
struct DirectionFlags {
  bool minimize = false;
  bool maximize = false;
  std::string list;

  /// Whether each objective is maximized; empty if none of the flags was given.
  [[nodiscard]] std::vector<bool> each(Index objectives) const;
};

/// The flags that `run` and `suggest` share.
class OptimizerFlags {
 public:
  /// They point into this object.
  std::vector<Flag> flags();

  /// Throws InvalidArgument for a flag that cannot be read; the optimizer checks the rest.
  [[nodiscard]] OptimizerOptions options(Index objectives) const;

  [[nodiscard]] const DirectionFlags& directions() const { return directions_; }

 private:
  OptimizerOptions plain_;
  std::vector<std::string> constants_;
  DirectionFlags directions_;
};

/// Reads a flag's list, such as 10,0.5.
Flag::Reader numbers_reader(const std::string& flag, std::vector<double>& numbers);

/// `--confirm`, of `analyze` and `suggest`.
Flag confirm_flag(std::vector<Index>& rows);

std::vector<std::string> parameter_names(const Space& space);
std::vector<io::Cell> parameter_cells(const Space& space, const Point& params);

}  // namespace bogeo::cli
