#pragma once

#include <optional>

#include "bogeo/space.hpp"
#include "host/models/explain/findings.hpp"

namespace bogeo::analysis {

/// What a model of one objective has learned from a run.
struct Explanation {
  /// Why there is no model, as in "there are fewer than 8 different points". Else empty.
  std::string obstacle{};

  std::vector<Parameter> parameters{};  ///< The trace's, with the ranges that the model covers.
  bool constrained = false;             ///< By linear constraints, declared or seen.
  std::vector<Index> steps{};           ///< The step of each of the model's results.
  Index penalties = 0;  ///< Steps that it leaves out, since they are far worse than all others.
  CrossValidation validation{};
  explain::Trust trust{};

  // The rest is empty unless the model predicts.
  std::vector<Importance> importances{};
  std::vector<explain::Profile> profiles{};  ///< Of the leading parameters.
  std::optional<explain::Slice> slice{};     ///< Through the leading two.
};

/// How far to trust a model of `objective`, and then what matters to it, if that is known.
BOGEO_INTERNAL std::vector<std::string> model_sentences(const std::string& objective,
                                                        const explain::Trust& trust,
                                                        const std::vector<Importance>& importances);

/// Why no model is fitted to so many parameters or choices; or empty.
std::string size_obstacle(const std::vector<Parameter>& parameters);

/// "42%", or "under 1%".
std::string percent_text(double share);

}  // namespace bogeo::analysis
