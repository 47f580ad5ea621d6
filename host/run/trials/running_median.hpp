#pragma once

#include <functional>
#include <queue>
#include <vector>

namespace bogeo::trials {

/// The median of the numbers so far; of an even count, the upper one.
class RunningMedian {
 public:
  [[nodiscard]] bool empty() const { return upper_.empty(); }
  [[nodiscard]] double value() const { return upper_.top(); }

  void add(double number) {
    upper_.push(number);
    lower_.push(upper_.top());
    upper_.pop();
    if (lower_.size() <= upper_.size()) return;
    upper_.push(lower_.top());
    lower_.pop();
  }

 private:
  std::priority_queue<double> lower_;
  std::priority_queue<double, std::vector<double>, std::greater<>> upper_;
};

}  // namespace bogeo::trials
