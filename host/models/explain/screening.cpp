#include "host/models/explain/screening.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "bogeo/dependence.hpp"
#include "host/models/surrogates/posterior.hpp"

// With a hundred length scales and few results, a fit explains a real effect by many chance ones.
// Iterated sure independence screening (Fan and Lv 2008) by distance correlation (Li, Zhong and Zhu
// 2012) lets in a few parameters at a time: those on which the residuals depend most.
namespace bogeo::explain {
namespace {

constexpr Index min_screened_parameters = 12;
constexpr Index max_screened_rows_each = 4;
constexpr int screening_rounds = 6;
constexpr Index admitted_each_round = 5;

/// The length scale of a parameter that is left out; and one so long that it does next to nothing.
constexpr double endless_length = 1e9;
constexpr double idle_length = 12;

const model::Posterior& process_of(const fitting::Response& response) {
  return dynamic_cast<const model::Posterior&>(*response.model);
}

class Screening {
 public:
  Screening(const Context& context, const fitting::Options& options,
            const space::Encoding& encoding, const fitting::ResponseData& data)
      : context_(context), options_(options), encoding_(encoding), data_(data) {}

  fitting::Response best_of(const fitting::Response& whole) {
    // The log likelihood pays a price for each length scale that was free to raise it.
    const auto dimensions = static_cast<double>(encoding_.dimensions());
    fitting::Options pooled = options_;
    pooled.pool_length_scales = true;
    trials::SavedState state;
    const std::array rivals{
        priced(whole, dimensions),
        priced(options_.family->fit(context_, pooled, encoding_, data_, state), dimensions / 8),
        pruned(grown(whole.values))};
    return std::ranges::max_element(rivals, {}, &Rival::merit)->response;
  }

 private:
  struct Rival {
    fitting::Response response;
    double merit;
    std::set<Index> kept{};
  };

  [[nodiscard]] Rival priced(fitting::Response response, double price) const {
    const double merit = process_of(response).log_marginal_likelihood() +
                         response.warp.log_slope(data_.losses) - price;
    return {std::move(response), merit};
  }

  /// The best of d useless parameters gains about ln d.
  [[nodiscard]] Rival of_only(const std::set<Index>& kept) const {
    Rival rival = priced(fit_to(kept), std::ssize(kept) * (1 + std::log(encoding_.dimensions())));
    rival.kept = kept;
    return rival;
  }

  [[nodiscard]] Rival grown(std::vector<double> residuals) {
    std::set<Index> kept;
    for (int round = 1;; ++round) {
      const std::set<Index> before = kept;
      for (const Index parameter : most_telling(residuals, kept)) kept.insert(parameter);
      Rival rival = of_only(kept);
      drop_idle(rival.response, kept);
      if (kept == before || kept.empty() || round == screening_rounds) return rival;
      residuals = rival.response.model->predict_mean(context_, data_.features);
      for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] -= rival.response.values[i];
    }
  }

  /// Parameters that came in by chance soak up the noise. This drops those with the longest length
  /// scales, a quarter at a time and then ever fewer, for as long as that pays.
  [[nodiscard]] Rival pruned(Rival best) const {
    for (Index count = (std::ssize(best.kept) + 3) / 4; count > 0;) {
      std::vector<double> lengths(encoding_.dimensions());
      for (std::size_t column = 0; column < encoding_.feature_owners().size(); ++column)
        lengths[encoding_.feature_owners()[column]] = best.response.model->length_scales()[column];
      std::vector<Index> order(best.kept.begin(), best.kept.end());
      std::ranges::sort(order, {}, [&](Index j) { return lengths[j]; });
      if (count < std::ssize(order)) {
        if (Rival rival = of_only({order.begin(), order.end() - count}); rival.merit > best.merit) {
          best = std::move(rival);
          continue;
        }
      }
      count /= 2;
    }
    return best;
  }

  [[nodiscard]] std::vector<Index> most_telling(const std::vector<double>& residuals,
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

  /// The model takes all the columns, but sees no distance in the others.
  [[nodiscard]] fitting::Response fit_to(const std::set<Index>& kept) const {
    std::vector<Index> columns;
    std::vector<Parameter> parameters;
    for (Index column = 0; column < data_.features.columns; ++column) {
      if (kept.contains(encoding_.feature_owners()[column])) columns.push_back(column);
    }
    for (const Index j : kept) parameters.emplace_back(encoding_.space().parameters()[j]).when = {};
    Array<double> features(data_.features.rows, std::ssize(columns));
    for (Index i = 0; i < features.size(); ++i)
      features[i] = data_.features(i / features.columns(), columns[i % features.columns()]);
    fitting::ResponseData part = data_;
    part.features = features;
    trials::SavedState state;
    fitting::Response response =
        options_.family->fit(context_, options_, space::Encoding(Space(parameters)), part, state);

    model::Hyperparameters all = process_of(response).hyperparameters();
    all.length_scales.assign(data_.features.columns, endless_length);
    for (std::size_t k = 0; k < columns.size(); ++k)
      all.length_scales[columns[k]] = response.model->length_scales()[k];
    response.model =
        std::make_shared<model::Posterior>(context_, all, data_.features, response.values);
    return response;
  }

  /// A straight line also has a long length scale, but then the signal's variance is large too.
  void drop_idle(const fitting::Response& response, std::set<Index>& kept) const {
    const model::Hyperparameters& own = process_of(response).hyperparameters();
    for (std::size_t column = 0; column < own.length_scales.size(); ++column) {
      if (own.length_scales[column] > idle_length * std::sqrt(own.signal_variance))
        kept.erase(encoding_.feature_owners()[column]);
    }
  }

  Context context_;
  const fitting::Options& options_;
  const space::Encoding& encoding_;
  const fitting::ResponseData& data_;
};

}  // namespace

fitting::Response screened_fit(const Context& context, const fitting::Options& options,
                               const space::Encoding& encoding, const fitting::ResponseData& data) {
  trials::SavedState state;
  fitting::Response whole = options.family->fit(context, options, encoding, data, state);
  const Index dimensions = encoding.dimensions();
  const Index rows = data.features.rows;
  if (!options.family->has_kernel || dimensions < min_screened_parameters || rows < 8 ||
      rows > std::min(max_screened_rows_each * dimensions, options.max_fitted))
    return whole;
  return Screening(context, options, encoding, data).best_of(whole);
}

}  // namespace bogeo::explain
