#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/tools/logs/trace.hpp"

namespace bogeo::analysis {

struct RunName {
  std::string run;     ///< Differs from that of every other run.
  std::string method;  ///< The same as `run`, unless other runs repeat this one.
};

std::vector<RunName> name_runs(std::span<const io::Trace> traces);

}  // namespace bogeo::analysis
