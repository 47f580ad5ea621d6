#pragma once

#include "bogeo/optimizer.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/fitting/response.hpp"

namespace bogeo {

/// Owns all that it needs, so that candidates which a caller has kept still answer.
struct Candidates::Joint {
  Context context;
  std::vector<Parameter> parameters;
  fitting::Warp warp;  ///< A linear one.
  std::shared_ptr<const model::Surrogate> model;
  double sign;
  Array<double> features;
  runtime::Random random;

  /// The acquisition has asked for it, so its scores may depend on the whole set of candidates.
  bool used = false;

  [[nodiscard]] Array<double> covariance(MatrixView<const double> of_features);
  [[nodiscard]] Array<double> draws(Index count);
};

}  // namespace bogeo
