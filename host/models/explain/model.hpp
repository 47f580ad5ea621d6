#pragma once

#include "host/models/explain/findings.hpp"
#include "host/models/fitting/response.hpp"

namespace bogeo::explain {

/// What was measured of one objective, in the user's sign and units.
struct BOGEO_INTERNAL Results {
  std::vector<Point> points{};
  std::vector<double> values{};
  std::vector<double> standard_errors{};  ///< NaN where not known; or empty.
  std::vector<Index> ranking{};           ///< Every row, the best first.
  bool maximize = false;

  /// Sets `ranking` from whether each row is infeasible, and its loss.
  void rank_by(const std::vector<std::pair<bool, double>>& standings);
};

/// Takes out of `ids` those whose losses, in the order of the trials, lie so far beyond the rest
/// that they must be penalties or slips of the hand. They would flatten the model of the others.
BOGEO_INTERNAL void drop_penalties(std::span<const double> losses, std::vector<Index>& ids);

/// A user's points in the unit cube. Throws InvalidArgument, naming the row, for one out of range.
Array<double> checked_units(std::string_view call, const space::Encoding& encoding,
                            std::vector<Point> rows);

/// A model of the whole run, fitted afresh. A strategy's own may see only the neighbourhood of
/// the best, or the distance to a target, which would explain little.
class BOGEO_INTERNAL Model {
 public:
  /// Needs two results. Of `options` it heeds the family, the kernel, the noise and the warp.
  Model(Context context, space::Encoding encoding, Results results,
        const fitting::Options& options);

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const space::Encoding& encoding() const { return encoding_; }
  [[nodiscard]] const Results& results() const { return results_; }

  /// The rows of each distinct point. Replicates are modelled, and left out, together.
  [[nodiscard]] const std::vector<std::vector<Index>>& designs() const { return designs_; }

  /// How many of the first designs the model sees; they are in no particular order.
  [[nodiscard]] Index modelled_designs() const { return std::ssize(modelled_); }

  /// Those rows of a design that the model sees, if it sees the design.
  [[nodiscard]] std::span<const Index> modelled_rows(Index design) const {
    return modelled_[design];
  }

  [[nodiscard]] const fitting::Response& response() const { return response_; }
  [[nodiscard]] Array<double> features_of(std::span<const Index> rows) const;

  /// What the response expects of each modelled design from the others, if it offers that.
  [[nodiscard]] const model::Prediction& left_out() const { return left_out_; }

  /// The same among the first `count` designs, by the warp and hyperparameters of another response.
  [[nodiscard]] model::Prediction left_out(const fitting::Response& response, Index count) const;

  /// The factor on the response's errors that puts 95% of the left-out results in their intervals.
  [[nodiscard]] double widening() const { return widening_; }

  /// Another model, of only some rows.
  [[nodiscard]] fitting::Response fit(std::span<const Index> rows) const;

  /// At points of the unit cube.
  [[nodiscard]] Estimate predict(MatrixView<const double> units, bool noise = false) const;
  [[nodiscard]] std::vector<double> predict_mean(MatrixView<const double> units) const;

  /// The noise variance of a row, or else of a new measurement, in the units of a response.
  [[nodiscard]] double noise_variance(const fitting::Response& response,
                                      std::optional<Index> row = {}) const;

  /// Turns a loss into a value, and back.
  [[nodiscard]] double signed_value(double loss) const { return results_.maximize ? -loss : loss; }

 private:
  void choose_designs();
  void calibrate();

  Context context_;
  space::Encoding encoding_;
  Results results_;
  fitting::Options options_;
  Array<double> units_;
  std::vector<std::vector<Index>> designs_;
  std::vector<std::vector<Index>> modelled_;
  fitting::Response response_;
  model::Prediction left_out_;
  double widening_ = 1;
};

}  // namespace bogeo::explain
