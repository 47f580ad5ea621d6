#pragma once

#include <filesystem>
#include <string>

#include "host/run/journal/descriptor.hpp"
#include "host/tools/study/record.hpp"

namespace bogeo::studies {

/// Where a study keeps its runs and its results. No other process can open it meanwhile.
class BOGEO_INTERNAL Folder {
 public:
  /// Makes it if need be. Throws InvalidArgument if it is in use, of a newer format, or has files
  /// of its own that a study would replace.
  explicit Folder(std::filesystem::path path);
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  /// Runs that were stored without the version of their function or acquisition take on the one
  /// that they have in this study, for good. Those of a table that is now read otherwise get their
  /// points in its present space.
  void adopt_earlier_runs(const Study& study) const;

  /// Those of the study, and one if its runs come from several releases, whose strategies differ.
  [[nodiscard]] std::vector<std::string> warnings(const Study& study) const;

  /// The runs that it does not yet have.
  [[nodiscard]] std::vector<Run> missing(const Study& study) const;

  /// Throws InvalidArgument, naming the file, if it is damaged.
  [[nodiscard]] Record load(const Run& run) const;

  /// `text` is the run's `record_text`.
  void save(const Run& run, std::string_view text) const;

  [[nodiscard]] std::string path_of(std::string_view file) const { return path_ / file; }

  /// From the folder.
  static std::string file_of(const Run& run) { return "runs/" + run.key() + ".json"; }

 private:
  void require_own_outputs(bool is_marked) const;
  void write_marker() const;
  void remove_drafts() const;

  std::filesystem::path path_;
  journal::Descriptor marker_;  // has the lock
};

}  // namespace bogeo::studies
