#include <algorithm>

#include "host/tools/analysis/methods.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {

TrialAxis::TrialAxis(RunList runs) : runs_(runs) {
  const auto has_numbers = [&](const analysis::Run* run) {
    return run->trace.numbered || (runs.size() == 1 && std::ranges::is_sorted(run->trace.lines));
  };
  counts_ = !std::ranges::all_of(runs, has_numbers) || !analysis::methods_of(runs).empty();
  label_ = counts_ ? "Trials so far" : analysis::trial_heading(*runs[0]);
}

Series TrialAxis::series(int place, std::string name, Curve values, Style style) const {
  const analysis::Run& run = *runs_[place];
  Series result{std::move(name), {}, std::move(values), style};
  for (const Index trial : run.completed) {
    result.x.push_back(static_cast<double>(counts_              ? trial + 1
                                           : run.trace.numbered ? run.trace.trials[trial].id
                                                                : run.trace.lines[trial]));
  }
  if (runs_.size() == 1) {
    result.title_of = [&run](Index step) { return analysis::trial_title(run, step); };
  } else {
    result.name = run.name;
    result.color = place;
  }
  return result;
}

}  // namespace bogeo::report
