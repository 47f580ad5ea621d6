#include "host/tools/report/own_study.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/report/study_report.hpp"
#include "host/tools/study/schedule.hpp"
#include "host/tools/study/tables.hpp"

namespace bogeo {

struct StudyResult::State {
  StudyTable summary, runs, steps;
  Index failures;
  report::Page page;
};

namespace report {

OwnStudy::TemporaryFolder::TemporaryFolder()
    : path(std::filesystem::temp_directory_path() / "bogeo-study-XXXXXX") {
  if (::mkdtemp(path.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make the folder " + path);
}

OwnStudy::TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
}

OwnStudy::OwnStudy(studies::Plan plan, const std::string& output)
    : study_(std::move(plan).kept_in(output)),
      temporary_(output.empty() ? std::make_unique<TemporaryFolder>() : nullptr),
      folder_(temporary_ ? temporary_->path : output) {
  folder_.adopt_earlier_runs(study_);
}

void OwnStudy::keep(const studies::Run& run, const studies::Completion& completion) {
  if (completion.failed) {
    failures_[run.key()] = completion.text;
  } else {
    folder_.save(run, completion.text);
  }
}

StudyResult OwnStudy::conclude(const std::function<void()>& checkpoint) {
  Context context({.device = "cpu", .threads = 1, .checkpoint = checkpoint});
  studies::KeptTables kept;
  const studies::Summary summary =
      studies::write_tables(context, study_, folder_, failures_, &kept);
  const auto table = [](io::Rows rows) {
    return StudyTable{std::move(rows.header), std::move(rows.cells)};
  };
  const auto state = std::make_shared<StudyResult::State>(StudyResult::State{
      table(studies::summary_rows(summary)), table(std::move(kept.runs)),
      table(std::move(kept.steps)), std::ssize(failures_), study_report(summary)});
  io::write_output(folder_.path_of("report.html"), io::Output::report, state->page.html());
  return StudyResult(state);
}

}  // namespace report

const StudyTable& StudyResult::summary() const {
  return state_->summary;
}

const StudyTable& StudyResult::runs() const {
  return state_->runs;
}

const StudyTable& StudyResult::steps() const {
  return state_->steps;
}

Index StudyResult::failures() const {
  return state_->failures;
}

std::string StudyResult::html() const {
  return state_->page.html();
}

void StudyResult::write_report(const std::string& path) const {
  io::write_output(path, io::Output::report, html());
}

std::vector<std::string> StudyResult::write_figures(const std::string& folder) const {
  return state_->page.write_figures(folder);
}

StudyResult study(const std::vector<StudyProblem>& problems,
                  const std::vector<StudyStrategy>& strategies, const StudyOptions& options) {
  require(options.jobs >= 1, "study: jobs = {}, but it must be at least 1", options.jobs);
  const Context caller({.device = options.device, .threads = 1, .checkpoint = options.checkpoint});
  report::OwnStudy own(studies::own_plan(problems, strategies, options), options.output);
  studies::WorkerPool workers(own.study(), {.device = options.device}, options.jobs);
  studies::lead(
      own.missing_runs(), workers, nullptr,
      [&](const studies::Run& run, const studies::Completion& end) { own.keep(run, end); },
      [&] { caller.checkpoint(); });
  return own.conclude(options.checkpoint);
}

}  // namespace bogeo
