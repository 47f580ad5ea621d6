#include "host/models/explain/model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/core/runtime/check.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/fitting/outliers.hpp"

namespace bogeo::explain {
namespace {

/// Beyond this, a few results that the model cannot follow would widen every interval.
constexpr double max_widening = 3;

Array<double> encoded_points(const space::Encoding& encoding, const std::vector<Point>& points) {
  std::vector<space::Unit> units;
  units.reserve(points.size());
  for (const Point& point : points) units.push_back(encoding.encode(point));
  return space::stack_rows(units, encoding.dimensions());
}

/// In the user's units, up to a factor.
double left_out_error(const Model& whole, const fitting::Response& response) {
  const Index count = std::min(whole.modelled_designs(), fitting::RowLimits().fitted);
  const std::vector<double> means = whole.left_out(response, count).mean;
  double error = 0;
  for (Index design = 0; design < count; ++design) {
    const double mean = whole.signed_value(response.warp.undo(means[design]));
    for (const Index row : whole.modelled_rows(design))
      error = std::hypot(error, mean - whole.results().values[row]);
  }
  return error;
}

}  // namespace

void Results::rank_by(const std::vector<std::pair<bool, double>>& standings) {
  ranking.resize(standings.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::stable_sort(ranking.begin(), ranking.end(),
                   [&](Index a, Index b) { return standings[a] < standings[b]; });
}

void drop_penalties(std::span<const double> losses, std::vector<Index>& ids) {
  if (losses.size() < 3) return;
  const double limit = fitting::usual_range(losses).high;
  std::vector<Index> kept;
  for (std::size_t i = 0; i < losses.size(); ++i) {
    if (losses[i] <= limit) kept.push_back(ids[i]);
  }
  ids = std::move(kept);
}

Array<double> checked_units(std::string_view call, const space::Encoding& encoding,
                            std::vector<Point> rows) {
  for (std::size_t row = 0; row < rows.size(); ++row) {
    try {
      encoding.space().check(rows[row]);
    } catch (const InvalidArgument& error) {
      reject("{}: row {}: {}", call, row, error.what());
    }
    encoding.space().rules().conditions.mask(rows[row]);
  }
  return encoded_points(encoding, rows);
}

Model::Model(Context context, space::Encoding encoding, Results results,
             const fitting::Options& options)
    : context_(std::move(context)),
      encoding_(std::move(encoding)),
      results_(std::move(results)),
      options_{.family = options.family,
               .kernel = options.kernel,
               .noise_variance = options.noise_variance,
               .warp = options.warp,
               .screen_parameters = true},
      units_(encoded_points(encoding_, results_.points)),
      response_{{results_.values, 0}, {}, {}} {
  choose_designs();
  std::vector<Index> rows;
  for (const std::vector<Index>& own : modelled_) rows.insert(rows.end(), own.begin(), own.end());
  response_ = fit(rows);
  options_.warp = false;
  if (response_.warp.parameter() != 0) {
    // The likelihood favours a warp that tells the best results apart, whatever it does to the
    // rest.
    fitting::Response linear = fit(rows);
    options_.warp = left_out_error(*this, response_) < left_out_error(*this, linear);
    if (!options_.warp) response_ = std::move(linear);
  }
  if (response_.model->offers().leave_one_out) calibrate();
}

// Real results have heavier tails than a normal law, and a process fitted to them is too sure.
void Model::calibrate() {
  left_out_ = left_out(response_, modelled_designs());
  std::vector<double> misses;  // in standard errors
  for (Index design = 0; design < modelled_designs(); ++design) {
    for (const Index row : modelled_rows(design)) {
      const double value = response_.warp.apply(signed_value(results_.values[row]));
      misses.push_back(std::abs(value - left_out_.mean[design]) /
                       std::hypot(left_out_.standard_error[design],
                                  std::sqrt(noise_variance(response_, row)), 1e-10));
    }
  }
  const auto edge = misses.begin() + (std::ssize(misses) - 1) * 19 / 20;
  std::ranges::nth_element(misses, edge);
  widening_ = std::clamp(*edge / interval_errors, 1.0, max_widening);
}

// The rows that are not modelled come last, so that they have no effect on the model.
void Model::choose_designs() {
  const std::vector<Index> seen = fitting::thin_rows(results_.ranking, options_.max_rows());
  const auto add_rows = [&](bool modelled) {
    std::map<space::Unit, Index> places;
    for (const std::vector<Index>& rows : designs_)
      places.emplace(space::copy_of(units_.row(rows.front())), std::ssize(places));
    for (const Index row : results_.ranking) {
      if (std::ranges::binary_search(seen, row) != modelled) continue;
      const auto [place, fresh] =
          places.try_emplace(space::copy_of(units_.row(row)), std::ssize(designs_));
      if (fresh) designs_.emplace_back();
      designs_[place->second].push_back(row);
    }
  };
  add_rows(true);
  // The order decides the folds, and so every figure of a cross-validation.
  runtime::Random random(0);
  for (std::vector<Index>& rows : designs_) random.shuffle(rows);
  std::span later = std::span(designs_).subspan(std::min<std::size_t>(designs_.size(), 64));
  random.shuffle(later);
  random.shuffle(designs_);
  modelled_ = designs_;
  add_rows(false);
}

// Replicates act as one result, their weighted mean.
model::Prediction Model::left_out(const fitting::Response& response, Index count) const {
  std::vector<Index> firsts;
  std::vector<double> means;
  std::vector<double> noise_variances;
  for (const std::vector<Index>& rows : std::span(modelled_).first(count)) {
    double precision = 0;
    double sum = 0;
    for (const Index row : rows) {
      const double weight = 1 / std::max(noise_variance(response, row), 1e-8);
      precision += weight;
      sum += weight * response.warp.apply(signed_value(results_.values[row]));
    }
    firsts.push_back(rows.front());
    means.push_back(sum / precision);
    noise_variances.push_back(1 / precision);
  }
  return response.model->leave_one_out(context_, features_of(firsts), means, noise_variances);
}

Array<double> Model::features_of(std::span<const Index> rows) const {
  return encoding_.features(space::take_rows(units_, rows));
}

fitting::Response Model::fit(std::span<const Index> rows) const {
  const Array<double> features = features_of(rows);
  fitting::ResponseData data{"objective", features, {}, std::ssize(rows), true};
  for (const Index row : rows) {
    data.losses.push_back(signed_value(results_.values[row]));
    if (!results_.standard_errors.empty())
      data.standard_errors.push_back(results_.standard_errors[row]);
  }
  trials::SavedState state;
  return options_.family->fit(context_, options_, encoding_, data, state);
}

double Model::noise_variance(const fitting::Response& response, std::optional<Index> row) const {
  const std::vector<double>& errors = results_.standard_errors;
  const auto own = [&](double error) {
    return std::isnan(error) ? response.model->noise_variance()
                             : std::pow(error / response.warp.undo_error(0, 1), 2);
  };
  if (errors.empty()) return own(NAN);
  if (row) return own(errors[*row]);
  double mean = 0;
  for (const double error : errors) mean += own(error) / static_cast<double>(errors.size());
  return mean;
}

Estimate Model::predict(MatrixView<const double> units, bool noise) const {
  const model::Prediction prediction = response_.predict(context_, encoding_.features(units));
  const double extra = noise ? std::sqrt(noise_variance(response_)) : 0;
  const fitting::Warp& warp = response_.warp;
  Estimate estimate;
  for (Index i = 0; i < units.rows; ++i) {
    const double mean = prediction.mean[i];
    const double error = widening_ * std::hypot(prediction.standard_error[i], extra);
    const double one_end = signed_value(warp.undo(mean - interval_errors * error));
    const double other_end = signed_value(warp.undo(mean + interval_errors * error));
    estimate.mean.push_back(signed_value(warp.undo(mean)));
    estimate.standard_error.push_back(warp.undo_error(mean, error));
    estimate.low.push_back(std::min(one_end, other_end));
    estimate.high.push_back(std::max(one_end, other_end));
  }
  return estimate;
}

std::vector<double> Model::predict_mean(MatrixView<const double> units) const {
  std::vector<double> means = response_.model->predict_mean(context_, encoding_.features(units));
  for (double& mean : means) mean = signed_value(response_.warp.undo(mean));
  return means;
}

}  // namespace bogeo::explain
