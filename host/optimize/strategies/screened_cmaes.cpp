#include "host/optimize/strategies/screened_cmaes.hpp"

#include <algorithm>

#include "host/models/acquisition/normal.hpp"
#include "host/models/fitting/local_models.hpp"
#include "host/models/search/cmaes.hpp"

// CMA-ES in which each offspring is the sample that a Gaussian process on the ranks of the results
// likes best. A better result from elsewhere is injected into a generation (Hansen 2011), and each
// restart doubles the population.
namespace bogeo::strategy {
namespace {

using search::Cmaes;

constexpr double min_first_sigma = 0.02;
constexpr double max_first_sigma = 0.2;
constexpr Index max_doublings = 3;
constexpr Index max_screening_rows = 256;
constexpr Index max_screened_numbers = 1 << 21;

/// Whether the better two thirds of a sorted generation tie, so that their ranks say nothing.
bool is_flat(const std::vector<trials::Standing>& generation) {
  if (generation.size() < 4) return false;
  const trials::Standing& last = generation[generation.size() * 2 / 3];
  return last.violation == 0 && last.loss - generation[0].loss <= 1e-12 * std::abs(last.loss);
}

class ScreenedCmaes {
 public:
  ScreenedCmaes(Step& step, const RankedResults& results, const OffspringOptions& options)
      : step_(step),
        results_(results),
        options_(options),
        size_(std::ssize(results.axes())),
        cmaes_(Vector(size_), 0) {}

  Choices propose(Index count) {
    if (!exchange({step_.state, trials::Archive::load}) || axes_ != results_.axes()) start();
    const bool moved = update();
    if (moved && options_.is_spent &&
        options_.is_spent(results_.points_at(Matrix(as_row(cmaes_.mean))).row(0), cmaes_.spread()))
      restart();
    const Nominees nominees = screen(moved || !fitted_, count);
    Choices choices = results_.pick(nominees, count, HUGE_VAL, options_.admits);
    if (choices.empty() && converged(nominees.units)) restart();
    exchange({step_.state, trials::Archive::save});
    return choices;
  }

 private:
  /// Says whether there is a distribution.
  bool exchange(trials::Archive archive) {
    archive.list("cmaes axes", axes_);
    archive.fields("cmaes seen", {&seen_});
    archive.fields("cmaes root", {std::span(cmaes_.root.entries)});
    fitted_ = archive.fields("cmaes fit",
                             {&fit_.length_scale, &fit_.signal_variance, &fit_.noise_variance});
    return archive.fields("cmaes", {&cmaes_.sigma, &restarts_, std::span(cmaes_.mean),
                                    std::span(cmaes_.p_sigma), std::span(cmaes_.p_c)});
  }

  /// At the weighted mean of the best results. Scattered points in many dimensions are all far from
  /// the optimum, and averaging cancels much of that distance.
  void start() {
    const std::vector<Index>& ids = results_.ids();
    const Index mu = std::clamp<Index>(std::ssize(ids) / 2, 1, std::max<Index>(10, 2 * size_));
    const Vector weights = Cmaes::weights(mu);
    const Matrix best = results_.coordinates_of_results(std::span(ids).first(mu));
    const Matrix mean = dense::product(as_row(weights), best);
    const Vector distances = dense::row_norms(dense::shifted(best, mean, -1));
    double variance = 0;
    for (Index i = 0; i < mu; ++i) variance += weights[i] * distances[i] * distances[i] / size_;
    cmaes_ = Cmaes({mean.begin(), mean.end()},
                   std::clamp(std::sqrt(variance), min_first_sigma, max_first_sigma));
    if (Matrix& root = cmaes_.root.entries; std::ssize(options_.metric) == root.size()) {
      std::ranges::copy(options_.metric, root.begin());
      root = cmaes_.root.inverse().entries;
      root = dense::scaled(root, std::sqrt(size_) / dense::norm(root));
    }
    seen_ = std::ssize(step_.ledger.finished());
    axes_ = results_.axes();
  }

  /// With a larger population, halfway to a random point.
  void restart() {
    restarts_ = std::min(restarts_ + 1, max_doublings);
    start();
    cmaes_.sigma = max_first_sigma;
    for (double& coordinate : cmaes_.mean)
      coordinate = std::lerp(coordinate, step_.random.uniform(), 0.5);
  }

  /// Takes in the results since the last update, if they complete a generation, and says so.
  bool update() {
    const std::vector<Index>& finished = step_.ledger.finished();
    std::vector<trials::Standing> generation;
    Index offspring = 0;
    for (const Index id : std::span(finished).subspan(std::min(seen_, std::ssize(finished)))) {
      const Trial& trial = step_.ledger.trials()[id];
      const bool own = trial.rationale.arm == "cmaes" || trial.rationale.origin == "cmaes";
      const bool injected =
          id == results_.incumbent() && (restarts_ == 0 || results_.incumbent_is_best());
      offspring += own ? 1 : 0;
      if (trial.status == Status::complete && (own || injected))
        generation.push_back(step_.ledger.standing(id));
    }
    if (offspring < Cmaes::population(size_) << std::min(restarts_, max_doublings)) return false;
    seen_ = std::ssize(finished);
    std::sort(generation.begin(), generation.end());
    std::vector<Index> parents(std::min(std::ssize(generation), offspring / 2));
    for (std::size_t rank = 0; rank < parents.size(); ++rank) parents[rank] = generation[rank].id;
    if (!options_.admits && is_flat(generation))
      restart();
    else if (parents.empty())
      cmaes_.sigma /= 2;
    else
      cmaes_.tell(results_.coordinates_of_results(parents));
    return true;
  }

  /// Whether every sample is known already. Constraints or a batch in the way do not count.
  [[nodiscard]] bool converged(const Array<double>& units) const {
    for (Index i = 0; i < units.rows(); ++i) {
      if (step_.region.contains(units.row(i)) &&
          (!options_.admits || step_.in_company() || options_.admits(units.row(i), HUGE_VAL)))
        return false;
    }
    return true;
  }

  /// Choices come from the best results. About one choice and one integer of each sample move at
  /// random, since a narrow distribution would never move them.
  Array<double> sample() {
    runtime::Random& random = step_.random;
    const Index count = options_.samples;
    Array<double> units = results_.points_at(cmaes_.ask(count, random));
    const std::vector<bool> active = step_.region.active(results_.base());
    const Index parents = std::min<Index>(5, std::ssize(results_.ids()));
    for (Index j = 0; j < units.columns(); ++j) {
      const space::Coordinate& range = step_.region.box()[j];
      // In case the sample moves to another branch.
      for (Index i = 0; !active[j] && i < count; ++i) units(i, j) = range.at(random.uniform());
      // The model would veto a choice that it has seen only in bad results, so now and then all the
      // samples take one.
      const bool imposed = range.categorical && random.uniform() * (units.columns() + 1) < 0.5;
      const double choice = range.at(imposed ? random.uniform() : 0);
      for (Index i = 0; active[j] && range.levels > 1 && i < count; ++i) {
        const bool moves = random.uniform() * (units.columns() + 1) < 1;
        if (imposed)
          units(i, j) = choice;
        else if (range.categorical)
          units(i, j) = moves ? range.at(random.uniform())
                              : results_.unit(results_.ids()[random.below(parents)])[j];
        else if (moves)
          units(i, j) =
              range.snap(units(i, j) + std::copysign(1.0 / range.levels, random.normal()));
      }
    }
    step_.region.snap(units.mutable_view());
    return units;
  }

  /// In units of the distribution's spread, followed by the choices.
  [[nodiscard]] Matrix screening_features(MatrixView<const double> units) const {
    Matrix whitened = dense::scaled(
        cmaes_.root.inverse()(dense::shifted(results_.coordinates_of(units), cmaes_.mean, -1)),
        1 / (cmaes_.sigma * std::sqrt(size_)));
    if (!step_.encoding.has_categories()) return whitened;
    std::vector<Index> columns;
    const std::vector<Index>& owners = step_.encoding.feature_owners();
    for (Index column = 0; column < std::ssize(owners); ++column) {
      if (step_.encoding.categorical(owners[column])) columns.push_back(column);
    }
    const Array<double> features = step_.encoding.features(units);
    Matrix all(units.rows, size_ + std::ssize(columns));
    for (Index i = 0; i < all.rows(); ++i) {
      for (Index j = 0; j < all.columns(); ++j)
        all(i, j) = j < size_ ? whitened(i, j) : features(i, columns[j - size_]);
    }
    return all;
  }

  /// Samples, judged by a process on the normal scores of the results nearest to the mean.
  Nominees screen(bool refit, Index offspring) {
    const std::vector<Index>& ids = results_.ids();
    const Matrix known = screening_features(space::take_rows(step_.ledger.units(), ids));
    Vector closeness = dense::row_norms(known);
    for (double& value : closeness) value = -value;
    std::vector<Index> rows =
        propose::highest_rows(closeness, std::min(max_screening_rows, 30 + 10 * known.columns()));
    std::sort(rows.begin(), rows.end());  // best first
    Vector scores;
    Vector losses;
    for (const Index row : rows) {
      scores.push_back(acquisition::normal_quantile((scores.size() + 0.5) / rows.size()));
      losses.push_back(step_.ledger.loss(ids[row]));
    }
    std::sort(losses.begin(), losses.end());
    const auto known_loss_at = [&](double score) {
      return losses[std::min(
          static_cast<std::size_t>(acquisition::normal_probability(score) * losses.size()),
          losses.size() - 1)];
    };
    // Beyond the results, the losses go on as they do over the quarter at that end.
    const auto loss_at = [&](double score) {
      const std::size_t end = score < 0 ? 0 : scores.size() - 1;
      const std::size_t inner = score < 0 ? scores.size() / 4 : end - scores.size() / 4;
      if (inner == end || std::abs(score) <= std::abs(scores[end])) return known_loss_at(score);
      return std::lerp(losses[inner], losses[end],
                       (score - scores[inner]) / (scores[end] - scores[inner]));
    };
    const fitting::LocalProcess process =
        fitting::fit_local_process(step_.context, space::take_rows(known, rows), scores, {},
                                   {.length_scale = std::clamp(fit_.length_scale, 0.5, 10.0),
                                    .signal_variance = fit_.signal_variance,
                                    .noise_variance = std::max(fit_.noise_variance, 1e-3),
                                    .isotropic = true,
                                    .evaluations = refit ? 2 : 0});
    if (refit) fit_ = process.found;

    Nominees nominees{.units = Array<double>::uninitialized(offspring * options_.samples,
                                                            step_.encoding.dimensions()),
                      .group = options_.samples};
    for (Index i = 0; i < offspring; ++i)
      std::ranges::copy(sample(), &nominees.units(i * options_.samples, 0));
    const model::Prediction prediction =
        process.response.predict(step_.context, screening_features(nominees.units));
    for (Index i = 0; i < nominees.units.rows(); ++i) {
      const double score = process.response.warp.undo(prediction.mean[i]);
      const double error = prediction.standard_error[i];
      nominees.losses.push_back(loss_at(score));
      nominees.loss_errors.push_back(loss_at(score + error) / 2 - loss_at(score - error) / 2);
      // Ranks alone never promise enough to justify a near copy of the best result.
      const double spread = known_loss_at(score + error) / 2 - known_loss_at(score - error) / 2;
      nominees.hopes.push_back(known_loss_at(score) - spread / 2);
    }
    nominees.merits = prediction.mean;
    nominees.standard_errors = prediction.standard_error;
    return nominees;
  }

  Step& step_;
  const RankedResults& results_;
  const OffspringOptions& options_;
  Index size_;
  Cmaes cmaes_;
  std::vector<Index> axes_;  // the parameters that it was learned on
  Index restarts_ = 0;
  Index seen_ = 0;  // how many results had finished when the generation began
  fitting::LocalStart fit_{.noise_variance = 0.05};
  bool fitted_ = false;
};

Choices propose_cmaes(Step& step, Index count) {
  const RankedResults results(step);
  for (int attempt = 0; attempt < 3 && !step.region.listed(); ++attempt) {
    Choices choices = next_offspring(step, results, {step.settings.whole("samples")}, count);
    if (!choices.empty()) return choices;
  }
  Choice choice = maximize(step.search(), acquisition::expected_improvement(step.models().best()));
  choice.rationale.origin = "ei";
  return {choice};
}

}  // namespace

Choices next_offspring(Step& step, const RankedResults& results, const OffspringOptions& options,
                       Index count) {
  if (results.axes().empty()) return {};
  // Parts bound the memory of the samples.
  const Index part =
      std::max<Index>(max_screened_numbers / (options.samples * step.encoding.dimensions()), 1);
  Choices all;
  for (Index left = count; left > 0; left -= part)
    std::ranges::move(ScreenedCmaes(step, results, options).propose(std::min(left, part)),
                      std::back_inserter(all));
  return all;
}

std::vector<Definition> evolution_strategies() {
  return {in_batches("cmaes", "CMA-ES whose samples a model screens, for long runs", propose_cmaes,
                     {{"samples", "samples screened for each offspring; 1 gives plain CMA-ES",
                       OffspringOptions().samples, 1, 1e5, true}},
                     {.penalizable = false, .adaptive_model = true, .centre = true})};
}

}  // namespace bogeo::strategy
