#include "host/tools/logs/optuna_space.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

/// As Python's `str` has it, and so as Optuna's own tables do.
std::string python_text(const nlohmann::json& value) {
  if (value.is_null()) return "None";
  if (value.is_boolean()) return value.get<bool>() ? "True" : "False";
  if (!value.is_string()) return value.dump();
  const auto& text = value.get_ref<const std::string&>();
  return trimmed(text).empty() ? "'" + text + "'" : composed(trimmed(text));
}

}  // namespace

// Before version 3, the name of the class said whether the scale is logarithmic.
Parameter optuna_parameter(const std::string& name, const nlohmann::json& distribution) {
  const std::string kind = distribution.at("name");
  const nlohmann::json& attributes = distribution.at("attributes");
  Parameter parameter{.name = composed(trimmed(name))};
  if (kind.starts_with("Categorical")) {
    parameter.type = Parameter::Type::categorical;
    for (const nlohmann::json& choice : attributes.at("choices"))
      parameter.choices.push_back(python_text(choice));
    return parameter;
  }
  parameter.low = attributes.at("low");
  parameter.high = attributes.at("high");
  parameter.log = attributes.value("log", kind.find("Log") != std::string::npos);
  if (kind.starts_with("Int")) parameter.type = Parameter::Type::integer;
  const nlohmann::json step = attributes.value("step", attributes.value("q", nlohmann::json()));
  if (step.is_number() && !(kind.starts_with("Int") && step == 1)) parameter.step = step;
  return parameter;
}

void widen_parameter(Parameter& known, const Parameter& other) {
  if (known.step != other.step || known.low != other.low) known.step = 0;
  known.low = std::min(known.low, other.low);
  known.high = std::max(known.high, other.high);
  known.log = known.log && known.low > 0;
  const bool huge = std::max(-known.low, known.high) > 1e14;
  if (known.choices.empty() && (huge || known.type != other.type))
    known.type = Parameter::Type::real;
  if (known.choices == other.choices) return;
  std::set<std::string> seen(known.choices.begin(), known.choices.end());
  for (const std::string& choice : other.choices) {
    if (seen.insert(choice).second) known.choices.push_back(choice);
  }
}

Parameter optuna_parameter_over(const std::string& name,
                                const std::vector<std::string>& distributions) {
  Parameter known = optuna_parameter(name, nlohmann::json::parse(distributions.at(0)));
  known.choices.clear();  // so that choices with the same text count once
  for (const std::string& text : distributions)
    widen_parameter(known, optuna_parameter(name, nlohmann::json::parse(text)));
  return known;
}

bool can_vary(const Parameter& parameter) {
  return parameter.choices.size() > 1 || parameter.low < parameter.high;
}

}  // namespace bogeo::io
