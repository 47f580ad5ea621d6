#include "host/tools/problems/evaluator.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <system_error>

#include "host/tools/problems/subprocess.hpp"

namespace bogeo::problems {
namespace {

class FunctionEvaluator final : public Evaluator {
 public:
  explicit FunctionEvaluator(std::function<Outcome(const Point&)> function)
      : function_(std::move(function)) {}

  void start(const Trial& trial) override {
    ended_.emplace_back(trial.id, function_(trial.params));
  }
  std::vector<std::pair<Index, Outcome>> collect(const Pruner&) override {
    return std::exchange(ended_, {});
  }

 private:
  std::function<Outcome(const Point&)> function_;
  std::vector<std::pair<Index, Outcome>> ended_;
};

class ProgramEvaluator final : public Evaluator {
 public:
  ProgramEvaluator(CommandLine command, ProgramOptions options)
      : command_(std::move(command)), options_(options) {}

  /// All are told first, so that they share one period of grace.
  ~ProgramEvaluator() override {
    for (auto& [id, job] : running_) job.process->terminate();
  }

  void start(const Trial& trial) override {
    running_.emplace(trial.id,
                     Job{std::make_unique<Subprocess>(command_.filled(trial), options_.timeout)});
  }

  std::vector<std::pair<Index, Outcome>> collect(const Pruner& should_stop) override {
    std::vector<const Subprocess*> processes;
    processes.reserve(running_.size());
    for (const auto& [id, job] : running_) processes.push_back(job.process.get());
    Subprocess::await(processes);

    std::vector<std::pair<Index, Outcome>> ended;
    for (auto& [id, job] : running_) {
      const auto status = job.process->check([&, id = id, &job = job](std::string_view line) {
        if (options_.early_stopping) job.read(id, line, should_stop);
      });
      if (status) ended.emplace_back(id, outcome_of(job, *status));
    }
    for (const auto& [id, outcome] : ended) running_.erase(id);
    return ended;
  }

 private:
  struct Job {
    std::unique_ptr<Subprocess> process;
    std::optional<Report> stopped_with{};

    /// What follows a stop is passed over, so that the run does not depend on timing.
    void read(Index id, std::string_view line, const Pruner& should_stop) {
      const std::optional<Report> report = stopped_with ? std::nullopt : parse_report(line);
      if (!report || !should_stop(id, *report)) return;
      stopped_with = report;
      process->terminate();
    }
  };

  [[nodiscard]] Outcome outcome_of(const Job& job, const ExitStatus& status) const {
    if (const std::optional<Report>& stop = job.stopped_with) {
      if (!std::isfinite(stop->value)) return {.note = fmt::format("it reported {}", stop->value)};
      return {.values = {stop->value}, .stopped_at = stop->step};
    }
    if (!status.failure.empty()) return {.note = status.failure};
    const std::optional<Report> last = parse_report(status.last_line);
    if (last && options_.early_stopping) return {.values = {last->value}};
    return parse_outcome(status.last_line, options_.objectives, options_.constraints,
                         options_.standard_errors ? options_.objectives : 0);
  }

  CommandLine command_;
  ProgramOptions options_;
  std::map<Index, Job> running_;
};

}  // namespace

std::unique_ptr<Evaluator> function_evaluator(std::function<Outcome(const Point&)> function) {
  return std::make_unique<FunctionEvaluator>(std::move(function));
}

std::unique_ptr<Evaluator> program_evaluator(CommandLine command, ProgramOptions options) {
  return std::make_unique<ProgramEvaluator>(std::move(command), options);
}

void evaluate_trials(Optimizer& optimizer, Evaluator& evaluator, Index budget,
                     optimizer::Jobs schedule, const std::function<void(const Trial&)>& on_result) {
  const Pruner pruner = [&](Index id, Report report) {
    // At its last step, a program has only its result left to print.
    return optimizer.report(id, report.step, report.value) &&
           !(optimizer.is_at_last_step(id) && std::isfinite(report.value));
  };
  schedule.claim = [&](Index count) { return optimizer::ids_of(optimizer.claim(count, budget)); };
  schedule.start = [&](Index id) { evaluator.start(optimizer.trials()[id]); };
  schedule.collect = [&] {
    const std::vector<std::pair<Index, Outcome>> ended = evaluator.collect(pruner);
    for (const auto& [id, outcome] : ended) {
      // Whatever is stopping the run may also be what made this fail.
      if (outcome.values.empty() && schedule.should_stop()) continue;
      try {
        optimizer.tell(id, outcome);
      } catch (const std::system_error& error) {
        if (outcome.values.empty()) throw;
        throw std::runtime_error(fmt::format("{}; trial {} gave {}, and stays pending",
                                             error.what(), id, outcome.values.front()));
      }
      on_result(optimizer.trials()[id]);
    }
    return std::ssize(ended);
  };
  optimizer::run_jobs(schedule);
}

}  // namespace bogeo::problems
