#pragma once

#include "host/models/acquisition/criteria.hpp"
#include "host/optimize/propose/search.hpp"

namespace bogeo::propose {

/// Some points to be scored.
struct Query {
  MatrixView<const double> units;
  MatrixView<const double> features;
  bool gradients = false;
};

struct Scores {
  std::vector<double> values;             ///< The highest wins.
  Array<double> gradients{};              ///< By the features, if the query asked for them.
  std::vector<double> standard_errors{};  ///< Of the objectives, averaged.

  /// Adds another score of the same points.
  void add(const Scores& other);
  void scale(double factor);
};

/// What a strategy asks the inner search to maximize.
struct Acquisition {
  std::function<Scores(const Query&)> score;
  bool logarithmic = true;  ///< As in a Criterion.
  bool smooth = true;       ///< It can give gradients, if the models can.
};

Scores criterion_scores(const Context& context, const Response& response,
                        const acquisition::Criterion& criterion, const Query& query);

/// The criterion, applied to the model of the first objective.
BOGEO_INTERNAL Acquisition acquisition_of(const Search& search, acquisition::Criterion criterion);

/// The standard errors of the objectives, averaged.
std::vector<double> mean_standard_errors(const Context& context, const Models& models,
                                         MatrixView<const double> features);

/// The factors that every strategy's score is multiplied by: the probabilities that the constraints
/// hold and that the trial will not fail, and the penalties around pending trials of
/// González et al. (2016).
class BOGEO_INTERNAL Weights {
 public:
  explicit Weights(const Search& search);

  [[nodiscard]] bool any() const { return !limits_.empty() || !penalties_.empty(); }

  /// The logarithm of their product.
  [[nodiscard]] Scores logarithms(const Query& query) const;

  /// Replaces the scores by the logarithms of their products with the weights.
  void apply(const Query& query, bool logarithmic, Scores& scores) const;

  /// Which points are expected to fail. A probability alone cannot outweigh the improvement that
  /// the objective's model, which learns nothing there, keeps promising. So these rank last.
  [[nodiscard]] std::vector<bool> likely_to_fail(MatrixView<const double> features) const;

 private:
  /// The ball around a pending trial that cannot hold the minimum, as a normal radius.
  struct Penalty {
    Unit centre;
    double radius;
    double spread;
  };

  void place_penalties(const Search& search);
  static void add_penalty(const Penalty& penalty, const Query& query, Scores& sum);

  const Context& context_;
  const Models& models_;
  std::vector<const fitting::Limit*> limits_;
  std::vector<Penalty> penalties_;
};

}  // namespace bogeo::propose
