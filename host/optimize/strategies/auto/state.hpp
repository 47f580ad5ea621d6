#pragma once

#include <array>
#include <cmath>

#include "host/optimize/strategies/auto/constants.hpp"
#include "host/run/trials/saved_state.hpp"

namespace bogeo::strategy::automatic {

enum Arm : Index { local, secant, quadratic, trust, evolution, global, mutation, explore };

/// In the order of `Arm`.
inline constexpr std::array<std::string_view, 8> arm_names = {
    "local", "secant", "quadratic", "trust-region", "cmaes", "global", "mutation", "explore"};

using ForEachArm = std::array<double, arm_names.size()>;

/// What the local arms have learned around the incumbent. The next descent starts without it.
struct Descent {
  double gain_scale = 0;  ///< The size of its usual gain; 0 before the first.
  Index stagnation = 0;   ///< Turns of the first four arms since the last gain.

  std::vector<Index> axes;  ///< The parameters that the rest was learned on.

  /// The entries of the map under which the function is round, as far as `local` has learned it.
  std::vector<double> metric;

  /// Those of the trend, until `local` has judged which of the two suits the results better.
  std::vector<double> offered_metric;

  /// The last local process, and how many there have been.
  Index warp_parameter = 0;
  double length_scale = 2;
  double signal_variance = 1;
  double noise_variance = 1e-6;
  Index fits = 0;

  /// The entries of the Hessian that `secant` has learned, or that the trend has given it.
  std::vector<double> hessian;

  /// Of the first three arms: a factor on their longest step, which follows their success.
  std::array<double, 3> reach = {1, 1, 1};
};

/// All that one step of `auto` passes on to the next, apart from what the trust region and CMA-ES
/// keep for themselves.
struct State {
  ForEachArm rewards;                 ///< Fading means, from 0 to 1.
  Index rewarded = 0;                 ///< How many results had finished at the last step.
  double incumbent_loss = -HUGE_VAL;  ///< At the last step.

  Descent descent;
  std::vector<Index> closed;  ///< The results at which descents have ended.

  Index first_trend = 0;            ///< How many results there were at its first fit,
  Index last_trend = 0;             ///< and at its last.
  std::vector<double> trend_steps;  ///< The points that it has yet to propose, the next one last.

  State() { rewards.fill(tuned::first_reward); }

  void exchange(trials::Archive archive) {
    archive.fields("rewards", {std::span(rewards)});
    archive.fields("rewarded", {&rewarded});
    archive.fields("incumbent loss", {&incumbent_loss});
    archive.fields("descent", {&descent.gain_scale, &descent.stagnation});
    archive.list("local axes", descent.axes);
    archive.list("local metric", descent.metric);
    archive.list("offered metric", descent.offered_metric);
    archive.fields("local fit", {&descent.warp_parameter, &descent.length_scale,
                                 &descent.signal_variance, &descent.noise_variance, &descent.fits});
    archive.list("hessian", descent.hessian);
    archive.fields("reach", {std::span(descent.reach)});
    archive.list("closed", closed);
    archive.fields("trend results", {&first_trend, &last_trend});
    archive.list("trend steps", trend_steps);
  }
};

}  // namespace bogeo::strategy::automatic
