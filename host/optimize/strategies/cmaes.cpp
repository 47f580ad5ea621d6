#include <Eigen/Cholesky>
#include <algorithm>

#include "host/models/acquisition/normal.hpp"
#include "host/models/fitting/local_models.hpp"
#include "host/optimize/strategies/auto/arms.hpp"
#include "host/optimize/strategies/frame.hpp"

// CMA-ES, as in Hansen (2016), "The CMA Evolution Strategy: A Tutorial", with its default
// constants. In many dimensions the covariance is diagonal (Ros and Hansen 2008). Each offspring is
// the sample that a Gaussian process on the ranks of the results likes best. A better result from
// elsewhere is injected into a generation (Hansen 2011), and each restart doubles the population.
namespace bogeo::strategy {
namespace {

constexpr double first_step_size = 0.2;
constexpr int max_doublings = 3;
constexpr Index usual_samples = 30;
constexpr Index max_screening_rows = 256;

/// Falling with the rank, and adding up to 1.
Vector recombination_weights(Index parents) {
  const Vector weights =
      std::log(parents + 0.5) - Vector::LinSpaced(parents, 1, parents).array().log();
  return weights / weights.sum();
}

/// Whether the better two thirds of a sorted generation tie, so that their ranks say nothing.
bool is_flat(const std::vector<trials::Standing>& generation) {
  if (generation.size() < 4) return false;
  const trials::Standing& last = generation[generation.size() * 2 / 3];
  return last.violation == 0 && last.loss - generation[0].loss <= 1e-12 * std::abs(last.loss);
}

/// The search distribution, which lives in the step's state.
class Distribution {
 public:
  Distribution(Step& step, const Landscape& landscape)
      : step_(step),
        landscape_(landscape),
        size_(std::ssize(landscape.axes())),
        root_(LinearMap::recall(step.state, "cmaes root", size_, 1)) {
    const std::span<const double> saved = step.state.find("cmaes");
    if (std::ssize(saved) != 2 + 3 * size_) {
      start();
      return;
    }
    step_size_ = saved[0];
    restarts_ = static_cast<int>(std::clamp<double>(saved[1], 0, max_doublings));
    mean_ = Vector::Map(&saved[2], size_);
    step_path_ = Vector::Map(&saved[2 + size_], size_);
    covariance_path_ = Vector::Map(&saved[2 + 2 * size_], size_);
  }

  [[nodiscard]] const Vector& mean() const { return mean_; }

  [[nodiscard]] bool restarted() const { return restarts_ > 0; }

  /// From standard normal rows to offsets from the mean.
  [[nodiscard]] LinearMap spread() const { return {step_size_ * root_.entries}; }

  /// Takes in the results since the last update, if they complete a generation, and says so.
  bool update() {
    const std::vector<Index>& finished = step_.ledger.finished();
    const Index seen = step_.state.count("cmaes seen", std::ssize(finished));
    const Index population = static_cast<Index>(4 + 3 * std::log(size_)) << restarts_;
    std::vector<trials::Standing> generation;
    std::optional<trials::Standing> outsider;
    Index offspring = 0;
    for (const Index id : std::span(finished).subspan(seen)) {
      const Trial& trial = step_.ledger.trials()[id];
      const bool own = trial.rationale.arm == "cmaes" || trial.rationale.origin == "cmaes";
      offspring += own ? 1 : 0;
      if (trial.status != Status::complete) continue;
      if (own)
        generation.push_back(step_.ledger.standing(id));
      else if (id == landscape_.anchor() && (restarts_ == 0 || landscape_.anchored_at_best()))
        outsider = step_.ledger.standing(id);
    }
    if (offspring < population) return false;
    if (outsider) generation.push_back(*outsider);
    std::sort(generation.begin(), generation.end());
    if (is_flat(generation)) {
      restart();
      return true;
    }
    std::vector<Index> parents;
    for (Index rank = 0; rank < std::min(std::ssize(generation), offspring / 2); ++rank)
      parents.push_back(generation[rank].id);
    if (parents.empty())
      step_size_ /= 2;
    else
      adapt(parents);
    remember();
    return true;
  }

  /// With a larger population, and somewhere else unless the best results lie in a funnel.
  void restart() {
    restarts_ = std::min(restarts_ + 1, max_doublings);
    start();
  }

 private:
  /// At first at the weighted mean of the best results. Scattered points in many dimensions are all
  /// far from the optimum, and averaging cancels much of that distance.
  void start() {
    const std::vector<Index>& ids = landscape_.ids();
    const Index parents = std::clamp<Index>(std::ssize(ids) / 2, 1, std::max<Index>(10, 2 * size_));
    const Matrix best = offsets_of(landscape_, std::span(ids).first(parents), Vector::Zero(size_));
    const Vector weights = recombination_weights(parents);
    mean_ = weights * best;
    step_size_ = std::clamp(std::sqrt((weights * (best.rowwise() - mean_).cwiseAbs2()).mean()),
                            0.02, first_step_size);
    if (restarts_ > 0) {
      for (double& coordinate : mean_)
        coordinate = std::lerp(coordinate, step_.random.uniform(), 0.5 * (1 - landscape_.funnel()));
      step_size_ = first_step_size;
    }
    step_path_ = covariance_path_ = Vector::Zero(size_);
    step_.state.set("cmaes root", {});
    root_ = LinearMap::recall(step_.state, "cmaes root", size_, 1);
    remember();
  }

  void adapt(const std::vector<Index>& parents) {
    const auto n = static_cast<double>(size_);
    const Vector weights = recombination_weights(std::ssize(parents));
    const double mass = 1 / weights.squaredNorm();
    const double step_rate = (mass + 2) / (n + mass + 5);
    const double damping = 1 + step_rate + 2 * std::max(0.0, std::sqrt((mass - 1) / (n + 1)) - 1);
    const double path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n);
    const double boost = root_.rotates() ? 1 : (n + 2) / 3;
    const double rank_one = std::min(0.5, boost * 2 / ((n + 1.3) * (n + 1.3) + mass));
    const double rank_many =
        std::min(0.9 - rank_one, boost * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) * (n + 2) + mass));

    // A step that was not sampled from this distribution must not be longer than one that was.
    const LinearMap whiten = root_.inverse();
    Matrix steps = offsets_of(landscape_, parents, mean_) / step_size_;
    const double longest = std::sqrt(n) + 2 * n / (n + 2);
    steps = (longest / whiten(steps).rowwise().norm().array()).min(1).matrix().asDiagonal() * steps;
    const Vector shift = weights * steps;
    mean_ += step_size_ * shift;

    step_path_ = (1 - step_rate) * step_path_ +
                 std::sqrt(step_rate * (2 - step_rate) * mass) * whiten(shift);
    const double length = step_path_.norm() / (std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n)));
    covariance_path_ *= 1 - path_rate;
    if (length < 1.4 + 2 / (n + 1))
      covariance_path_ += std::sqrt(path_rate * (2 - path_rate) * mass) * shift;
    step_size_ *= std::exp(std::min(1.0, step_rate / damping * (length - 1)));

    Matrix& root = root_.entries;
    const double kept = 1 - rank_one - rank_many;
    if (root_.rotates()) {
      Matrix covariance = kept * root.transpose() * root +
                          rank_one * covariance_path_.transpose() * covariance_path_ +
                          rank_many * steps.transpose() * weights.asDiagonal() * steps;
      covariance.diagonal() *= 1 + 1e-12;
      root = covariance.llt().matrixU();
    } else {
      root = (kept * root.cwiseAbs2() + rank_one * covariance_path_.cwiseAbs2() +
              rank_many * weights * steps.cwiseAbs2())
                 .cwiseSqrt();
    }
    // Wider than this, most samples would lie on the bounds.
    step_size_ = std::min(step_size_, 0.3 * std::sqrt(n) / root.norm());
  }

  void remember() {
    std::vector<double> saved = {step_size_, 1.0 * restarts_};
    for (const Vector* part : {&mean_, &step_path_, &covariance_path_})
      saved.insert(saved.end(), part->begin(), part->end());
    step_.state.set("cmaes", std::move(saved));
    step_.state.set_count("cmaes seen", std::ssize(step_.ledger.finished()));
    root_.remember(step_.state, "cmaes root");
  }

  Step& step_;
  const Landscape& landscape_;
  Index size_;
  LinearMap root_;  // of the covariance
  double step_size_ = 0;
  int restarts_ = 0;
  Vector mean_, step_path_, covariance_path_;
};

/// Choices come from the best results. About one choice and one integer of each sample move at
/// random, since a narrow distribution would never move them.
Array<double> sample(Step& step, const Landscape& landscape, const Distribution& distribution,
                     Index count) {
  const Index size = std::ssize(landscape.axes());
  const Matrix coordinates =
      distribution.spread()(normal_matrix(count, size, step.random)).rowwise() +
      distribution.mean();
  const std::span<const double> base =
      landscape.unit(landscape.anchor().value_or(landscape.ids()[0]));
  const std::vector<bool> active = step.region.active(base);
  Array<double> units = points_at(step, landscape, base, coordinates);
  const Index parents = std::min<Index>(5, std::ssize(landscape.ids()));
  for (Index j = 0; j < units.columns(); ++j) {
    const space::Coordinate& range = step.region.box()[j];
    // In case the sample moves to another branch.
    for (Index i = 0; !active[j] && i < count; ++i) units(i, j) = range.at(step.random.uniform());
    // The model would veto a choice that has only been seen in poor company, so now and then all
    // the samples take one.
    const bool imposed = range.categorical && step.random.uniform() * (units.columns() + 1) < 0.5;
    const double choice = range.at(imposed ? step.random.uniform() : 0);
    for (Index i = 0; active[j] && range.levels > 1 && i < count; ++i) {
      const bool moves = step.random.uniform() * (units.columns() + 1) < 1;
      if (imposed)
        units(i, j) = choice;
      else if (range.categorical)
        units(i, j) = moves ? range.at(step.random.uniform())
                            : landscape.unit(landscape.ids()[step.random.below(parents)])[j];
      else if (moves)
        units(i, j) =
            range.snap(units(i, j) + std::copysign(1.0 / range.levels, step.random.normal()));
    }
  }
  step.region.snap(units.mutable_view());
  return units;
}

/// In units of the distribution's spread, followed by the choices.
Matrix screening_features(const Step& step, const Landscape& landscape,
                          const Distribution& distribution, MatrixView<const double> units) {
  Matrix whitened = distribution.spread().inverse()(coordinates_of(landscape, units).rowwise() -
                                                    distribution.mean()) /
                    std::sqrt(distribution.mean().size());
  if (!step.encoding.has_categories()) return whitened;
  std::vector<Index> columns;
  const std::vector<Index>& owners = step.encoding.feature_owners();
  for (Index column = 0; column < std::ssize(owners); ++column) {
    if (step.encoding.categorical(owners[column])) columns.push_back(column);
  }
  Matrix all(whitened.rows(), whitened.cols() + std::ssize(columns));
  all << whitened, as_matrix(step.encoding.features(units))(Eigen::all, columns);
  return all;
}

Nominees screen(Step& step, const Landscape& landscape, const Distribution& distribution,
                Index count, bool refit) {
  const Matrix known = screening_features(step, landscape, distribution,
                                          space::take_rows(step.ledger.units(), landscape.ids()));
  Vector closeness = -known.rowwise().squaredNorm();
  // The crowds that descents leave would hide a funnel's slope from the model.
  for (Index i = 0; landscape.funnel() > 0 && i < closeness.size(); ++i) {
    const Arm* const arm = arm_of(step.ledger.trials()[landscape.ids()[i]]);
    if (arm != nullptr && arm->descends) closeness[i] -= 1e9;
  }
  std::vector<Index> rows =
      propose::highest_rows({closeness.data(), landscape.ids().size()},
                            std::min<Index>(max_screening_rows, 30 + 10 * known.cols()));
  std::sort(rows.begin(), rows.end());  // best first
  std::vector<double> scores;
  std::vector<double> losses;
  for (const Index row : rows) {
    scores.push_back(acquisition::normal_quantile((scores.size() + 0.5) / rows.size()));
    losses.push_back(step.ledger.loss(landscape.ids()[row]));
  }
  std::sort(losses.begin(), losses.end());
  const auto loss_at = [&](double score) {
    return losses[std::min(
        static_cast<std::size_t>(acquisition::normal_probability(score) * losses.size()),
        losses.size() - 1)];
  };

  const std::vector<double> saved = step.state.get("cmaes fit", {2, 1, 0.05});
  refit = refit || step.state.find("cmaes fit").empty();
  const Matrix points = known(rows, Eigen::all);
  const fitting::LocalProcess process =
      fitting::fit_local_process(step.context, as_view(points), scores, {},
                                 {0, std::clamp(saved[0], 0.5, 10.0), saved[1],
                                  std::max(saved[2], 1e-3), 0.5, true, refit ? 2 : 0});
  if (refit)
    step.state.set("cmaes fit", {process.found.length_scale, process.found.signal_variance,
                                 process.found.noise_variance});

  Nominees nominees{sample(step, landscape, distribution, count), {}, {}, {}, {}};
  const Matrix features = screening_features(step, landscape, distribution, nominees.units);
  const model::Prediction prediction = process.response.predict(step.context, as_view(features));
  for (Index i = 0; i < count; ++i) {
    const double score = process.response.warp.undo(prediction.mean[i]);
    const double error = prediction.standard_error[i];
    nominees.losses.push_back(loss_at(score));
    nominees.loss_errors.push_back(loss_at(score + error) / 2 - loss_at(score - error) / 2);
  }
  nominees.merits = prediction.mean;
  nominees.standard_errors = prediction.standard_error;
  return nominees;
}

/// `alone`: no other arm is there to take over, so near copies are allowed.
std::optional<Choice> offspring(Step& step, Landscape& landscape, Index samples, bool alone) {
  if (landscape.axes().empty()) return std::nullopt;
  Distribution distribution(step, landscape);
  // The first population is too small to average over a funnel's minima.
  if (landscape.funnel() > 0 && !distribution.restarted()) distribution.restart();
  const bool moved = distribution.update();
  const Nominees nominees = screen(step, landscape, distribution, samples, moved);
  std::optional<Choice> choice = landscape.pick(nominees, HUGE_VAL, alone);
  if (choice) return choice;
  // It has collapsed onto what is known, unless the constraints or a batch are in the way.
  const auto useful = [&](Index i) {
    return step.region.contains(nominees.units.row(i)) &&
           (alone || !step.pending.empty() || landscape.admits(nominees.units.row(i), HUGE_VAL));
  };
  bool collapsed = true;
  for (Index i = 0; i < samples; ++i) collapsed = collapsed && !useful(i);
  if (collapsed) distribution.restart();
  return std::nullopt;
}

Choice propose_cmaes(Step& step) {
  Landscape landscape(step);
  for (int attempt = 0; attempt < 3 && !step.region.listed(); ++attempt) {
    if (auto choice = offspring(step, landscape, step.settings.whole("samples"), true))
      return *choice;
  }
  Choice choice = maximize(step.search(), acquisition::expected_improvement(step.models().best()));
  choice.rationale.origin = "ei";
  return choice;
}

}  // namespace

std::optional<Choice> evolution_arm(Step& step, Landscape& landscape) {
  return offspring(step, landscape, usual_samples, false);
}

std::vector<Definition> evolution_strategies() {
  return {{"cmaes",
           "CMA-ES whose samples a model screens, for long runs",
           propose_cmaes,
           {{"samples", "samples screened for each offspring; 1 gives plain CMA-ES", usual_samples,
             1, 1e5, true}},
           {.penalizable = false, .adaptive_model = true, .centre = true}}};
}

}  // namespace bogeo::strategy
