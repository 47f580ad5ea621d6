#include "host/models/surrogates/staged_data.hpp"

namespace bogeo::model {

using kernels::Fill;
using kernels::Transpose;
using runtime::Job;

StagedData::StagedData(Job& job, const Posterior::State& state)
    : kernels_(job.kernels()),
      epilogue_(state.hyperparameters.epilogue()),
      factors_(state.factors_for(job)),
      lease_(job, factors_.block()) {}

MatrixView<double> StagedData::cross(Job& job, MatrixView<const double> queries) const {
  const auto result = job.scratch(queries.rows, points().rows);
  kernels_.distances.pairwise(queries, points(), epilogue_, Fill::all, result);
  return result;
}

void StagedData::mean_shift(MatrixView<const double> cross, MatrixView<double> out) const {
  kernels_.algebra.product(1, weights(), Transpose::no, cross, Transpose::yes, 0, out);
}

void StagedData::explained(MatrixView<double> cross, MatrixView<double> out) const {
  kernels_.algebra.solve(lower(), Transpose::no, cross);
  kernels_.algebra.row_dots(cross, cross, out);
}

void StagedData::covariance(MatrixView<const double> queries, MatrixView<double> cross,
                            MatrixView<double> out) const {
  kernels_.algebra.solve(lower(), Transpose::no, cross);
  kernels_.distances.pairwise(queries, queries, epilogue_, Fill::lower, out);
  kernels_.algebra.subtract_gram(cross, out);
}

void StagedData::slope_moments(MatrixView<const double> queries, MatrixView<double> weights,
                               MatrixView<double> out) const {
  kernels_.distances.weigh_by_slope(queries, points(), epilogue_, weights);
  kernels_.algebra.product(1, weights, Transpose::no, factors_.points_and_ones(), Transpose::no, 0,
                           out);
}

}  // namespace bogeo::model
