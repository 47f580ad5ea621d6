#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/tools/analysis/words.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

constexpr std::size_t max_named_parameters = 6;

std::string trust_sentence(const std::string& objective, const explain::Trust& trust) {
  const std::string subject = "The model of " + io::shortened(objective);
  if (!trust.predicts) {
    return fmt::format("{} predicts no better than the mean{}, so it ranks no parameters.", subject,
                       trust.r2 > 0.1 ? ", as far as so few results can tell" : "");
  }
  // The intervals were calibrated on these results, so good coverage proves nothing. Only poor
  // coverage is reported.
  const bool narrow = trust.coverage < 0.85;
  return fmt::format(
      "{} {}: it explains {:.0f}% of the variation in results that it had not seen, with a typical "
      "error of {}{}.",
      subject,
      trust.r2 >= 0.8 && !narrow ? "can be trusted near the trials"
      : trust.r2 >= 0.5          ? "is a fair guide"
                                 : "is only a rough guide",
      std::floor(100 * trust.r2), io::brief(trust.error, 3),
      narrow
          ? fmt::format(", but its 95% intervals hold only {:.0f}% of them", 100 * trust.coverage)
          : "");
}

std::string importance_sentence(const std::vector<Importance>& importances) {
  std::vector<std::string> parts;
  double rest = 1;
  for (const auto& [name, share] : importances) {
    if (parts.size() == max_named_parameters || (share < 0.02 && !parts.empty())) break;
    parts.push_back(fmt::format("{} ({})", io::shortened(name), percent_text(share)));
    rest -= share;
  }
  const Index others = std::ssize(importances) - std::ssize(parts);
  if (importances.front().share < 2.0 / static_cast<double>(importances.size()) && others > 6)
    return fmt::format("No parameter stands out: the first is {}.", parts.front());
  std::string text = "What matters most is " + parts.front();
  for (std::size_t i = 1; i < parts.size(); ++i)
    text += (i == 1 ? ", then " : i + 1 < parts.size() ? ", " : " and ") + parts[i];
  if (others == 0) return text + ".";
  return others == 1 ? fmt::format("{}; {} has {}.", text, io::shortened(importances.back().name),
                                   percent_text(rest))
                     : fmt::format("{}; the other {} have {} between them.", text, others,
                                   percent_text(rest));
}

}  // namespace

std::string percent_text(double share) {
  return share < 0.005 ? "under 1%" : fmt::format("{:.0f}%", 100 * share);
}

std::vector<std::string> model_sentences(const std::string& objective, const explain::Trust& trust,
                                         const std::vector<Importance>& importances) {
  std::vector<std::string> sentences{trust_sentence(objective, trust)};
  if (importances.size() > 1) sentences.push_back(importance_sentence(importances));
  return sentences;
}

std::vector<std::string> model_sentences(const Run& run, Index objective) {
  const Explanation& explanation = run.explanations[objective];
  const std::string& name = run.objectives[objective].name;
  if (!explanation.obstacle.empty()) {
    return {fmt::format("There is no model of {}, since {}.", io::shortened(name),
                        io::printable(explanation.obstacle))};
  }
  std::vector<std::string> sentences =
      model_sentences(name, explanation.trust, explanation.importances);
  if (explanation.penalties > 0) {
    sentences.push_back(
        fmt::format("It leaves out {} far worse than all the others.",
                    io::counted(explanation.penalties, "result that is", "results that are")));
  }
  return sentences;
}

std::string model_paragraph(const Run& run) {
  std::vector<std::string> parts;
  for (Index objective = 0; objective < std::ssize(run.explanations); ++objective) {
    if (run.explanations[objective].obstacle.empty())
      parts.push_back(joined_sentences(model_sentences(run, objective)));
  }
  return joined_sentences(parts);
}

}  // namespace bogeo::analysis
