#include "host/models/explain/left_out.hpp"

#include <algorithm>
#include <cmath>

#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/posterior.hpp"

namespace bogeo::explain {

bool has_closed_form(const fitting::Response& response) {
  return dynamic_cast<const model::Posterior*>(response.model.get()) != nullptr;
}

// Rasmussen and Williams (2006), equation 5.12. Replicates act as one result, their weighted mean.
model::Prediction leave_each_design_out(const Model& whole, const fitting::Response& response,
                                        Index count) {
  auto own = dynamic_cast<const model::Posterior&>(*response.model).hyperparameters();
  std::vector<Index> firsts;
  std::vector<double> residuals;
  own.known_noise.clear();
  for (Index design = 0; design < count; ++design) {
    double precision = 0;
    double sum = 0;
    for (const Index row : whole.modelled_rows(design)) {
      const double weight = 1 / std::max(whole.noise_variance(response, row), 1e-8);
      precision += weight;
      sum += weight * response.warp.apply(whole.signed_value(whole.results().values[row]));
    }
    firsts.push_back(whole.modelled_rows(design).front());
    residuals.push_back(sum / precision - own.mean);
    own.known_noise.push_back(1 / precision);
  }

  Array<double> points = whole.features_of(firsts);
  model::scale_points(points, model::midpoints(points), own.length_scales, points.mutable_view());
  runtime::Job job(whole.context(), std::pow(count, 3) / 2);
  const auto scaled = job.input(points.view());
  const auto square = job.scratch(count, count);
  const auto lower = job.scratch(count, count);
  job.kernels().distances.pairwise(scaled, scaled, own.epilogue(), kernels::Fill::lower, square);
  const double jitter = model::factor(job, square, own, lower);
  const auto solved = job.clone(as_row(residuals));
  model::solve_both(job, lower, solved);
  whole.context().checkpoint();
  job.kernels().algebra.invert(lower, square);
  const Array<double> weights = job.fetch(solved);
  const Array<double> precisions = job.fetch(square.diagonal());

  model::Prediction prediction;
  for (Index i = 0; i < count; ++i) {
    prediction.mean.push_back(own.mean + residuals[i] - weights[i] / precisions[i]);
    prediction.standard_error.push_back(
        std::sqrt(std::max(1 / precisions[i] - own.known_noise[i] - jitter, 0.0)));
  }
  return prediction;
}

}  // namespace bogeo::explain
