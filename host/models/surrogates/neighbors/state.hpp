#pragma once

#include <mutex>
#include <optional>

#include "bogeo/neighbor_index.hpp"
#include "host/core/runtime/resident.hpp"
#include "host/models/surrogates/neighbors/ordering.hpp"
#include "host/models/surrogates/neighbors/process.hpp"
#include "host/models/surrogates/neighbors/replicates.hpp"

namespace bogeo::model {

/// A table of rows on the host, and the copy of it on each GPU that has used it.
class SharedRows {
 public:
  explicit SharedRows(Array<double> rows) : host(std::move(rows)) {}

  /// None on the CPU, which reads `host`.
  [[nodiscard]] std::optional<runtime::Resident> on(runtime::Job& job) const;

  const Array<double> host;

 private:
  mutable std::mutex mutex_;
  mutable std::vector<runtime::Resident> copies_;
};

struct NeighborProcess::State {
  State(Context context, Hyperparameters given, Array<double> table, Scatter of_means,
        NeighborCounts wanted);

  Hyperparameters hyperparameters;  ///< Without `known_noise`, which is in the rows.
  NeighborCounts counts;
  std::vector<double> length_scales;
  Scatter scatter;

  /// Most rows are shared with the earlier processes, so that adding a few copies only `later`.
  std::shared_ptr<const SharedRows> first;
  Array<double> later;

  NeighborSpace space;
  NeighborIndex<double> index;  ///< Of all the rows, in that space.

  [[nodiscard]] Index rows() const { return index.size(); }

  /// How many rows a prediction is made from.
  [[nodiscard]] Index observed() const { return std::min(counts.prediction, rows()); }

  [[nodiscard]] std::span<const double> row(Index i) const {
    return i < first->host.rows() ? first->host.row(i) : later.row(i - first->host.rows());
  }

  /// For points in the search's space: their `observed` nearest rows, and room for `more` members.
  [[nodiscard]] Array<Index> members_for(Context context, MatrixView<const double> points,
                                         Index more) const;

  /// About, for a small process with so many members.
  [[nodiscard]] double work_for(Index size) const;
};

/// A process's rows on a job's backend, followed by some points on the host that are to be
/// predicted.
class StagedRows {
 public:
  StagedRows(runtime::Job& job, const NeighborProcess::State& state,
             MatrixView<const double> points, Index size);

  /// As `results_of`, for `members` on the host.
  [[nodiscard]] Array<double> results(MatrixView<const Index> members, kernels::ProcessTask task,
                                      Index weights = 0) const;

 private:
  runtime::Job& job_;
  std::optional<runtime::Resident::Lease> lease_;
  kernels::SmallProcesses processes_;
};

/// Points are taken so many at a time, which bounds the memory of their members and results.
inline constexpr Index neighbor_tile = 8192;

}  // namespace bogeo::model
