#pragma once

#include "bogeo/optimizer.hpp"
#include "host/tools/problems/evaluator.hpp"

namespace bogeo::problems {

struct CampaignOptions {
  Index budget = 0;
  Index batch = 1;  ///< Trials proposed together.
  Index jobs = 1;   ///< Trials evaluated at once.

  /// Proposes whenever a job is free. The trials then depend on the order in which jobs end.
  bool asynchronous = false;

  /// Once this is true, no more is started, and what is under way stays pending.
  std::function<bool()> should_stop = [] { return false; };

  std::function<void(const Trial&)> on_result = [](const Trial&) {};
};

/// Evaluates the pending trials, and then new ones until the budget or the space is used up.
void run_campaign(Optimizer& optimizer, Evaluator& evaluator, const CampaignOptions& options);

}  // namespace bogeo::problems
