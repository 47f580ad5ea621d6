#include "host/core/selftest/selftest.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/cli/command.hpp"
#include "host/cli/output.hpp"
#include "host/core/runtime/backends.hpp"

namespace bogeo::cli {
namespace {

io::Rows outcome_rows(const std::vector<selftest::Outcome>& outcomes) {
  io::Rows rows{{"kernel", "precision", "error", "tolerance", "result", "methods"}};
  for (const selftest::Outcome& outcome : outcomes) {
    const std::vector<std::string_view> methods = cuda::names_of(outcome.methods);
    rows.cells.push_back(
        {outcome.kernel, outcome.precision, outcome.error, outcome.tolerance,
         outcome.passed() ? "passed" : "failed",
         io::join(std::vector<std::string>(methods.begin(), methods.end()), "; ")});
  }
  return rows;
}

int run_selftest(const CommonFlags& common) {
  const Context context(common.context);
  const std::vector<selftest::Outcome> outcomes = selftest::check_kernels(context);
  const auto passed = std::ranges::count_if(outcomes, &selftest::Outcome::passed);
  const bool all_passed = passed == std::ssize(outcomes);
  const std::string device = context.device_used();
  const std::string hardware = runtime::Backends::of(context).hardware();
  const std::string why_cpu = device == "cpu" ? context.fallback_reason() : "";

  if (!why_cpu.empty()) warn("checking the CPU, not a GPU: " + why_cpu);
  for (const selftest::Outcome& outcome : outcomes) {
    if (outcome.failure.empty()) continue;
    warn(fmt::format("{} in {}: {}", outcome.kernel, outcome.precision, outcome.failure));
  }

  const io::Rows rows = outcome_rows(outcomes);
  if (common.format == Format::csv) {
    print_csv(rows);
  } else if (common.format == Format::json) {
    print_json(Json::object({{"device", device},
                             {"hardware", hardware},
                             {"fallback_reason", why_cpu},
                             {"passed", all_passed},
                             {"checks", io::json_of(rows)}}));
  } else {
    print_table(rows);
    print_paragraph();
    print_paragraph(fmt::format("{} of {} checks passed on {} ({}).", passed, outcomes.size(),
                                device, hardware));
  }
  return all_passed ? 0 : 1;
}

}  // namespace

Command selftest_command() {
  return {"selftest",
          "Check every kernel against plain loops, on the GPU if one works",
          {},
          run_selftest};
}

}  // namespace bogeo::cli
