#include "host/tools/problems/campaign.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <system_error>

namespace bogeo::problems {
namespace {

class Campaign {
 public:
  Campaign(Optimizer& optimizer, Evaluator& evaluator, const CampaignOptions& options)
      : optimizer_(optimizer), evaluator_(evaluator), options_(options) {}

  void run() {
    const Pruner pruner = [&](Index id, Report report) {
      // At its last step, a program has only its result left to print.
      return optimizer_.report(id, report.step, report.value) &&
             !(optimizer_.is_at_last_step(id) && std::isfinite(report.value));
    };
    while (!options_.should_stop()) {
      if (queue_.empty()) propose();
      if (queue_.empty() && running_ == 0) return;
      for (; !queue_.empty() && running_ < options_.jobs; queue_.pop_front(), ++running_)
        evaluator_.start(queue_.front());
      for (const auto& [id, outcome] : evaluator_.collect(pruner)) record(id, outcome);
    }
  }

 private:
  void propose() {
    const Index room = options_.asynchronous ? options_.jobs - running_
                       : running_ == 0       ? options_.batch
                                             : 0;
    if (room <= 0 || exhausted_) return;
    for (Trial& trial : optimizer_.claim(room, options_.budget)) queue_.push_back(std::move(trial));
    exhausted_ = queue_.empty();
  }

  void record(Index id, const Outcome& outcome) {
    --running_;
    exhausted_ = false;
    // Whatever is stopping the run may also be what made this fail.
    if (outcome.values.empty() && options_.should_stop()) return;
    try {
      optimizer_.tell(id, outcome);
    } catch (const std::system_error& error) {
      if (outcome.values.empty()) throw;
      throw std::runtime_error(fmt::format("{}; trial {} gave {}, and stays pending", error.what(),
                                           id, outcome.values.front()));
    }
    options_.on_result(optimizer_.trials()[id]);
  }

  Optimizer& optimizer_;
  Evaluator& evaluator_;
  const CampaignOptions& options_;
  std::deque<Trial> queue_;
  Index running_ = 0;
  bool exhausted_ = false;  // There is nothing to start, until another result comes in.
};

}  // namespace

void run_campaign(Optimizer& optimizer, Evaluator& evaluator, const CampaignOptions& options) {
  Campaign(optimizer, evaluator, options).run();
}

}  // namespace bogeo::problems
