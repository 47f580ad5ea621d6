#include "bogeo/estimator.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/ops/checks.hpp"
#include "host/core/runtime/check.hpp"
#include "host/optimize/sensing/log.hpp"
#include "host/optimize/sensing/map.hpp"
#include "host/optimize/sensing/policy.hpp"
#include "host/optimize/sensing/settings.hpp"
#include "host/optimize/sensing/uncertainty.hpp"

namespace bogeo {

using sensing::Event;

class Estimator::State {
 public:
  State(Context own_context, MatrixView<const double> bounds, EstimatorOptions given)
      : context(std::move(own_context)),
        options(sensing::settled_options(context, bounds, std::move(given))),
        mesh(bounds, options.mesh),
        proposer_(mesh, options) {
    if (options.journal.empty()) return;
    log_ =
        std::make_unique<sensing::Log>(bounds, options, [&](const Event& event) { apply(event); });
    for (const Measurement& measurement : measurements) {
      if (!measurement.value) interrupted_.push_back(measurement.probe.id);
    }
  }

  Probe ask() {
    require_open("ask");
    while (!interrupted_.empty()) {
      const Measurement& earlier = measurements[interrupted_.front()];
      interrupted_.erase(interrupted_.begin());
      if (!earlier.value) return earlier.probe;
    }
    sensing::Design design;
    for (const sensing::NodeWeights& row : rows_) design.add(row);
    const bool fitted = proposer_.uses_model(design.rows()) && has_values();
    return append({Event::Kind::ask,
                   proposer_.propose(context, design,
                                     fitted ? map("ask").shape() : sensing::prior_shape(mesh))});
  }

  /// Applies an event that makes a new measurement.
  Probe append(Event event) {
    event.probe.id = std::ssize(measurements);
    apply(event);
    return event.probe;
  }

  /// Checks an event, records it, and only then changes anything.
  void apply(const Event& event) {
    const bool told = event.kind == Event::Kind::tell;
    const std::string_view function = told ? "tell" : "add";
    require_open(function);
    const Index id = event.probe.id;
    require(told ? id >= 0 && id < std::ssize(measurements) : id == std::ssize(measurements),
            "{}: probe {} did not come from this estimator", function, id);
    require(!told || !measurements[id].value, "tell: probe {} already has a result", id);
    sensing::NodeWeights row = told ? rows_[id] : weights_of(event);
    require(!std::isfinite(event.value) || std::abs(event.value) / row.divisor <= 1e140,
            "{}: the value {} is too large for its variance to be a number; rescale it", function,
            event.value);

    if (log_) log_->append(event);
    if (!told) {
      measurements.push_back({event.probe, {}});
      rows_.push_back(std::move(row));
    }
    if (event.kind == Event::Kind::ask) return;
    measurements[id].value = std::isfinite(event.value) ? event.value : std::nan("");
    map_.reset();
    uncertainty_.reset();
  }

  const sensing::Map& map(std::string_view function) {
    if (map_) return *map_;
    require(has_values(), "{}: no measurement has succeeded yet", function);
    const auto [design, values] = results();
    return map_.emplace(context, mesh, design, values);
  }

  Prediction predict(MatrixView<const double> points) {
    Prediction prediction = map("predict").predict(points);
    if (!uncertainty_) {
      const auto [design, values] = results();
      uncertainty_.emplace(context, mesh, design, values);
    }
    uncertainty_->widen(points, prediction);
    return prediction;
  }

  void close() {
    log_.reset();
    closed_ = true;
  }

  const Context context;
  const EstimatorOptions options;
  const sensing::Mesh mesh;
  std::vector<Measurement> measurements;

 private:
  static bool succeeded(const Measurement& measurement) {
    return measurement.value && !std::isnan(*measurement.value);
  }

  [[nodiscard]] std::pair<sensing::Design, std::vector<double>> results() const {
    sensing::Design design;
    std::vector<double> values;
    for (const Measurement& measurement : measurements) {
      if (!succeeded(measurement)) continue;
      const sensing::NodeWeights& row = rows_[measurement.probe.id];
      design.add(row);
      values.push_back(measurement.value.value_or(0) / row.divisor);
    }
    return {std::move(design), std::move(values)};
  }

  [[nodiscard]] bool has_values() const {
    return std::any_of(measurements.begin(), measurements.end(), succeeded);
  }

  void require_open(std::string_view function) const {
    require(!closed_, "{}: the estimator is closed", function);
  }

  [[nodiscard]] sensing::NodeWeights weights_of(const Event& event) const {
    if (event.probe.observation != Observation::weights || event.sum.points.empty()) {
      sensing::check_probe("add", mesh, event.probe);
      return sensing::node_weights(mesh, event.probe);
    }
    const WeightedPoints& sum = event.sum;
    sensing::checked_points(context, "add", mesh, sum.points);
    require(std::ssize(sum.weights) == sum.points.rows(),
            "add: there are {} points, but {} weights", sum.points.rows(), sum.weights.size());
    const double largest = ops::require_finite(context, "add", "weights", as_column(sum.weights));
    sensing::NodeWeights row(mesh, Observation::weights, sum);
    require(std::isfinite(row.divisor), "add: the weights reach {}, which is too large", largest);
    require(row.divisor > 1e-9 * largest,
            "add: the weights are 0 or cancel, so they measure nothing");
    return row;
  }

  sensing::Proposer proposer_;
  std::vector<sensing::NodeWeights> rows_;  ///< One for each measurement.
  std::vector<Index> interrupted_;
  std::optional<sensing::Map> map_;
  std::optional<sensing::Uncertainty> uncertainty_;
  std::unique_ptr<sensing::Log> log_;
  bool closed_ = false;
};

Estimator::Estimator(Context context, MatrixView<const double> bounds, EstimatorOptions options)
    : state_(std::make_unique<State>(std::move(context), bounds, std::move(options))) {}

Estimator::Estimator(Estimator&&) noexcept = default;
Estimator& Estimator::operator=(Estimator&&) noexcept = default;
Estimator::~Estimator() = default;

Probe Estimator::ask() {
  return state_->ask();
}

void Estimator::tell(const Probe& probe, double value) {
  if (probe.id >= 0 && probe.id < std::ssize(measurements())) {
    require(probe == measurements()[probe.id].probe,
            "tell: probe {} is not the one that was asked for; `add` takes any other", probe.id);
  }
  state_->apply({Event::Kind::tell, probe, value});
}

Probe Estimator::add(const Probe& probe, double value) {
  return state_->append({Event::Kind::add, probe, value});
}

Probe Estimator::add(const WeightedPoints& sum, double value) {
  require(!sum.points.empty(), "add: there are no points");
  return state_->append({Event::Kind::add, {Observation::weights}, value, sum});
}

WeightedPoints Estimator::quadrature(const Probe& probe, std::optional<double> spacing) const {
  const sensing::Mesh& mesh = state_->mesh;
  sensing::check_probe("quadrature", mesh, probe);
  const double step = spacing.value_or(mesh.spacing() / 2);
  require(step >= 1e-6 * mesh.extent() && step <= mesh.extent(),
          "quadrature: spacing = {}, but it must be from {:g} to {:g}", step, 1e-6 * mesh.extent(),
          mesh.extent());
  return sensing::Functional(mesh, probe.observation, probe.width, step).at(probe.position);
}

Prediction Estimator::predict(MatrixView<const double> points) const {
  const Array<double> checked =
      sensing::checked_points(state_->context, "predict", state_->mesh, points);
  return state_->predict(checked);
}

EstimatorFit Estimator::fit() const {
  const sensing::Map& map = state_->map("fit");
  return {map.shape().covariance.length_scales.front(), map.signal_variance(),
          map.shape().noise_variance * map.signal_variance()};
}

const Array<double>& Estimator::mesh() const {
  return state_->mesh.nodes();
}

const EstimatorOptions& Estimator::options() const {
  return state_->options;
}

const std::vector<Measurement>& Estimator::measurements() const {
  return state_->measurements;
}

void Estimator::close() {
  state_->close();
}

}  // namespace bogeo
