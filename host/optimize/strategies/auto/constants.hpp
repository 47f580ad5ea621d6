#pragma once

#include <array>

#include "host/models/search/search.hpp"

// The constants of `auto`, chosen on the tuning suites of bench/search. Distances are in the unit
// cube, d is the number of parameters, and "half" is where a quantity has faded to one half.
namespace bogeo::strategy::automatic::tuned {

/// A number that grows with d.
struct Linear {
  double base;
  double slope;

  [[nodiscard]] constexpr double at(auto size) const {
    return base + slope * static_cast<double>(size);
  }
};

// The geometry.
inline constexpr double near_copy = 1e-3;  ///< A point this near a result seldom teaches anything.
inline constexpr double closed_radius = 0.01;    ///< It holds the crowd that a descent leaves.
inline constexpr double pending_radius = 0.025;  ///< It keeps a batch from piling up.
inline constexpr double circling_radii = 2;  ///< Of a closed ball: the samples that get past it.
inline constexpr Index max_closed = 256;     ///< It bounds the cost of a step.

/// How much an arm is worth before its rewards count.
struct Weights {
  double early;
  double later;
  double factor_for_many;  ///< Parameters.
};

/// In the order of `Arm`. `explore` has only the turns that are set aside for it.
inline constexpr std::array<Weights, 7> arm_weights = {{
    {0, 3, 0},        // local: the best at descending, once it has results enough for a metric
    {0.5, 1.5, 1},    // secant: it learns curvature from few results, and teaches it to `local`
    {1.2, 1.2, 0.3},  // quadratic: it passes by itself where it does not fit
    {1.05, 0.05, 1},  // trust-region: the best at first, but it cannot resolve the last digits
    {0, 0.35, 9.57},  // cmaes: it needs generations, and suffers least from many parameters
    {1.2, 0.2, 0.2},  // global: it finds the basin, and is lost in a large space
    {5, 5, 1},        // mutation: the others keep a result's choices, or change many at once
}};

// The rewards.
inline constexpr double first_reward = 0.3;  ///< Optimistic, so that every arm gets tried.
inline constexpr double reward_rate = 0.3;   ///< The best arm changes within a few turns.

// An arm without a reward keeps some turns, and more of them with few parameters, where a descent
// can spare them.
inline constexpr double min_reward = 0.005;
inline constexpr double spare_reward = 0.05;
inline constexpr double spare_parameters = 8;  ///< Half.

// Gains span many orders of magnitude, so they are judged against a running geometric mean. It
// rises quickly and falls slowly, so that a string of tiny gains earns little.
inline constexpr double gain_scale_rise = 0.5;
inline constexpr double gain_scale_fall = 0.15;

/// A descent from a worse result gains only if it makes up this share of its lag behind the best.
inline constexpr double min_catching_up = 0.02;

// A local arm's reach holds still if a third of its steps gain, and stays near the results.
inline constexpr double reach_growth = 1.5;
inline constexpr double reach_decay = 0.8;
inline constexpr double min_reach = 0.1;
inline constexpr double max_reach = 2.5;

// The rules `early` and `many`.
inline constexpr Linear early_results{20, 1};  ///< Half. By then some results lie close together.
inline constexpr double many_parameters = 25;  ///< Half. A metric has d² / 2 entries to learn.

// The rule `roughness`.
inline constexpr double rough_noise = 0.02;     ///< Half. A smooth function leaves far less.
inline constexpr double rough_parameters = 11;  ///< Half. With fewer, many descents do better.
inline constexpr double rough_share = 0.9;      ///< The rest lets `local` revise its estimate.

// The rule `funnel`.
inline constexpr Index max_funnel_axes = 12;  ///< With more, CMA-ES has many turns anyway.
inline constexpr double funnel_correlation =
    0.15;                                          ///< Jones and Forrest's limit; twice it is sure.
inline constexpr Linear funnel_results{0, 20};     ///< Half. A shorter run gains more by descents.
inline constexpr double funnel_share = 0.85;       ///< The rest polishes what CMA-ES finds.
inline constexpr double crowd_radius = 0.09;       ///< Times √d: it holds the path of a descent.
inline constexpr std::size_t min_correlated = 10;  ///< Fewer results line up by chance.
inline constexpr std::size_t max_correlated = 64;  ///< It bounds the cost of a step.

// The rule `exploration`.
inline constexpr double searchable_parameters = 5;  ///< Half. A larger space cannot be covered.
inline constexpr double searchable_results = 100;   ///< Half. By then most basins have shown.
inline constexpr double min_searchable = 0.2;       ///< A narrow basin may show at any time.
inline constexpr double first_exploration = 0.17;   ///< Small, since it delays the first descent.
inline constexpr double later_exploration = 0.45;   ///< Once that has settled, little is delayed.
inline constexpr Index settled_crowd = 3;           ///< Results in one ball; two may be chance.
inline constexpr double blind_exploration = 0.35;   ///< For narrow basins, which a model misses.

// The rules `restart` and `persistence`.
inline constexpr Linear patience{9, 3};  ///< Enough turns to renew the local model's results.
inline constexpr Index long_run = 100;   ///< A shorter run gains more by starting elsewhere.
inline constexpr double persistent_share = 0.1;  ///< Of the run so far, so that it costs little.
inline constexpr double probing_optimism = 3;    ///< So wide a bound asks where it is least sure.

// The arms that use the process of the whole space.
inline constexpr double optimism = 0.5;   ///< Standard errors in a greedy bound; none would stall.
inline constexpr double min_gain = 1e-4;  ///< In standard deviations: a fit allows no less noise.
inline constexpr Index explored_candidates = 512;  ///< The ball need not be the very largest.
inline constexpr Index explored_trials = 2048;     ///< It bounds the cost of a step.

// The local process sees the fewer of these results: enough for a curvature in few dimensions, and
// for a gradient and the length scales in many. The limits keep it stable and cheap.
inline constexpr Linear local_rows_few{0, 7};
inline constexpr Linear local_rows_many{20, 3};
inline constexpr Index min_local_rows = 12;
inline constexpr Index max_local_rows = 200;
inline constexpr Index min_local_results = 4;  ///< Fewer say nothing about a length scale.

// Its fit goes on from the last one, so it is short, and stays near the learned metric unless there
// is none. The spreads are those of the length scales' logarithms.
inline constexpr Index local_fit_evaluations = 4;
inline constexpr double learned_length_spread = 0.6;
inline constexpr double fresh_length_spread = 1;
inline constexpr double min_local_length = 0.1;  ///< Beyond these the likelihood is flat,
inline constexpr double max_local_length = 30;   ///< and a short fit would not find its way back.

/// One rival fit a step is affordable: with these changes of the warp by turns, or unrotated for 0.
inline constexpr std::array<Index, 6> rival_warps = {1, -1, 0, 2, -2, 0};
inline constexpr Index max_local_warp = 12;  ///< That is a plain logarithm already.

// The share of the metric that a step forgets, over d²: it has that many entries to learn.
inline constexpr double metric_forgetting = 5;
inline constexpr double min_metric_forgetting = 0.005;
inline constexpr double max_metric_forgetting = 0.05;
inline constexpr double max_metric_condition = 1e12;  ///< Beyond it, eigenvalues are rounding.
inline constexpr double min_curvature = 1e-6;  ///< Of the greatest, when a Hessian shapes it.

/// In many dimensions most directions are unknown, so the bound widens, up to one standard error.
inline constexpr Linear local_optimism{0, 0.05};

// The bound is smooth and has few minima in the ball, so a short search from few starts will do.
inline constexpr Index local_starts = 2;
inline constexpr search::LbfgsOptions local_search{25, 1e-7, 1e-8};
inline constexpr double ball_penalty = 0.01;   ///< Slight beside the standardized values.
inline constexpr Index step_halvings = 4;      ///< Shorter steps stand by for constraints,
inline constexpr Index local_candidates = 48;  ///< and random ones for integers.

// The quadratic. Rows beyond its terms make the leave-one-out error meaningful, and more of them
// would reach beyond where a quadratic holds.
inline constexpr Linear quadratic_rows{2, 1.3};
inline constexpr Linear min_quadratic_rows{2, 1.1};
inline constexpr Index max_terms = 400;           ///< A fit's cost is cubic in them.
inline constexpr double worst_row_weight = 0.05;  ///< It should fit best where the values are low.
inline constexpr double max_quadratic_error =
    0.35;  ///< Of the values' spread; a worse fit misleads.

// Its steps run from an eighth of the reach to a hundred thousand times that, and then to Newton's.
inline constexpr double shortest_damped_step = 0.125;
inline constexpr double damping_ratio = 0.6;
inline constexpr Index dampings = 28;

// The arm `secant`. The variances are beside 1 for a change of the Hessian, in units of the radius.
inline constexpr Linear secant_rows{3, 3};
inline constexpr double secant_slope_variance = 1e4;   ///< So the slope is as good as free.
inline constexpr double secant_cubic_variance = 0.01;  ///< It makes far results count for less.
inline constexpr double secant_nugget = 1e-7;
inline constexpr double secant_metric_rate = 0.1;  ///< Its Hessian is rough, so the metric lags.

// The rule `trend`. Where it shapes a metric, it is fitted again after a few results. If that is
// dear, the interval grows with the results since its first fit, up to what is affordable.
inline constexpr Linear trend_interval{0, 0.8};
inline constexpr double trend_work_per_result = 3e6;  ///< In multiply-adds.
inline constexpr double trend_work_per_row = 2e4;     ///< Beside the square of the terms.
inline constexpr double trend_growth = 0.25;
inline constexpr double trend_rows_per_term = 1.5;
inline constexpr double trend_floor =
    0.01;                                   ///< Of the median's excess, added to that of each loss.
inline constexpr double even_misses = 0.9;  ///< Of the better half, over those of the worse.

/// In log likelihood. The learned metric came from the very results by which `local` judges it.
inline constexpr Linear trend_allowance{0, 2};

inline constexpr Index trend_steps = 8;
inline constexpr Index results_per_trend_step = 16;
inline constexpr double trend_reach = 0.5;        ///< Of a random point's distance from the centre.
inline constexpr double trend_step_ratio = 0.85;  ///< Of their lengths, so that they differ.
inline constexpr Index max_trend_terms = 1400;    ///< A full quadratic of 51 parameters.
inline constexpr Index max_trend_numbers = 1 << 22;  ///< Rows times terms, which bounds the memory.
inline constexpr Index max_trend_rows = 20'000;
inline constexpr Index refitted_rows_per_term = 40;  ///< These two bound the cost of the fits
inline constexpr Index min_refitted_rows = 2048;     ///< that follow one another soon.
inline constexpr double max_trend_error = 0.7;       ///< So many rows average out much roughness.

// The arm `mutation`.
inline constexpr Index mutations = 256;
inline constexpr double further_change = 0.5;  ///< The chance that one more parameter changes.
inline constexpr double mutation_jump = 0.3;   ///< The chance that a number is drawn anew.
inline constexpr double mutation_step = 0.05;  ///< Of a number's range, otherwise.

}  // namespace bogeo::strategy::automatic::tuned
