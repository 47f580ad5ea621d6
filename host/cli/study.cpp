#include <algorithm>
#include <set>

#include "host/cli/command.hpp"
#include "host/cli/interruption.hpp"
#include "host/cli/output.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/report_flags.hpp"
#include "host/core/runtime/check.hpp"
#include "host/tools/report/study_report.hpp"
#include "host/tools/report/study_tables.hpp"
#include "host/tools/study/schedule.hpp"
#include "host/tools/study/tables.hpp"
#include "kernels/cpu/runtime/cores.hpp"

namespace bogeo::cli {
namespace {

struct StudyFlags : ReportFlags {
  std::string file;
  std::string output;
  studies::PlanOptions plan;
};

void stop_if_interrupted() {
  if (interrupted()) throw std::runtime_error("interrupted; the same command resumes the study");
}

int worker_count(const ContextOptions& options, const studies::Communicator::Place& place) {
  const int own = Context({.device = "cpu", .threads = options.threads}).threads();
  return options.threads > 0 ? own : studies::share_of_cores(own, place, cpu::cgroup_quota());
}

studies::Failures finish_runs(const studies::Study& study, const studies::Folder& folder,
                              studies::WorkerPool& workers, studies::Communicator* ranks) {
  const std::vector<studies::Run> runs = folder.missing(study);
  const Index total = std::ssize(study.runs());
  Index done = total - std::ssize(runs);
  Progress progress("runs", total, done);
  progress.log_every(std::chrono::seconds(30));
  progress.update(done);

  studies::Failures failures;
  std::set<const studies::Cell*> warned;
  const auto keep = [&](const studies::Run& run, const studies::Completion& completion) {
    if (!completion.failed) {
      folder.save(run, completion.text);
    } else if (failures[completion.key] = completion.text; warned.insert(run.cell).second) {
      progress.clear();
      warn(fmt::format("{} failed with seed {}: {}", study.name_of(*run.cell), run.seed,
                       completion.text));
    }
    progress.update(++done, failures.empty() ? "" : fmt::format("{} failed", failures.size()));
  };
  studies::lead(runs, workers, ranks, keep, stop_if_interrupted);
  return failures;
}

void print_study(const studies::Summary& summary, const studies::Folder& folder) {
  const studies::Plan& plan = summary.study.plan();
  print_paragraph(fmt::format("{}: {} {} at the last step", plan.title,
                              plan.medians ? "median" : "mean", report::usual_score(plan)));
  print_table(report::score_table(summary, false));
  if (const io::Rows normalized = report::normalized_table(summary, false);
      !normalized.cells.empty()) {
    print_paragraph();
    print_paragraph("Normalized regret");
    print_table(normalized);
  }
  print_paragraph();
  print_summary({{"runs", fmt::format("{} complete, {} failed",
                                      summary.study.runs().size() - summary.failures.size(),
                                      summary.failures.size())},
                 {"report", folder.path_of("report.html")}});
}

void conclude(const studies::Study& study, const studies::Folder& folder,
              studies::Failures failures, Format format, const std::string& figures) {
  exit_at_interruptions();
  // On the CPU, so that the results do not depend on which rank has a GPU.
  Context context({.device = "cpu", .threads = 1, .checkpoint = stop_if_interrupted});
  const studies::Summary summary =
      studies::write_tables(context, study, folder, std::move(failures));
  ReportFlags{folder.path_of("report.html"), figures}.write(report::study_report(summary));
  if (format == Format::table) print_study(summary, folder);
  if (format == Format::csv) print_csv(studies::summary_rows(summary));
  if (format == Format::json) print_json(io::json_of(studies::summary_rows(summary)));
  if (!summary.failures.empty()) {
    throw std::runtime_error(io::counted(std::ssize(summary.failures), "run") +
                             " failed; runs.csv has the causes, and the same command tries again");
  }
}

/// Leaves `ranks` empty once they have all ended.
void take_part(const StudyFlags& flags, const CommonFlags& common,
               std::unique_ptr<studies::Communicator>& ranks) {
  const studies::Communicator::Place place =
      ranks ? ranks->place() : studies::Communicator::Place();
  const studies::Study study(studies::read_plan(flags.file, flags.plan).kept_in(flags.output));
  ContextOptions options = common.context;
  options.first_gpu = place.local_rank;
  const Context checked(options);  // a device that cannot be had would fail every run
  studies::WorkerPool workers(study, options, worker_count(options, place));
  catch_interruptions();
  if (place.rank > 0) {
    studies::follow(study.runs(), workers, *ranks, stop_if_interrupted);
    return ranks.reset();
  }
  const studies::Folder folder(flags.output);
  folder.adopt_earlier_runs(study);
  for (const std::string& warning : folder.warnings(study)) warn(warning);
  flags.check({});
  studies::Failures failures = finish_runs(study, folder, workers, ranks.get());
  ranks.reset();
  conclude(study, folder, std::move(failures), common.format, flags.figures);
}

int execute_study(const StudyFlags& flags, const CommonFlags& common) {
  const Index seeds = flags.plan.seeds.value_or(1);
  require(seeds >= 1 && seeds <= studies::max_runs, "--seeds takes a number from 1 to {}, not {}",
          studies::max_runs, seeds);
  require(!flags.output.empty(), "--output needs the name of a folder");
  std::unique_ptr<studies::Communicator> ranks =
      studies::join_ranks([](const std::string& text) { warn(text); });
  try {
    take_part(flags, common, ranks);
  } catch (...) {
    if (ranks) ranks->abort(report_failure());  // or the others would wait for this one
    throw;
  }
  return 0;
}

}  // namespace

Command study_command() {
  const auto flags = std::make_shared<StudyFlags>();
  return {"study",
          "Compare strategies over problems and seeds, on all cores or under mpirun",
          {{"file", "A TOML file of problems and strategies", &flags->file, true},
           {"--output", "The folder for the runs and the results; a study resumes from it",
            &flags->output, true},
           flags->figures_flag(),
           {"--quick", "Run the file's [quick] variant", &flags->plan.quick},
           {"--seeds", "How many seeds to run, whatever the file says", &flags->plan.seeds}},
          [flags](const CommonFlags& common) { return execute_study(*flags, common); }};
}

}  // namespace bogeo::cli
