#include "bogeo/neighbors.hpp"
#include "host/core/runtime/fallback.hpp"
#include "host/models/surrogates/algebra.hpp"
#include "host/models/surrogates/likelihood_search.hpp"
#include "host/models/surrogates/neighbors/ordering.hpp"
#include "host/models/surrogates/neighbors/replicates.hpp"
#include "host/run/space/encoding.hpp"

// Vecchia's likelihood is a product of each row's density given its nearest earlier rows. Nearness
// depends on the length scales, so the search for neighbours and the fit take turns (Katzfuss,
// Guinness and Lawrence 2022, "Scaled Vecchia approximation for fast computer-model emulation").
namespace bogeo::model {
namespace {

/// So many of the factors settle the hyperparameters. Their neighbours come from all the rows.
constexpr Index max_scored_rows = 4096;

constexpr int max_rounds = 5;

/// The rounds end once no length scale has moved against the others by more than this logarithm.
constexpr double settled_change = 0.3;

/// Evenly spread, after the first ones: only those have far neighbours, and so see long trends.
std::vector<Index> scored_places(Index rows) {
  const Index count = std::min(rows, max_scored_rows);
  const Index early = count / 8;
  std::vector<Index> places(count);
  for (Index i = 0; i < count; ++i)
    places[i] = i < early ? i : early + (i - early) * (rows - early) / (count - early);
  return places;
}

Array<Index> scored_members(Context context, const Covariance& covariance,
                            MatrixView<const double> points, Criterion criterion, Index neighbors) {
  const std::vector<Index> order = random_order(points.rows);
  const std::vector<Index> places = scored_places(points.rows);
  const Array<double> ordered = NeighborSpace(covariance, points)(points, order);
  if (criterion == Criterion::leave_one_out) {
    Array<Index> members =
        knn<double>(context, space::take_rows(ordered, places), ordered, neighbors + 1).indices;
    put_self_last(places, members.mutable_view());
    for (Index& member : members) member = order[member];
    return members;
  }
  return earlier_neighbors(context, ordered, order, places, neighbors);
}

/// The table of only the rows that are members, which are renumbered. It stays in cache.
Array<double> rows_among(const Array<double>& rows, Array<Index>& members) {
  std::vector<Index> numbers(rows.rows(), kernels::absent);
  std::vector<Index> used;
  for (Index& member : members) {
    if (member == kernels::absent) continue;
    if (numbers[member] == kernels::absent) {
      numbers[member] = std::ssize(used);
      used.push_back(member);
    }
    member = numbers[member];
  }
  return space::take_rows(rows, used);
}

/// Replicates say what the noise is. They count for the share of the rows that is scored.
void add_scatter(const Scatter& scatter, const Hyperparameters& trial, Loss& loss) {
  if (scatter.degrees_of_freedom == 0 || trial.noise_variance == 0) return;
  const Index noise = trial.place({Role::noise});
  const double misfit = scatter.squares / trial.noise_variance / 2;
  loss.misfit += misfit;
  loss.misfit_gradient[noise] -= misfit;
  loss.information(noise, noise) += misfit;
  loss.complexity += scatter.degrees_of_freedom * std::log(trial.noise_variance) / 2;
  loss.complexity_gradient[noise] += scatter.degrees_of_freedom / 2;
}

Hyperparameters fit_to_members(const Context& context, const Covariance& form,
                               const Array<double>& all, const Scatter& of_all,
                               Array<Index> members, const FitOptions& options) {
  const Array<double> rows = rows_among(all, members);
  const double share = static_cast<double>(members.rows()) / all.rows();
  const Scatter scatter{share * of_all.degrees_of_freedom, share * of_all.squares};
  LikelihoodSearch search(form, options, members.rows() + scatter.degrees_of_freedom);
  const double work = members.rows() * lifetime_work(members.columns(), form.width());
  runtime::run_with_fallback(context, work, Memory::host, [&](runtime::Job& job) {
    kernels::SmallProcesses processes = small_processes_of(job, form, members.columns());
    processes.rows = job.input(rows.view());
    processes.members = job.input(members.view());
    while (!search.done()) {
      options.note_step(context);
      const Hyperparameters trial = search.next();
      runtime::Job step = job.part();
      processes.parameters = step.clone(as_row(parameter_row(trial)));
      Loss loss =
          conditional_loss(results_of(step, processes, {kernels::ProcessTask::conditional}));
      add_scatter(scatter, trial, loss);
      search.tell(loss);
    }
  });
  return search.best();
}

bool has_settled(const Covariance& before, const Covariance& after) {
  // Coordinates with far longer scales than the shortest do not decide who is near.
  const auto relative = [](const Covariance& covariance, Index k) {
    return std::min(covariance.length_scales[k] / std::ranges::min(covariance.length_scales), 20.0);
  };
  for (Index k = 0; k < before.width(); ++k) {
    if (std::abs(std::log(relative(after, k) / relative(before, k))) > settled_change) return false;
  }
  return true;
}

}  // namespace

Hyperparameters fit_by_neighbors(const Context& context, const Covariance& form,
                                 MatrixView<const double> points, std::span<const double> values,
                                 FitOptions options, Index neighbors) {
  if (all_near(values, 0)) return Unknowns(form, options).modes();
  Scatter scatter;
  const Array<double> rows = merged(row_table(points, values, options.known_noise), scatter);
  // The table has the noise now. The searches copy their options, and need only know that there is
  // some.
  const std::vector<double> known_noise = std::exchange(options.known_noise, {});
  options.known_noise.resize(known_noise.empty() ? 0 : 1);
  neighbors = std::min(neighbors, rows.rows() - 1);

  Hyperparameters found = options.fresh_start || !options.warm_start
                              ? Unknowns(form, options).modes()
                              : *options.warm_start;
  for (int round = 0; round < max_rounds; ++round) {
    const Covariance before = found.covariance;
    found = fit_to_members(
        context, form, rows, scatter,
        scored_members(context, before, points_of(rows), options.criterion, neighbors), options);
    if (has_settled(before, found.covariance)) break;
    options.warm_start = found;
    options.fresh_start = false;
  }
  found.known_noise = known_noise;
  return found;
}

}  // namespace bogeo::model
