#pragma once

#include <memory>

#include "bogeo/study.hpp"
#include "host/tools/study/summary.hpp"
#include "host/tools/study/worker_pool.hpp"

namespace bogeo::report {

/// A study that a program has set up, with its folder. Who carries out the runs is up to the
/// caller: threads in C++, and an executor in Python.
class BOGEO_INTERNAL OwnStudy {
 public:
  /// Without an `output`, it works in a temporary folder.
  OwnStudy(studies::Plan plan, const std::string& output);

  [[nodiscard]] const studies::Study& study() const { return study_; }
  [[nodiscard]] std::vector<std::string> warnings() const { return folder_.warnings(study_); }
  [[nodiscard]] std::vector<studies::Run> missing_runs() const { return folder_.missing(study_); }
  void keep(const studies::Run& run, const studies::Completion& completion);

  /// Writes the tables and the report, once every run has ended.
  StudyResult conclude(const std::function<void()>& checkpoint);

 private:
  struct TemporaryFolder {
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    std::string path;
  };

  studies::Study study_;
  std::unique_ptr<TemporaryFolder> temporary_;
  studies::Folder folder_;
  studies::Failures failures_;
};

}  // namespace bogeo::report
