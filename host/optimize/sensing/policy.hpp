#pragma once

#include "host/core/runtime/random.hpp"
#include "host/optimize/sensing/candidates.hpp"

namespace bogeo::sensing {

/// Proposes measurements by the options' policy, which must have every default filled in.
class Proposer {
 public:
  Proposer(const Mesh& mesh, const EstimatorOptions& options) : mesh_(mesh), options_(options) {}

  /// Whether `propose` looks at its shape, which takes a fit.
  [[nodiscard]] bool uses_model(Index step) const;

  /// `design` holds every probe so far, measured or not.
  Probe propose(const Context& context, const Design& design, const model::Hyperparameters& shape);

 private:
  [[nodiscard]] Probe probe_without_model(Index step, runtime::Random random) const;

  /// The place in `finalists` of the one that depends most on the whole function.
  [[nodiscard]] Index most_dependent(runtime::Job& job, MatrixView<double> covariance,
                                     const std::vector<Probe>& finalists, double noise_share,
                                     runtime::Random random) const;

  const Mesh& mesh_;
  const EstimatorOptions& options_;
  std::vector<Candidates> candidates_;  ///< For each width that has been needed so far.
};

/// A probe's weights on the nodes.
BOGEO_INTERNAL NodeWeights node_weights(const Mesh& mesh, const Probe& probe);

}  // namespace bogeo::sensing
