#pragma once

#include <set>

#include "host/models/fitting/response.hpp"

namespace bogeo::fitting {

/// A Response whose model is known to be an exact Gaussian process.
struct Process {
  Warp warp;
  std::vector<double> values;
  model::Posterior posterior;

  /// The log likelihood of the losses, which is comparable between warps.
  [[nodiscard]] double evidence(std::span<const double> losses) const {
    return posterior.log_marginal_likelihood() + warp.log_slope(losses);
  }
};

/// Seeks new hyperparameters only when the results have grown enough since those in `state`. If
/// any `parameters` are listed, it sees only them, and `state` must be empty.
Process fit_process(const Context& context, const Options& options, const space::Encoding& encoding,
                    const ResponseData& data, trials::SavedState& state,
                    const std::set<Index>& parameters = {});

/// The same with the nearest-neighbour process of all the rows, beyond so many that a fit would see
/// only a sample of them.
Response fit_neighbor_process(const Context& context, const Options& options,
                              const space::Encoding& encoding, const ResponseData& data,
                              trials::SavedState& state);

/// Where results are few and parameters many, the best of `whole` and two simpler processes: one
/// with nearly the same length scale for all, and one of only the parameters that show an effect.
Process screened(const Context& context, const Options& options, const space::Encoding& encoding,
                 const ResponseData& data, Process whole);

}  // namespace bogeo::fitting
