#pragma once

#include "host/tools/report/page.hpp"
#include "host/tools/study/summary.hpp"

namespace bogeo::report {

/// The page that `bogeo study` writes. It says nothing of the machine or of the time taken, so
/// that it is the same wherever the study ran.
BOGEO_INTERNAL Page study_report(const studies::Summary& summary);

}  // namespace bogeo::report
