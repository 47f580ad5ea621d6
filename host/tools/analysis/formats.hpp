#pragma once

#include <span>
#include <string>

#include "host/tools/analysis/run.hpp"

// What `bogeo analyze` prints for each `--format`.
namespace bogeo::analysis {

std::string summary_text(std::span<const Run> runs);
std::string csv_text(std::span<const Run> runs);
std::string json_text(std::span<const Run> runs);

}  // namespace bogeo::analysis
