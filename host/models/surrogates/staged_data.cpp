#include "host/models/surrogates/staged_data.hpp"

namespace bogeo::model {

using kernels::Fill;
using kernels::Transpose;
using runtime::Job;

StagedData::StagedData(Job& job, const Posterior::State& state)
    : job_(job),
      prior_(state.covariance()),
      factors_(state.factors_for(job)),
      lease_(job, factors_.block()) {}

MatrixView<double> StagedData::cross(Job& job, MatrixView<const double> queries) const {
  const auto result = job.scratch(queries.rows, points().rows);
  prior_.evaluate(job, queries, points(), Fill::all, result);
  return result;
}

void StagedData::mean_shift(MatrixView<const double> cross, MatrixView<double> out) const {
  job_.kernels().algebra.product(1, weights(), Transpose::no, cross, Transpose::yes, 0, out);
}

void StagedData::explained(MatrixView<double> cross, MatrixView<double> out) const {
  job_.kernels().algebra.solve(lower(), Transpose::no, cross);
  job_.kernels().algebra.row_dots(cross, cross, out);
}

void StagedData::covariance(MatrixView<const double> queries, MatrixView<double> cross,
                            MatrixView<double> out) const {
  auto& algebra = job_.kernels().algebra;
  algebra.solve(lower(), Transpose::no, cross);
  prior_.evaluate(job_, queries, queries, Fill::lower, out);
  algebra.subtract_gram(cross, out);
}

}  // namespace bogeo::model
