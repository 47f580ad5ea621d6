#pragma once

#include "host/optimize/sensing/design.hpp"

namespace bogeo::sensing {

/// The loadings in each of the mesh's mirrors, side by side.
BOGEO_INTERNAL MatrixView<const double> mirrored_loadings(runtime::Job& job, const Mesh& mesh,
                                                          MatrixView<const double> loadings);

/// The measurement of one width at every node. Only those in one corner of the domain are kept,
/// because the others are their mirror images.
class BOGEO_INTERNAL Candidates {
 public:
  Candidates(const Context& context, const Mesh& mesh, Observation observation, double width);

  /// The posterior variance of each, from `prior_covariance` of the nodes and `mirrored_loadings`.
  [[nodiscard]] std::vector<double> variances(runtime::Job& job, MatrixView<const double> prior,
                                              MatrixView<const double> loadings) const;

 private:
  /// Neighbouring candidates touch only a band of the nodes, which saves most of the product.
  struct Band {
    std::vector<Index> centres;
    Index first_node;
    Array<double> weights;
  };

  void add_band(const Functional& functional, std::vector<Index> centres);

  const Mesh& mesh_;
  std::vector<Band> bands_;
};

}  // namespace bogeo::sensing
