#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "host/models/surrogates/candidate_set.hpp"
#include "host/models/surrogates/posterior.hpp"
#include "host/run/space/encoding.hpp"

namespace bogeo::fitting {

/// What stays from one step to the next: each quantity's last model, which a batch shares and a GPU
/// extends, and the sites of a listed space. It only saves work, and changes no result.
class KeptModels {
 public:
  /// As the constructor of a Posterior.
  [[nodiscard]] model::Posterior condition(const Context& context, const space::Encoding& encoding,
                                           const std::string& name,
                                           model::Hyperparameters hyperparameters,
                                           MatrixView<const double> features,
                                           std::span<const double> values);

  /// Replaces the last model of this name.
  void keep(const std::string& name, const model::Posterior& posterior);

 private:
  std::mutex mutex_;
  std::map<std::string, model::Posterior> models_;
  std::shared_ptr<const model::CandidateSet> sites_;
};

}  // namespace bogeo::fitting
