#include "host/models/fitting/kept_models.hpp"

#include <optional>

namespace bogeo::fitting {

model::Posterior KeptModels::condition(const Context& context, const space::Encoding& encoding,
                                       const std::string& name,
                                       model::Hyperparameters hyperparameters,
                                       MatrixView<const double> features,
                                       std::span<const double> values) {
  std::unique_lock lock(mutex_);
  if (!sites_ && !encoding.sites().empty())
    sites_ = std::make_shared<model::CandidateSet>(encoding.features(encoding.sites()));
  std::shared_ptr<const model::CandidateSet> sites = sites_;
  std::optional<model::Posterior> last;
  if (const auto found = models_.find(name); found != models_.end()) last = found->second;
  lock.unlock();
  return model::Posterior::succeeding(last ? &*last : nullptr, context, std::move(hyperparameters),
                                      features, values, std::move(sites));
}

void KeptModels::keep(const std::string& name, const model::Posterior& posterior) {
  const std::lock_guard lock(mutex_);
  models_.insert_or_assign(name, posterior);
}

}  // namespace bogeo::fitting
