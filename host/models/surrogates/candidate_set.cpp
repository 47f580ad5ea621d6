#include "host/models/surrogates/candidate_set.hpp"

namespace bogeo::model {

std::vector<Index> CandidateSet::leading_matches(MatrixView<const double> points) const {
  std::vector<Index> rows;
  for (Index row = 0; row < points_.rows() && std::ssize(rows) < points.rows; ++row) {
    Index j = 0;
    while (j < points.columns && points_(row, j) == points(std::ssize(rows), j)) ++j;
    if (j == points.columns) rows.push_back(row);
  }
  return rows;
}

runtime::Resident CandidateSet::resident_for(runtime::Job& job) const {
  const std::lock_guard lock(mutex_);
  if (!resident_ || !resident_->lies_on(job.backend())) {
    const runtime::Resident room(job, points_.rows(), points_.columns(), sizeof(double));
    job.copy(points_.view(), room.view<double>());
    job.backend().synchronize();
    resident_ = room;
  }
  return *resident_;
}

std::optional<CandidateSet::Staged> CandidateSet::stage(runtime::Job& job,
                                                        MatrixView<const double> points) const {
  // A prediction has four copies. The limit is fixed, since the two ways round differently.
  constexpr Index max_numbers = Index{8} << 20;
  const Index own = points_.rows();
  if (points.columns != points_.columns() || 2 * points.rows < own || points_.size() > max_numbers)
    return std::nullopt;
  // Scaling on the GPU uploads a square matrix, which few wide points would not repay.
  if (points.rows <= points.columns) return std::nullopt;
  std::vector<Index> rows = leading_matches(points);
  const Index matched = std::ssize(rows);
  if (2 * matched < own) return std::nullopt;

  const Index others = points.rows - matched;
  const runtime::Resident resident = resident_for(job);
  const runtime::Resident::Lease lease(job, resident);
  const auto all = job.scratch(own + others, points.columns);
  job.copy(resident.view<double>(), all.slice_rows(0, own));
  job.copy(points.slice_rows(matched, others), all.slice_rows(own, others));
  for (Index i = 0; i < others; ++i) rows.push_back(own + i);
  return Staged{all, std::move(rows)};
}

}  // namespace bogeo::model
