#include "host/models/fitting/response.hpp"

#include <algorithm>

namespace bogeo::fitting {

model::BeliefGradients Response::predict(const Context& context, MatrixView<const double> features,
                                         bool gradients) const {
  if (gradients) return model->predict_gradients(context, features);
  model::BeliefGradients belief{model->predict(context, features), {}, {}};
  for (double& error : belief.standard_error) error = std::max(error, 1e-10);
  return belief;
}

}  // namespace bogeo::fitting
