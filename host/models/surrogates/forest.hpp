#pragma once

#include <cstdint>
#include <memory>

#include "bogeo/array.hpp"
#include "host/models/surrogates/surrogate.hpp"

namespace bogeo::model {

struct ForestOptions {
  Index trees = 500;

  /// A node with no more bootstrap rows than this is a leaf.
  Index leaf_size = 5;

  /// The share of the columns tried at each split; at least one is.
  double column_share = 1.0 / 3;

  std::uint64_t seed = 0;
};

/// Bootstrapped regression trees, with the bias-corrected jackknife-after-bootstrap as their
/// standard error, which may be 0. Copies share their memory. The same on any thread count.
class BOGEO_INTERNAL Forest final : public Surrogate {
 public:
  /// Needs at least one row.
  Forest(const Context& context, MatrixView<const double> points, std::span<const double> values,
         const ForestOptions& options);

  [[nodiscard]] Prediction predict(const Context& context,
                                   MatrixView<const double> points) const override;
  [[nodiscard]] std::vector<double> predict_mean(const Context& context,
                                                 MatrixView<const double> points) const override;

  /// The mean squared out-of-bag error.
  [[nodiscard]] double noise_variance() const override;

  /// Grows every tree again, with a seed that is greater by the number of new rows.
  [[nodiscard]] std::shared_ptr<const Surrogate> conditioned(
      const Context& context, MatrixView<const double> points,
      std::span<const double> values) const override;

  /// What each tree says, as (points, trees).
  [[nodiscard]] Array<double> tree_predictions(const Context& context,
                                               MatrixView<const double> points) const;

  /// Whether a tree's bootstrap sample holds a row.
  [[nodiscard]] bool in_bag(Index tree, Index row) const;

 private:
  struct BOGEO_NO_EXPORT State;
  std::shared_ptr<const State> state_;
};

}  // namespace bogeo::model
