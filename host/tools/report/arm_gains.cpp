#include <algorithm>
#include <cmath>

#include "host/tools/analysis/trial_names.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/sections.hpp"

namespace bogeo::report {
namespace {

struct ArmGain {
  std::string name;
  Index trials = 0;
  Index improvements = 0;
  double gain = 0;
  std::optional<Index> last_improvement{};
};

/// In the order of their first trials. A trial without an arm counts for its origin.
std::vector<ArmGain> gains_by_arm(const analysis::Run& run) {
  std::vector<ArmGain> arms;
  double best = HUGE_VAL;
  for (Index step = 0; step < run.steps(); ++step) {
    const Rationale& why = run.trial(step).rationale;
    const std::string& name = why.arm.empty() ? why.origin : why.arm;
    auto arm = std::ranges::find(arms, name, &ArmGain::name);
    if (arm == arms.end()) arm = arms.insert(arm, {name});
    ++arm->trials;
    if (!(run.losses[step] < best)) continue;
    ++arm->improvements;
    arm->gain += best == HUGE_VAL ? 0 : best - run.losses[step];
    arm->last_improvement = step;
    best = run.losses[step];
  }
  return arms;
}

}  // namespace

void add_arm_gains(Page& page, const analysis::Run& run, const std::string& title_suffix) {
  const auto has_arm = [](const Trial& trial) { return !trial.rationale.arm.empty(); };
  if (std::ranges::none_of(run.trace.trials, has_arm)) return;
  io::Rows table{{"Arm", "Trials", "New bests", "Gain", "Last new best"}};
  for (const ArmGain& arm : gains_by_arm(run)) {
    table.cells.push_back(
        {arm.name, arm.trials, arm.improvements, io::brief(arm.gain, 3),
         arm.last_improvement ? analysis::trial_name(run, *arm.last_improvement) : "none"});
  }
  page.add({"What each arm gained" + title_suffix,
            "An arm is one of the methods that the strategy takes turns between. Its gain is how "
            "far its trials improved the best value, so early trials tend to gain the most."},
           table);
}

}  // namespace bogeo::report
