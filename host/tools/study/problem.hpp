#pragma once

#include <filesystem>
#include <optional>

#include "host/tools/files/files.hpp"
#include "host/tools/problems/field.hpp"
#include "host/tools/problems/objective.hpp"
#include "host/tools/study/settings.hpp"

namespace bogeo::studies {

/// A problem of a study, with its data loaded. Threads may share it.
class Problem {
 public:
  /// Relative paths start at `folder`. `output` may hold earlier runs. Throws InvalidArgument.
  Problem(Settings settings, std::optional<problems::Objective> own,
          const std::filesystem::path& folder, const std::filesystem::path& output);

  /// Its own, with the parameters and the directions that its table settled.
  [[nodiscard]] const Settings& settings() const { return settings_; }

  /// Whether each objective is maximized; empty if only its values will tell how many there are.
  [[nodiscard]] const std::vector<bool>& maximize() const { return maximize_; }
  [[nodiscard]] std::vector<bool> maximize(Index objectives) const;
  [[nodiscard]] bool is_own() const { return own_.has_value(); }

  [[nodiscard]] problems::Objective objective(const Context& context, Index seed) const;
  [[nodiscard]] problems::Field field(Index seed) const;

  /// Of the table or the raster, so that other data is another problem. Otherwise empty.
  [[nodiscard]] const std::string& checksum() const { return checksum_; }

  /// What the first release stored its runs under; and how their points move to the present space.
  [[nodiscard]] const std::string& former_checksum() const { return former_checksum_; }
  void migrate(std::vector<Point>& points) const;

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  [[nodiscard]] std::string function(Index seed) const;

  void load_table(const io::Table& table, const std::vector<std::string>& objectives, bool begun);
  [[nodiscard]] bool has_runs_in(const std::filesystem::path& output,
                                 const std::string& checksum) const;
  void settle_directions();

  Settings settings_;
  std::optional<problems::Objective> own_;
  std::vector<bool> maximize_;
  std::optional<problems::TableProblem> table_;
  std::optional<problems::Field> raster_;
  std::string checksum_, former_checksum_;
  std::vector<std::string> warnings_;
};

using io::checksum_of;
std::string checksum_of(const Space& space);

}  // namespace bogeo::studies
