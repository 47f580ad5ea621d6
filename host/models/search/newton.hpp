#pragma once

#include <vector>

#include "host/models/search/search.hpp"

namespace bogeo::search {

/// A function near one point.
struct Expansion {
  std::vector<double> point;
  double value = 0;
  std::vector<double> gradient;
  Array<double> curvature;  ///< Positive definite, and roughly the Hessian.
};

struct NewtonOptions {
  Index max_evaluations = 60;

  /// The search ends when a step promises to gain less than this.
  double tolerance = 0.01;

  /// For each coordinate, the longest step that its expansion can be trusted for.
  std::vector<double> reach{};
};

/// A trust-region Newton method in a box of real coordinates, for objectives that are dear but know
/// their own curvature roughly. The last steps' gradients correct that curvature.
/// It is asked and told, so that many searches can share each evaluation's kernel call.
class BOGEO_INTERNAL Newton {
 public:
  Newton(Domain domain, std::vector<double> start, NewtonOptions options);

  [[nodiscard]] bool done() const { return done_; }

  /// Once it is done, this is where the step that was not worth evaluating would lead.
  [[nodiscard]] const std::vector<double>& next() const { return next_; }

  /// The expansion at `next`, or at a better point if that was found for nothing.
  void tell(Expansion found);

  [[nodiscard]] const Expansion& best() const { return here_; }

  struct Secant {
    std::vector<double> step;
    std::vector<double> gradient_change;
  };

 private:
  void plan_step();

  Domain domain_;
  NewtonOptions options_;
  std::vector<double> next_;
  Expansion here_;
  std::vector<Secant> secants_;
  Index evaluations_ = 0;
  bool done_ = false;
  double trust_ = 0.75;
  double promised_gain_ = 0;
};

}  // namespace bogeo::search
