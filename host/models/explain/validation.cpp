#include "host/models/explain/validation.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace bogeo::explain {
namespace {

/// Hyperparameters that have seen a result predict it too well: with 50 length scales, 60 results
/// of pure noise look predictable. So each fifth of the designs is predicted with those of the
/// rest, unless there are so many designs for each hyperparameter that it makes no difference.
constexpr Index hyperparameter_folds = 5;
constexpr Index ample_designs_each = 30;

/// A model without leave-one-out is refitted for each fold, on about this many designs in all.
constexpr Index refitted_designs = 4096;

class Validator {
 public:
  explicit Validator(const Model& whole)
      : whole_(whole), count_(whole.modelled_designs()), result_{whole.results().values} {
    result_.mean.resize(result_.observed.size());
    result_.standard_error.resize(result_.observed.size());
  }

  CrossValidation run() {
    predict_designs(whole_.response(), count_, std::ssize(whole_.designs()), 1);
    if (!whole_.response().model->offers().leave_one_out) {
      const Index folds = std::min(count_, std::max<Index>(5, refitted_designs / count_));
      for (Index fold = 0; fold < folds; ++fold)
        predict_designs(whole_.fit(rows_without(fold, folds)), fold, count_, folds);
    } else if (count_ >= ample_designs_each * (whole_.encoding().dimensions() + 3)) {
      note_fold(whole_.response(), whole_.left_out(), 0, 1);
    } else {
      const Index folds = std::min(count_, hyperparameter_folds);
      for (Index fold = 0; fold < folds; ++fold) {
        const fitting::Response response = whole_.fit(rows_without(fold, folds));
        note_fold(response, whole_.left_out(response, count_), fold, folds);
      }
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::vector<Index> rows_without(Index fold, Index folds) const {
    std::vector<Index> rows;
    for (Index design = 0; design < count_; ++design) {
      const std::span<const Index> own = whole_.modelled_rows(design);
      if (design % folds != fold) rows.insert(rows.end(), own.begin(), own.end());
    }
    return rows;
  }

  void note_fold(const fitting::Response& response, const model::Prediction& prediction, Index fold,
                 Index folds) {
    for (Index design = fold; design < count_; design += folds)
      note(response, design, prediction.mean[design], prediction.standard_error[design]);
  }

  /// By a model that has not seen them.
  void predict_designs(const fitting::Response& response, Index first, Index end, Index stride) {
    std::vector<Index> rows;
    for (Index design = first; design < end; design += stride)
      rows.push_back(whole_.designs()[design].front());
    if (rows.empty()) return;
    const model::Prediction prediction =
        response.predict(whole_.context(), whole_.features_of(rows));
    for (Index i = 0; i < std::ssize(rows); ++i)
      note(response, first + i * stride, prediction.mean[i], prediction.standard_error[i]);
  }

  void note(const fitting::Response& response, Index design, double mean, double error) {
    for (const Index row : whole_.designs()[design]) {
      result_.mean[row] = whole_.signed_value(response.warp.undo(mean));
      result_.standard_error[row] = response.warp.undo_error(
          mean,
          whole_.widening() * std::sqrt(error * error + whole_.noise_variance(response, row)));
    }
  }

  const Model& whole_;
  Index count_;
  CrossValidation result_;
};

}  // namespace

CrossValidation cross_validate(const Model& model) {
  if (model.designs().size() < 2)
    throw InvalidArgument("cross_validation needs results at two different points");
  return Validator(model).run();
}

Trust trust_in(const CrossValidation& validation) {
  const auto& [observed, mean, standard_error] = validation;
  const auto standard = model::Standardization::of(observed);
  const auto count = static_cast<double>(observed.size());
  double squares = 0;
  double variance = 0;
  double covered = 0;
  std::set<double> designs;  // replicates have one prediction
  for (std::size_t i = 0; i < observed.size(); ++i) {
    squares += std::pow(standard.apply(observed[i]) - standard.apply(mean[i]), 2) / count;
    variance += std::pow(standard.apply(observed[i]), 2) / count;
    covered += std::abs(observed[i] - mean[i]) <= interval_errors * standard_error[i] ? 1 : 0;
    if (!std::isnan(mean[i])) designs.insert(mean[i]);
  }
  const double r2 = variance > 0.5 ? 1 - squares / variance : NAN;
  // By luck alone, n R² is at most like a χ² of one degree of freedom.
  return {r2, standard.scale * std::sqrt(squares), covered / count,
          r2 > std::max(0.1, 5 / static_cast<double>(designs.size()))};
}

}  // namespace bogeo::explain
