#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "host/core/runtime/resident.hpp"

namespace bogeo::model {

/// Points at which models predict again and again, such as a pool. A GPU gets them only once.
class CandidateSet {
 public:
  explicit CandidateSet(Array<double> points) : points_(std::move(points)) {}

  /// A matrix on a job's backend, and which of its rows each of some points is.
  struct Staged {
    MatrixView<const double> points;
    std::vector<Index> rows;
  };

  /// If host `points` begin with at least half of the set, in its order, gives the whole set and
  /// then the other points. Gives nothing otherwise, or if the set takes over 64 MB.
  [[nodiscard]] std::optional<Staged> stage(runtime::Job& job,
                                            MatrixView<const double> points) const;

 private:
  [[nodiscard]] std::vector<Index> leading_matches(MatrixView<const double> points) const;
  [[nodiscard]] runtime::Resident resident_for(runtime::Job& job) const;

  Array<double> points_;
  mutable std::mutex mutex_;
  mutable std::optional<runtime::Resident> resident_;
};

}  // namespace bogeo::model
