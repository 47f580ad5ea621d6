#include "host/tools/analysis/doubts.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/models/explain/slips.hpp"
#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {

std::vector<Doubt> doubt_results(const Context& context, const std::function<Space()>& space,
                                 std::span<const Index> places,
                                 std::span<const Objective> objectives,
                                 std::span<const Index> confirmed, bool thorough,
                                 io::Trace& trace) {
  std::vector<Doubt> doubts;
  if (!trace.typed || !size_obstacle(trace.parameters).empty()) return doubts;
  std::optional<space::Encoding> made;
  const auto encoding = [&]() -> const space::Encoding& {
    return made ? *made : made.emplace(space());
  };
  for (Index k = 0; k < std::ssize(objectives); ++k) {
    explain::Results results{.maximize = objectives[k].maximize};
    std::vector<Index> measured;
    for (const Index place : places) {
      const Trial& trial = trace.trials[place];
      if (std::isnan(trial.values[k])) continue;
      measured.push_back(place);
      results.points.push_back(trial.params);
      results.values.push_back(trial.values[k]);
      results.standard_errors.push_back(
          k < std::ssize(trial.standard_errors) ? trial.standard_errors[k] : NAN);
    }
    if (std::ranges::all_of(results.standard_errors, [](double x) { return std::isnan(x); }))
      results.standard_errors.clear();
    for (const auto& [row, expected] : explain::find_slips(context, encoding, results, thorough)) {
      const Index line = trace.lines[measured[row]];
      if (std::ranges::count(confirmed, line) > 0) continue;
      doubts.push_back({measured[row], objectives[k].name, results.values[row], expected});
      trace.warnings.push_back(fmt::format(
          "{0}: {1} Correct it, repeat the experiment, or confirm it with --confirm {2} (in "
          "Python, confirm=[{2}]).",
          trace.source, doubt_sentence(trace, doubts.back()), line));
    }
  }
  return doubts;
}

void require_confirmed_rows(std::span<const Index> confirmed, std::span<const io::Trace> traces) {
  for (const Index row : confirmed) {
    const auto has_row = [&](const io::Trace& one) {
      return std::ranges::count(one.lines, row) > 0;
    };
    require(std::ranges::any_of(traces, has_row), "there is no result in row {} to confirm", row);
  }
}

std::string doubt_sentence(const io::Trace& trace, const Doubt& doubt) {
  return fmt::format(
      "The {} of {} in {} may be mistyped, since the other results point to about {}; the row is "
      "left out.",
      io::shortened(doubt.objective), io::brief(doubt.value), trial_name(trace, doubt.place),
      io::brief(doubt.expected, 2));
}

}  // namespace bogeo::analysis
