#include "host/models/explain/joint.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/models/explain/model.hpp"

namespace bogeo {
namespace {

Candidates::Joint& usable_joint(const Candidates& candidates, std::string_view call) {
  require(candidates.joint != nullptr, "{}: these candidates did not come from an optimizer", call);
  require(candidates.joint->model->offers().draws,
          "{}: the surrogate has no joint posterior; use 'gp'", call);
  candidates.joint->used = true;
  return *candidates.joint;
}

}  // namespace

Array<double> Candidates::Joint::covariance(MatrixView<const double> of_features) {
  const Index count = of_features.rows;
  if (count == 0) return {};
  runtime::Job job(context, model->draw_work(count, {0, 0, SampleMethod::cholesky}));
  const auto lower = job.scratch(count, count);
  model->covariance(context, job, of_features, lower);
  Array<double> result = job.fetch(lower);
  const double scale = std::pow(warp.undo_error(0, 1), 2);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) result(j, i) = result(i, j) *= scale;
    result(i, i) = std::max(result(i, i), 0.0);
  }
  return result;
}

Array<double> Candidates::Joint::draws(Index count) {
  if (count == 0) return {0, features.rows()};
  const PosteriorSampleOptions options{count, random.bits()};
  runtime::Job job(context, model->draw_work(features.rows(), options));
  const auto drawn = job.scratch(count, features.rows());
  model->draw(context, job, features, options, drawn);
  Array<double> result = job.fetch(drawn);
  for (double& value : result) value = sign * warp.undo(value);
  return result;
}

Array<double> Candidates::covariance(const std::vector<Index>& rows) const {
  Joint& own = usable_joint(*this, "covariance");
  for (const Index row : rows) {
    require(row >= 0 && row < own.features.rows(),
            "covariance: rows holds {}, but there are {} candidates", row, own.features.rows());
  }
  return own.covariance(space::take_rows(own.features, rows));
}

Array<double> Candidates::covariance_at(const std::vector<Point>& others) const {
  Joint& own = usable_joint(*this, "covariance");
  const space::Encoding encoding{Space(own.parameters)};
  return own.covariance(encoding.features(explain::checked_units("covariance", encoding, others)));
}

Array<double> Candidates::draws(Index count) const {
  require(count >= 0, "draws: count = {}, but it cannot be negative", count);
  return usable_joint(*this, "draws").draws(count);
}

}  // namespace bogeo
