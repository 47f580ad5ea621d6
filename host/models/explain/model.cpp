#include "host/models/explain/model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/core/runtime/check.hpp"
#include "host/core/runtime/random.hpp"
#include "host/models/explain/left_out.hpp"
#include "host/models/explain/screening.hpp"
#include "host/models/fitting/outliers.hpp"

namespace bogeo::explain {
namespace {

constexpr Index max_modelled_rows = 2048;
constexpr Index max_fitted_rows = 512;

/// With far more results than that, the hyperparameters matter less.
constexpr Index fitted_rows_among_many = 384;

/// Beyond this, a few results that the model cannot follow would blur it everywhere.
constexpr double max_widening = 3;

Array<double> encoded_points(const space::Encoding& encoding, const std::vector<Point>& points) {
  std::vector<space::Unit> units;
  units.reserve(points.size());
  for (const Point& point : points) units.push_back(encoding.encode(point));
  return space::stack_rows(units, encoding.dimensions());
}

/// In the user's units, up to a factor.
double left_out_error(const Model& whole, const fitting::Response& response) {
  const Index count = std::min(whole.modelled_designs(), max_fitted_rows);
  const std::vector<double> means = leave_each_design_out(whole, response, count).mean;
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
               .max_fitted = std::ssize(results_.values) > 3 * max_fitted_rows
                                 ? fitted_rows_among_many
                                 : max_fitted_rows},
      units_(encoded_points(encoding_, results_.points)),
      response_{{results_.values, 0}, {}, {}} {
  choose_designs();
  std::vector<Index> rows;
  for (Index design = 0; design < modelled_designs_; ++design)
    rows.insert(rows.end(), modelled_rows(design).begin(), modelled_rows(design).end());
  response_ = fit(rows);
  options_.warp = false;
  if (response_.warp.parameter() != 0) {
    // The likelihood favours a warp that tells the best results apart, whatever it does to the
    // rest.
    fitting::Response linear = fit(rows);
    options_.warp = left_out_error(*this, response_) < left_out_error(*this, linear);
    if (!options_.warp) response_ = std::move(linear);
  }
  if (has_closed_form(response_)) calibrate();
}

// Real results have heavier tails than a normal law, and a process fitted to them is too sure.
void Model::calibrate() {
  left_out_ = leave_each_design_out(*this, response_, modelled_designs_);
  std::vector<double> misses;  // in standard errors
  for (Index design = 0; design < modelled_designs_; ++design) {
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

// A table is often sorted by its factors, so an even sample of it could miss a level.
void Model::choose_designs() {
  std::map<space::Unit, Index> places;
  for (const Index row : results_.ranking) {
    const auto [place, fresh] =
        places.try_emplace(space::copy_of(units_.row(row)), std::ssize(designs_));
    if (fresh) designs_.emplace_back();
    designs_[place->second].push_back(row);
  }
  max_replicates_ = std::max<Index>(4, max_modelled_rows / std::ssize(designs_));
  runtime::Random random(0);
  for (std::vector<Index>& rows : designs_) random.shuffle(rows);

  // The best designs are kept in any case, since the effects pass through them.
  std::span others = std::span(designs_).subspan(std::min<std::size_t>(designs_.size(), 64));
  random.shuffle(others);
  for (Index rows = 0; modelled_designs_ < std::ssize(designs_); ++modelled_designs_) {
    rows += std::ssize(modelled_rows(modelled_designs_));
    if (rows > max_modelled_rows) break;
  }
  std::span modelled = std::span(designs_).first(modelled_designs_);
  random.shuffle(modelled);
}

std::span<const Index> Model::modelled_rows(Index design) const {
  const std::span<const Index> rows = designs_[design];
  return rows.first(std::min(std::ssize(rows), max_replicates_));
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
  return screened_fit(context_, options_, encoding_, data);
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
