#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/regression/progress.hpp"
#include "host/models/regression/state.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/neighbors/ordering.hpp"
#include "host/run/space/encoding.hpp"

// A fit works on columns with a range of 1 and values with a variance of 1, where the priors suit
// any data.
namespace bogeo::regression {
namespace {

using kernels::Embedding;
using model::Hyperparameters;
using model::ParameterName;
using model::Prior;
using model::Role;

/// The range of each column; for a constant one, its size or 1.
std::vector<double> column_widths(MatrixView<const double> x, std::span<const double> centre) {
  std::vector<double> widths(x.columns);
  for (Index j = 0; j < x.columns; ++j) {
    for (Index i = 0; i < x.rows; ++i)
      widths[j] = std::max(widths[j], 2 * std::abs(x(i, j) - centre[j]));
    if (widths[j] == 0) widths[j] = std::max(1.0, std::abs(centre[j]));
    require(widths[j] > 1e-300 && widths[j] < 1e300,
            "fit: column {} of x spans {}, which is too extreme; rescale it", j, widths[j]);
  }
  return widths;
}

/// Fitting is done in these units even if the prior mean is 0, so that the priors suit any data.
model::Standardization value_units(std::span<const double> y, bool standardize) {
  model::Standardization units = model::Standardization::of(y);
  if (standardize) return units;
  return {0, std::hypot(units.offset, units.scale)};
}

void require_columns(const Kernel& kernel, Index columns) {
  for (const auto& [function, options, leads] : kernel.terms()) {
    for (const Index column : options.columns)
      require(column < columns, "fit: the kernel has column {}, but x has only {} columns", column,
              columns);
    const Index own = options.columns.empty() ? columns : std::ssize(options.columns);
    for (const auto& [name, given] : {std::pair("length_scales", &options.length_scales),
                                      std::pair("period", &options.periods)}) {
      require(given->size() <= 1 || std::ssize(*given) == own,
              "fit: {} has {} columns, but {} has {} entries",
              options.columns.empty() ? "x" : "a kernel", own, name, given->size());
    }
  }
}

/// The hyperparameters as far as they are given, and NaN otherwise. The prior mean is the mean of
/// the values, so a linear term passes through the mean of the points.
Hyperparameters given_for(const GaussianProcessOptions& options, model::Covariance covariance,
                          const Observations& data) {
  const auto& [x, y, known_noise] = data;
  for (Index k = 0; k < covariance.width() && options.standardize; ++k) {
    if (covariance.coordinates[k].embedding != Embedding::linear) continue;
    const Array<double> column(x.slice_columns(covariance.coordinates[k].column, 1));
    covariance.constants[k] = model::Standardization::of(column).offset;
  }
  // If every row has its own noise, then a further one is expected to have their mean.
  const double mean_noise =
      known_noise.empty() ? NAN : std::reduce(known_noise.begin(), known_noise.end()) / x.rows;
  return {std::move(covariance), options.noise_variance.value_or(mean_noise),
          value_units(y, options.standardize).offset, known_noise};
}

/// One model's fit, and the way back from its units to the user's.
class ScaledFit {
 public:
  ScaledFit(const GaussianProcessOptions& options, Hyperparameters given, const Observations& data)
      : given_(std::move(given)) {
    const MatrixView<const double> x = data.points;
    const model::Standardization units = value_units(data.values, options.standardize);
    require(units.scale >= smallest_size,
            "fit: y varies by about {}, too little for its variance to be a number; rescale it",
            units.scale);
    variance_unit_ = units.scale * units.scale;
    const std::vector<double> centre = model::midpoints(x);
    widths_ = column_widths(x, centre);
    problem = {given_.covariance,
               Array<double>::uninitialized(x.rows, x.columns),
               units.apply(data.values),
               {.criterion = options.criterion,
                .max_evaluations = 100,
                .tolerance = 1e-3,
                .known_noise = data.known_noise}};
    model::Covariance(Kernel::rbf, widths_).scale(x, centre, problem.points.mutable_view());
    for (double& variance : problem.options.known_noise) variance /= variance_unit_;
    for (Index k = 0; k < problem.form.width(); ++k) {
      const auto& [role, term, j, embedding] = problem.form.coordinates[k];
      if (embedding == Embedding::linear)
        problem.form.constants[k] = (problem.form.constants[k] - centre[j]) / widths_[j];
    }
    choose_priors();
  }

  [[nodiscard]] Hyperparameters completed(Hyperparameters fitted) const {
    Hyperparameters result = given_;
    for (const ParameterName& name : result.names()) {
      if (std::isnan(result[name])) result[name] = fitted[name] * unit_of(name);
    }
    return result;
  }

  model::FitProblem problem;

 private:
  [[nodiscard]] double unit_of(const ParameterName& name) const {
    if (name.role == Role::noise) return variance_unit_;
    if (name.role == Role::variance)
      return given_.covariance.terms[name.term].leads ? variance_unit_ : 1;
    const bool on_circle = name.role == Role::length_scale && name.embedding >= Embedding::cosine;
    return on_circle ? 1 : widths_[name.column];
  }

  void choose_priors() {
    model::FitOptions& options = problem.options;
    Hyperparameters second_start{problem.form, 1e-2};
    bool twice = false;
    for (const ParameterName& name : given_.names()) {
      Prior prior = name.role == Role::noise ? options.noise_variance : options.signal_variance;
      double start = name.role == Role::noise ? second_start.noise_variance : 1;
      if (!std::isnan(given_[name])) {
        prior = Prior::fixed(given_[name] / unit_of(name));
      } else if (name.embedding == Embedding::sine) {
        const ParameterName cosine{name.role, name.term, name.column, Embedding::cosine};
        std::tie(prior, start) = std::pair(options.priors[cosine], second_start[cosine]);
      } else if (name.role == Role::period) {
        // The second search starts from one cycle, which the periodogram takes for a trend.
        const double period =
            strongest_period(problem.points.view().slice_columns(name.column, 1), problem.values);
        prior = {period, 1, period / 4, 4};
        twice = true;
      } else if (name.embedding == Embedding::cosine) {
        prior = {1, 1, 0.05, 100};
      } else if (name.role == Role::length_scale) {
        const model::DensityPrior own(problem.points.rows(), problem.form.terms[name.term].size);
        prior = own.prior;
        start = own.short_start.value_or(prior.mode);
        twice = twice || (own.short_start && name.embedding == Embedding::radial);
      }
      options.priors[name] = prior;
      second_start[name] = start;
    }
    if (twice) options.warm_start = std::move(second_start);
  }

  Hyperparameters given_;
  std::vector<double> widths_;
  double variance_unit_;
};

model::FitProblem half_of(const model::FitProblem& whole) {
  std::vector<Index> rows = model::random_order(whole.points.rows());
  rows.resize(rows.size() / 2);
  model::FitProblem half{whole.form, space::take_rows(whole.points, rows), {}, whole.options};
  std::vector<double>& known_noise = half.options.known_noise;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    half.values.push_back(whole.values[rows[i]]);
    if (!known_noise.empty()) known_noise[i] = whole.options.known_noise[rows[i]];
  }
  known_noise.resize(std::min(known_noise.size(), rows.size()));
  return half;
}

/// A step on half the rows takes an eighth of the time, so a large fit starts from a fit to those.
/// It then needs only a few steps, and does not evaluate the last and least of them. Dense data
/// starts from a fit by neighbours, since half of it might miss its finest detail.
Hyperparameters fit_exactly(const Context& context, model::FitProblem problem) {
  constexpr Index min_large_rows = 800;
  const auto& [form, points, values, given] = problem;
  model::FitOptions& options = problem.options;
  if (points.rows() >= min_large_rows && given.criterion == Criterion::marginal_likelihood) {
    options.tolerance = 0.5;
    options.takes_last_step = true;
    const Hyperparameters start =
        options.warm_start ? model::fit_by_neighbors(context, form, points, values, options,
                                                     model::NeighborCounts().likelihood)
                           : fit_exactly(context, half_of(problem));
    options.warm_start = start;
    // Noise near its prior's mode may only be noise that the start could not see, and there the
    // likelihood is too flat for a search to find it.
    if (start.noise_variance > options.noise_variance.mode / 10)
      options.warm_start->noise_variance = std::max(start.noise_variance, 0.05);
    options.fresh_start = start.noise_variance > 0.5;  // all the rows may show a signal yet
  }
  return model::fit(context, form, points, values, options);
}

}  // namespace

std::vector<Hyperparameters> hyperparameters_for(const Context& context,
                                                 const GaussianProcessOptions& options,
                                                 Places places,
                                                 std::span<const Observations> data) {
  const MatrixView<const double> shape = data.front().points;
  const Kernel kernel = kernel_of(options);
  require_columns(kernel, shape.columns);
  const model::Covariance form = model::Covariance::of(kernel, shape.columns);
  const std::optional<model::NeighborCounts> neighbors = neighbors_for(options, shape.rows);
  const bool together = places.size() > 1 && !neighbors && shape.rows <= model::max_rows_together &&
                        options.criterion == Criterion::marginal_likelihood;
  Progress progress(
      fmt::format("{} rows{}", shape.rows,
                  places.size() > 1 ? fmt::format(" of {} models", places.size()) : ""));
  const auto note_step = [&] {
    if (options.progress) progress.note_step();
  };

  std::vector<Hyperparameters> found(data.size());
  std::vector<std::optional<ScaledFit>> fits(data.size());
  const auto prepare = [&](Index place) {
    found[place] = given_for(options, form, data[place]);
    require_in_reach("fit", data[place].points,
                     found[place].covariance.shortest_lengths(shape.columns));
    const auto is_open = [&](const ParameterName& name) { return std::isnan(found[place][name]); };
    if (std::ranges::any_of(found[place].names(), is_open))
      fits[place].emplace(options, found[place], data[place]).problem.options.on_step = note_step;
  };
  for (Index place = 0; place < places.size(); ++place) {
    places.naming(place, [&] {
      prepare(place);
      if (together || !fits[place]) return;
      const model::FitProblem& problem = fits[place]->problem;
      found[place] = fits[place]->completed(
          neighbors ? model::fit_by_neighbors(context, problem.form, problem.points, problem.values,
                                              problem.options, neighbors->likelihood)
                    : fit_exactly(context, problem));
      fits[place].reset();
    });
  }

  std::vector<const model::FitProblem*> problems;
  for (const std::optional<ScaledFit>& fit : fits) {
    if (fit) problems.push_back(&fit->problem);
  }
  if (problems.empty()) return found;
  std::vector<Hyperparameters> fitted = model::fit_together(context, problems);
  for (std::size_t place = 0, next = 0; place < fits.size(); ++place) {
    if (const auto& fit = fits[place]) found[place] = fit->completed(std::move(fitted[next++]));
  }
  return found;
}

}  // namespace bogeo::regression
