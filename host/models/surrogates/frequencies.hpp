#pragma once

#include <vector>

#include "host/core/runtime/random.hpp"
#include "host/models/surrogates/staged_data.hpp"

namespace bogeo::model {

/// A weighted sample of the prior's spectrum: Σ weight cos(ω · (x - y)) is about the correlation
/// of the scaled points x and y.
struct Frequencies {
  Array<double> vectors;        ///< One ω in each row.
  std::vector<double> weights;  ///< They add up to 1.
};

/// Chooses frequencies for a posterior. What is still uncertain after exact data lies so far out in
/// the spectrum's tail that a plain sample has none of it.
class FrequencySampler {
 public:
  static constexpr Index count = 512;

  /// How many frequencies are tried on the data for each sample.
  static constexpr Index pool_size = 4 * count;

  FrequencySampler(runtime::Job& job, const Posterior::State& state, const StagedData& data);

  [[nodiscard]] Frequencies sample(runtime::Job& job, runtime::Random random) const;

 private:
  /// A term's frequency is a normal vector times a power of a gamma variable. A tilt of that law
  /// multiplies the gamma variable, and the variance of each coordinate.
  struct Tilt {
    Index term = 0;
    double of_gamma = 1;
    std::vector<double> of_variances{};
    double log_normalizer = 0;
  };

  [[nodiscard]] Tilt tilt_toward(double tail, Index term, std::span<const double> extents) const;
  double draw(Index product, Index place, Index total, std::span<double> vector,
              runtime::Random& random) const;
  [[nodiscard]] Frequencies pool(runtime::Job& job, runtime::Random& random) const;
  [[nodiscard]] std::vector<double> leverages(runtime::Job& job, const Frequencies& pool) const;

  const StagedData& data_;
  const Covariance& covariance_;
  std::vector<std::vector<Tilt>> tilts_;  ///< For each product.
};

}  // namespace bogeo::model
