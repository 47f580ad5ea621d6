#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "bogeo/dependence.hpp"
#include "host/models/fitting/process_fit.hpp"

// With a hundred length scales and few results, a fit explains a real effect by many chance ones.
// Iterated sure independence screening (Fan and Lv 2008) by distance correlation (Li, Zhong and Zhu
// 2012) lets in a few parameters at a time: those on which the residuals depend most.
namespace bogeo::fitting {
namespace {

constexpr Index min_screened_parameters = 12;
constexpr Index max_screened_rows_each = 4;
constexpr int screening_rounds = 6;
constexpr Index admitted_each_round = 5;

/// A parameter whose length scale is this long has next to no effect.
constexpr double idle_length = 12;

class Screening {
 public:
  Screening(Context context, const Options& options, const space::Encoding& encoding,
            const ResponseData& data)
      : context_(std::move(context)), options_(options), encoding_(encoding), data_(data) {}

  Process best_of(const Process& whole) {
    const auto dimensions = static_cast<double>(encoding_.dimensions());
    Options pooled = options_;
    pooled.pool_length_scales = true;
    const std::array all{Scored{whole, whole.evidence(data_.losses) - dimensions},
                         scored(pooled, {}, dimensions / 8), pruned(grown(whole.values))};
    return std::ranges::max_element(all, {}, &Scored::score)->process;
  }

 private:
  struct Scored {
    Process process;
    double score;  ///< The log likelihood, less a penalty for the length scales that were fitted.
    std::set<Index> kept{};
  };

  [[nodiscard]] Scored scored(const Options& options, const std::set<Index>& kept,
                              double penalty) const {
    trials::SavedState state;
    Process process = fit_process(context_, options, encoding_, data_, state, kept);
    const double score = process.evidence(data_.losses) - penalty;
    return {std::move(process), score, kept};
  }

  /// The best of d useless parameters gains about ln d.
  [[nodiscard]] Scored of_only(const std::set<Index>& kept) const {
    return scored(options_, kept, std::ssize(kept) * (1 + std::log(encoding_.dimensions())));
  }

  /// Of each parameter, and infinite for those that the process does not see.
  [[nodiscard]] std::vector<double> length_scales(const Process& process) const {
    std::vector<double> lengths(encoding_.dimensions());
    for (std::size_t column = 0; column < encoding_.feature_owners().size(); ++column)
      lengths[encoding_.feature_owners()[column]] = process.posterior.length_scales()[column];
    return lengths;
  }

  [[nodiscard]] Scored grown(std::vector<double> residuals) {
    std::set<Index> kept;
    for (int round = 1;; ++round) {
      const std::set<Index> before = kept;
      for (const Index parameter : most_dependent(residuals, kept)) kept.insert(parameter);
      Scored found = of_only(kept);
      // A straight line also has a long length scale, but then the signal's variance is large too.
      const model::Posterior& posterior = found.process.posterior;
      const double limit =
          idle_length * std::sqrt(posterior.hyperparameters().covariance.variance());
      const std::vector<double> lengths = length_scales(found.process);
      std::erase_if(kept, [&](Index j) { return lengths[j] > limit; });
      if (kept == before || kept.empty() || round == screening_rounds) return found;
      residuals = posterior.predict_mean(context_, data_.features);
      for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] -= found.process.values[i];
    }
  }

  /// Parameters that came in by chance fit the noise. This drops those with the longest length
  /// scales, a quarter at a time and then ever fewer, for as long as the score rises.
  [[nodiscard]] Scored pruned(Scored best) const {
    for (Index count = (std::ssize(best.kept) + 3) / 4; count > 0;) {
      const std::vector<double> lengths = length_scales(best.process);
      std::vector<Index> order(best.kept.begin(), best.kept.end());
      std::ranges::sort(order, {}, [&](Index j) { return lengths[j]; });
      if (count < std::ssize(order)) {
        if (Scored fewer = of_only({order.begin(), order.end() - count});
            fewer.score > best.score) {
          best = std::move(fewer);
          continue;
        }
      }
      count /= 2;
    }
    return best;
  }

  [[nodiscard]] std::vector<Index> most_dependent(const std::vector<double>& residuals,
                                                  const std::set<Index>& kept) {
    const std::vector<double> scores =
        dependence_scan(context_, data_.features, as_column(residuals));
    std::vector<double> highest(encoding_.dimensions());
    for (std::size_t column = 0; column < scores.size(); ++column) {
      double& own = highest[encoding_.feature_owners()[column]];
      own = std::max(own, scores[column]);
    }
    std::vector<Index> order(highest.size());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](Index j) { return kept.contains(j); });
    std::ranges::stable_sort(order, std::greater(), [&](Index j) { return highest[j]; });
    order.resize(std::min(std::ssize(order), admitted_each_round));
    return order;
  }

  Context context_;
  const Options& options_;
  const space::Encoding& encoding_;
  const ResponseData& data_;
};

}  // namespace

Process screened(const Context& context, const Options& options, const space::Encoding& encoding,
                 const ResponseData& data, Process whole) {
  const Index dimensions = encoding.dimensions();
  const Index rows = data.features.rows;
  if (dimensions < min_screened_parameters || rows < 8 ||
      rows > std::min(max_screened_rows_each * dimensions, options.row_limits.fitted))
    return whole;
  return Screening(context, options, encoding, data).best_of(whole);
}

}  // namespace bogeo::fitting
