#pragma once

#include <string>
#include <vector>

#include "host/tools/files/csv.hpp"
#include "host/tools/problems/field.hpp"
#include "host/tools/report/page.hpp"

namespace bogeo::report {

/// The columns of `bogeo estimate --format csv`.
BOGEO_INTERNAL io::Rows estimate_rows(const problems::Field& field,
                                      const std::vector<problems::EstimateStep>& steps);

/// The page of `bogeo estimate --report`, for at least one step.
BOGEO_INTERNAL Page estimate_report(const problems::Field& field, const Estimator& estimator,
                                    const std::vector<problems::EstimateStep>& steps);

}  // namespace bogeo::report
