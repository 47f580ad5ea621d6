#pragma once

#include <string>

#include "host/tools/analysis/run.hpp"
#include "host/tools/files/csv.hpp"

// A trial is named by its tool's own number, or else by its row in the sheet.
namespace bogeo::analysis {

/// "trial 41", or "row 37 (round 5, well B3)". `place` is among all of the trace's trials.
std::string trial_name(const io::Trace& trace, Index place);
std::string trial_name(const Run& run, Index step);

/// The same with a capital letter.
std::string trial_title(const Run& run, Index step);

/// For a table: "Trial" or "Row", and what stands below that.
std::string trial_heading(const Run& run);
io::Cell trial_cell(const Run& run, Index step);

}  // namespace bogeo::analysis
