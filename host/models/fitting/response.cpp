#include "host/models/fitting/response.hpp"

#include <algorithm>

namespace bogeo::fitting {

model::PredictionGradients Response::predict(const Context& context,
                                             MatrixView<const double> features,
                                             bool gradients) const {
  if (gradients) return model->predict_gradients(context, features);
  model::PredictionGradients prediction{model->predict(context, features), {}, {}};
  for (double& error : prediction.standard_error) error = std::max(error, 1e-10);
  return prediction;
}

}  // namespace bogeo::fitting
