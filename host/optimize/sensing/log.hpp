#pragma once

#include <functional>
#include <memory>

#include "bogeo/estimator.hpp"

namespace bogeo::journal {
class File;
}

namespace bogeo::sensing {

/// One change to an estimator.
struct Event {
  enum class Kind { ask, tell, add };

  Kind kind = Kind::ask;
  Probe probe{};         ///< For `tell`, only its id counts.
  double value = 0;      ///< NaN for a failure; not for `ask`.
  WeightedPoints sum{};  ///< Only for an observation by weights.
};

/// An estimator's journal.
class Log {
 public:
  /// Passes the events of an existing journal to `replay`. `options` has its defaults filled in.
  Log(MatrixView<const double> bounds, const EstimatorOptions& options,
      const std::function<void(const Event&)>& replay);
  ~Log();

  void append(const Event& event);

 private:
  std::unique_ptr<journal::File> file_;
};

}  // namespace bogeo::sensing
