#include "host/models/explain/slips.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

// bench/quality/statements.py measures the false alarms and the misses of these constants.
namespace bogeo::explain {
namespace {

constexpr Index min_results_for_slips = 8;
constexpr Index max_slips = 10;

/// Slips that are not far out are sought only among so many results: fewer give too poor a model,
/// and more a slow one, which a single result hardly moves.
constexpr Index min_results_for_near_slips = 12;
constexpr Index max_results_for_near_slips = 200;
constexpr Index max_parameters_for_inner_slips = 11;

// Distances in units of the other results' range.
constexpr double slight_gap = 0.25;
constexpr double group_gap = 2;
constexpr double far_gap = 3;
constexpr double absurd_gap = 6;

constexpr std::array slip_factors{10.0, 100.0, 1000.0, 0.1, 0.01, 0.001, -1.0};

class SlipFinder {
 public:
  SlipFinder(const Context& context, const std::function<const space::Encoding&()>& encoding,
             const Results& results)
      : context_(context), encoding_(encoding), results_(results), rows_(results.values.size()) {
    std::iota(rows_.begin(), rows_.end(), 0);
    std::ranges::stable_sort(rows_, {}, [&](Index row) { return value(row); });
  }

  /// One slip can hide a smaller one, so each find starts the search again.
  std::vector<Slip> run(bool thorough) {
    thorough = thorough && std::ssize(results_.points[0]) <= max_parameters_for_inner_slips;
    while (std::ssize(rows_) >= min_results_for_slips && std::ssize(slips_) < max_slips) {
      const std::vector<Index> highest = outermost(rows_.rbegin());
      const std::vector<Index> lowest = outermost(rows_.begin());
      if (examine(highest) || examine(lowest)) continue;
      if (!thorough || !seeks_near_slips()) break;
      const std::vector<Index> worst = worst_predicted();
      if (worst == highest || worst == lowest || !examine(worst)) break;
    }
    std::ranges::sort(slips_, {}, &Slip::row);
    return slips_;
  }

 private:
  [[nodiscard]] double value(Index row) const { return results_.values[row]; }

  [[nodiscard]] bool seeks_near_slips() const {
    return std::ssize(rows_) >= min_results_for_near_slips &&
           std::ssize(rows_) <= max_results_for_near_slips;
  }

  /// The few rows at one end that a gap separates from the rest.
  template <class Iterator>
  [[nodiscard]] std::vector<Index> outermost(Iterator end) const {
    const Index count = std::ssize(rows_);
    for (Index few = std::clamp<Index>(count / 10, 1, max_slips); few >= 1; --few) {
      const double gap = std::abs(value(end[few - 1]) - value(end[few]));
      const double range = std::abs(value(end[few]) - value(end[count - 1]));
      const double least = !seeks_near_slips() ? far_gap : few > 1 ? group_gap : slight_gap;
      if (range > 0 && gap > least * range) return {end, end + few};
    }
    return {};
  }

  /// The row that the others predict worst, unless no slip could explain that.
  [[nodiscard]] std::vector<Index> worst_predicted() const {
    const double range = value(rows_.back()) - value(rows_.front());
    if (!(range > 0 && std::isfinite(range))) return {};
    const Model model = model_of(rows_);
    std::vector<Index> worst;
    double largest = slight_gap * range;
    for (Index design = 0; design < model.modelled_designs(); ++design) {
      const double expected =
          model.signed_value(model.response().warp.undo(model.left_out().mean[design]));
      for (const Index place : model.modelled_rows(design)) {
        const double miss = std::abs(value(rows_[place]) - expected);
        if (!(miss > largest) || corrected_miss(rows_[place], expected) > miss / 2) continue;
        largest = miss;
        worst = {rows_[place]};
      }
    }
    return worst;
  }

  /// Moves those of `suspects` that are slips out of `rows_`. False if none is.
  bool examine(const std::vector<Index>& suspects) {
    if (suspects.empty()) return false;
    std::vector<Index> others = rows_;
    std::erase_if(others, [&](Index row) { return std::ranges::count(suspects, row) > 0; });
    if (value(others.front()) == value(others.back())) return false;
    const Estimate estimate = model_of(others).predict(units_of(suspects), true);
    const std::size_t before = slips_.size();
    for (std::size_t i = 0; i < suspects.size(); ++i) {
      if (looks_mistyped(suspects[i], estimate.mean[i], estimate.standard_error[i], others) &&
          !is_confirmed(suspects[i], estimate.mean[i]))
        slips_.push_back({suspects[i], estimate.mean[i]});
    }
    for (const Slip& slip : slips_) std::erase(rows_, slip.row);
    return slips_.size() > before;
  }

  [[nodiscard]] double corrected_miss(Index row, double expected) const {
    double least = HUGE_VAL;
    for (const double factor : slip_factors)
      least = std::min(least, std::abs(factor * value(row) - expected));
    return least;
  }

  [[nodiscard]] bool looks_mistyped(Index row, double expected, double error,
                                    const std::vector<Index>& others) const {
    const auto quartile = [&](std::size_t k) { return value(others[k * (others.size() - 1) / 4]); };
    const double low = quartile(0), median = quartile(2), high = quartile(4);
    const double miss = std::abs(value(row) - expected);
    const double gap = std::max(low - value(row), value(row) - high) / (high - low);
    const double corrected = corrected_miss(row, expected);
    // A real outlier is not brought much nearer to the prediction by any correction.
    if (!(corrected < miss / 4)) return false;
    const bool explained = corrected < std::max(3 * error, miss / 50);
    // The length of the others' tail on its side, which is 1 if they are evenly spread.
    const double tail = value(row) > median ? (high - median) / (quartile(3) - median) / 2
                                            : (median - low) / (median - quartile(1)) / 2;
    // A search avoids poor regions, so the model cannot know how poor they are.
    const bool poor = (value(row) > median) != results_.maximize;
    if (poor && error > (high - low) / 12 && (tail > 1.5 || gap <= far_gap)) return false;
    if (gap > far_gap) {
      const auto brings_into_range = [&](double factor) {
        return low <= factor * value(row) && factor * value(row) <= high;
      };
      return miss > 6 * error && (explained || gap > absurd_gap ||
                                  std::ranges::any_of(slip_factors, brings_into_range));
    }
    // With a long tail, as beside a narrow peak, true surprises are common.
    return explained && miss > slight_gap * (high - low) &&
           miss > 8 * std::fmax(1, std::fmin(tail, 3)) * error;
  }

  /// Whether a replicate, or else the nearest result, lies closer to it than to what was expected.
  [[nodiscard]] bool is_confirmed(Index row, double expected) const {
    const Array<double> features = encoding_().features(units_of(rows_));
    const Index own = std::ranges::find(rows_, row) - rows_.begin();
    std::pair nearest(HUGE_VAL, true);  // a squared distance, and whether that result disagrees
    for (Index i = 0; i < features.rows(); ++i) {
      double distance = 0;
      for (Index j = 0; j < features.columns(); ++j)
        distance += std::pow(features(i, j) - features(own, j), 2);
      const bool agrees = (value(rows_[i]) - expected) / (value(row) - expected) > 0.5;
      if (i != own) nearest = std::min(nearest, std::pair(distance, !agrees));
    }
    return !nearest.second;
  }

  [[nodiscard]] Array<double> units_of(const std::vector<Index>& rows) const {
    std::vector<space::Unit> units;
    units.reserve(rows.size());
    for (const Index row : rows) units.push_back(encoding_().encode(results_.points[row]));
    return space::stack_rows(units, encoding_().dimensions());
  }

  [[nodiscard]] Model model_of(const std::vector<Index>& rows) const {
    Results some{.maximize = results_.maximize};
    std::vector<std::pair<bool, double>> standings;
    for (const Index row : rows) {
      some.points.push_back(results_.points[row]);
      some.values.push_back(value(row));
      if (!results_.standard_errors.empty())
        some.standard_errors.push_back(results_.standard_errors[row]);
      standings.emplace_back(false, some.maximize ? -value(row) : value(row));
    }
    some.rank_by(standings);
    return {context_, encoding_(), std::move(some), {.warp = true}};
  }

  const Context& context_;
  const std::function<const space::Encoding&()>& encoding_;
  const Results& results_;
  std::vector<Index> rows_;  // not yet found to be slips, by ascending value
  std::vector<Slip> slips_;
};

}  // namespace

std::vector<Slip> find_slips(const Context& context,
                             const std::function<const space::Encoding&()>& encoding,
                             const Results& results, bool thorough) {
  if (results.values.empty()) return {};
  return SlipFinder(context, encoding, results).run(thorough);
}

}  // namespace bogeo::explain
