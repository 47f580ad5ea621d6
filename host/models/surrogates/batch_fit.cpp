#include <numeric>

#include "host/core/runtime/backends.hpp"
#include "host/core/runtime/fallback.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/likelihood_search.hpp"
#include "host/models/surrogates/small_processes.hpp"

namespace bogeo::model {
namespace {

/// The problems' rows stay on the backend. A step sends up only the unfinished searches'
/// parameters.
void search_together(const Context& context, runtime::Job& job,
                     std::span<const FitProblem* const> problems,
                     std::vector<LikelihoodSearch>& searches) {
  const FitProblem& first = *problems.front();
  const Index size = first.points.rows();
  auto rows = Array<double>::uninitialized(std::ssize(problems) * size,
                                           first.points.columns() + kernels::row_fields);
  std::vector<Index> active;
  for (Index b = 0; b < std::ssize(problems); ++b) {
    const auto& [form, points, values, options] = *problems[b];
    std::ranges::copy(row_table(points, values, options.known_noise), rows.row(b * size).begin());
    if (!searches[b].done() && !all_near(values, 0)) active.push_back(b);
  }
  kernels::SmallProcesses processes = small_processes_of(job, first.form, size);
  processes.rows = job.input(rows.view());
  const Index count = processes.derivatives();
  const Index width = std::ssize(parameter_row({first.form}));
  const auto for_each_active = [&](const auto& body) {
    const double work = 400.0 * count * count * std::ssize(active);
    runtime::Backends::of(context).workers().run_ranges(
        std::ssize(active), work, [&](Index start, Index length) {
          for (Index i = start; i < start + length; ++i) body(i, searches[active[i]]);
        });
  };

  while (!active.empty()) {
    first.options.note_step(context);
    auto members = Array<Index>::uninitialized(std::ssize(active), size);
    auto parameters = Array<double>::uninitialized(std::ssize(active), width);
    for_each_active([&](Index i, const LikelihoodSearch& search) {
      std::iota(members.row(i).begin(), members.row(i).end(), active[i] * size);
      std::ranges::copy(parameter_row(search.next()), parameters.row(i).begin());
    });
    runtime::Job step = job.part();
    processes.members = step.input(members.view());
    processes.parameters = step.input(parameters.view());
    const Array<double> results = results_of(step, processes, {kernels::ProcessTask::likelihood});
    for_each_active(
        [&](Index i, LikelihoodSearch& search) { search.tell(whole_loss(results.row(i), count)); });
    std::erase_if(active, [&](Index b) { return searches[b].done(); });
  }
}

}  // namespace

std::vector<Hyperparameters> fit_together(const Context& context,
                                          std::span<const FitProblem* const> problems) {
  std::vector<LikelihoodSearch> searches;
  searches.reserve(problems.size());
  for (const FitProblem* problem : problems)
    searches.emplace_back(problem->form, problem->options, problem->points.rows());
  const FitProblem& first = *problems.front();
  const double work = std::ssize(problems) * lifetime_work(first.points.rows(), first.form.width());
  runtime::run_with_fallback(context, work, Memory::host, [&](runtime::Job& job) {
    search_together(context, job, problems, searches);
  });
  std::vector<Hyperparameters> found;
  found.reserve(searches.size());
  for (const LikelihoodSearch& search : searches) found.push_back(search.best());
  return found;
}

}  // namespace bogeo::model
