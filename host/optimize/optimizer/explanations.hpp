#pragma once

#include <map>

#include "host/models/explain/model.hpp"
#include "host/run/trials/ledger.hpp"

namespace bogeo::optimizer {

/// The models behind `predict` and its kin. Each is kept until another result comes in.
class Explanations {
 public:
  Explanations(const Context& context, const fitting::Options& options,
               const trials::Ledger& ledger)
      : context_(context), options_(options), ledger_(ledger) {}

  Forecast predict(const std::vector<Point>& rows, ForecastOptions options);
  std::vector<Importance> importances(Index objective);
  Effect effect(std::string_view name, Index objective);
  CrossValidation cross_validation(Index objective);

 private:
  const explain::Model& model_of(std::string_view call, Index objective);

  const Context& context_;
  const fitting::Options& options_;
  const trials::Ledger& ledger_;
  std::size_t finished_ = 0;
  std::map<Index, explain::Model> models_;
};

}  // namespace bogeo::optimizer
