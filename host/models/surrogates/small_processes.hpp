#pragma once

#include "host/models/surrogates/criteria.hpp"

// What models need to call `ProcessKernels::small_processes`, and to read its results.
namespace bogeo::model {

/// The kernel's table of rows, on the host. Without `values`, the points are to be predicted and
/// have no noise. `known_noise` is as in `Hyperparameters`.
BOGEO_INTERNAL Array<double> row_table(MatrixView<const double> points,
                                       std::span<const double> values = {},
                                       std::span<const double> known_noise = {});

/// The points of such a table.
inline MatrixView<const double> points_of(MatrixView<const double> rows) {
  return rows.slice_columns(0, rows.columns - kernels::row_fields);
}

/// Processes of `size` members with this form of covariance, staged on the job's backend. Their
/// rows, members and parameters are left to the caller.
BOGEO_INTERNAL kernels::SmallProcesses small_processes_of(runtime::Job& job, const Covariance& form,
                                                          Index size);

/// A row of `SmallProcesses::parameters`.
BOGEO_INTERNAL std::vector<double> parameter_row(const Hyperparameters& hyperparameters);

/// Runs the kernel and waits for its rows. A prediction also gets so many vectors of `weights`.
BOGEO_INTERNAL Array<double> results_of(runtime::Job& job, const kernels::SmallProcesses& processes,
                                        kernels::ProcessTask task, Index weights = 0);

/// From a row of the task `likelihood`.
BOGEO_INTERNAL Loss whole_loss(std::span<const double> result, Index derivatives);

/// The sum over the rows of the task `conditional`. Its information is Gauss and Newton's.
BOGEO_INTERNAL Loss conditional_loss(const Array<double>& results);

}  // namespace bogeo::model
