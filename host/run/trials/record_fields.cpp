#include "host/run/trials/record_fields.hpp"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "host/core/runtime/check.hpp"

namespace bogeo::trials {
namespace {

constexpr std::array type_names = {"real", "integer", "categorical", "ordinal"};

double number_at(const Json& object, const char* key) {
  return object.contains(key) ? number_from_json(object.at(key)) : Rationale::none;
}

std::vector<double> numbers_from(const Json& list) {
  std::vector<double> numbers;
  for (const Json& item : list.get_ref<const Json::array_t&>())
    numbers.push_back(number_from_json(item));
  return numbers;
}

std::vector<double> numbers_at(const Json& object, const char* key) {
  return object.contains(key) ? numbers_from(object.at(key)) : std::vector<double>();
}

bool is_partial(const Trial& trial) {
  return std::any_of(trial.values.begin(), trial.values.end(),
                     [](double value) { return std::isnan(value); });
}

Json value_to_json(const Parameter& parameter, double value) {
  if (!parameter.choices.empty()) return parameter.text(value);
  if (parameter.type == Parameter::Type::integer) return static_cast<Index>(value);
  return value;
}

Json parameter_to_json(const Parameter& parameter) {
  Json json = {{"name", parameter.name}, {"type", type_names[static_cast<int>(parameter.type)]}};
  if (parameter.type == Parameter::Type::categorical) {
    json["choices"] = parameter.choices;
  } else if (parameter.type == Parameter::Type::ordinal) {
    json["values"] = parameter.values.empty() ? Json(parameter.choices) : Json(parameter.values);
  } else {
    json["low"] = value_to_json(parameter, parameter.low);
    json["high"] = value_to_json(parameter, parameter.high);
  }
  if (parameter.choices.empty()) json["log"] = parameter.log;
  if (parameter.step > 0) json["step"] = parameter.step;
  if (!parameter.when.empty()) json["when"] = parameter.when;
  if (!parameter.descriptors.empty()) json["descriptors"] = parameter.descriptors;
  return json;
}

Parameter parameter_from_json(const Json& json) {
  const std::string type = json.at("type");
  const auto* const found = std::find(type_names.begin(), type_names.end(), type);
  require(found != type_names.end(), "a parameter has the unknown type {}", json.at("type").dump());
  Parameter parameter{.name = json.at("name"),
                      .type = static_cast<Parameter::Type>(found - type_names.begin()),
                      .log = json.value("log", false),
                      .step = json.value("step", 0.0)};
  if (parameter.type == Parameter::Type::categorical) {
    json.at("choices").get_to(parameter.choices);
  } else if (parameter.type != Parameter::Type::ordinal) {
    parameter.low = json.at("low");
    parameter.high = json.at("high");
  } else if (json.at("values").at(0).is_string()) {
    json.at("values").get_to(parameter.choices);
  } else {
    json.at("values").get_to(parameter.values);
  }
  if (json.contains("when")) json.at("when").get_to(parameter.when);
  if (json.contains("descriptors")) json.at("descriptors").get_to(parameter.descriptors);
  return parameter;
}

Json constraint_to_json(const Linear& constraint) {
  Json json = {{"weights", constraint.weights}};
  if (std::isfinite(constraint.low)) json["low"] = constraint.low;
  if (std::isfinite(constraint.high)) json["high"] = constraint.high;
  return json;
}

}  // namespace

double number_from_json(const Json& json) {
  return json.is_null() ? Rationale::none : json.get<double>();
}

Index count_from_json(const Json& json) {
  require(json.is_number_unsigned() && json.get<Index>() >= 0, "{} is no trial's id or step",
          json.dump());
  return json;
}

Json space_to_json(const Space& space) {
  Json json;
  for (const Parameter& parameter : space.parameters())
    json["parameters"].push_back(parameter_to_json(parameter));
  for (const Linear& constraint : space.constraints())
    json["constraints"].push_back(constraint_to_json(constraint));
  if (space.allowed()) json["allowed"] = true;
  if (!space.pool().empty()) json["pool"] = space.pool();
  return json;
}

Space space_from_json(const Json& json) {
  std::vector<Parameter> parameters;
  for (const Json& item : json.at("parameters")) parameters.push_back(parameter_from_json(item));
  std::vector<Point> pool;
  if (json.contains("pool")) {
    for (const Json& row : json.at("pool")) pool.push_back(numbers_from(row));
  }
  Space space = json.contains("pool") ? Space(parameters, pool) : Space(parameters);
  std::vector<Linear> constraints;
  for (const Json& item : json.value("constraints", Json::array())) {
    constraints.push_back(
        {item.at("weights"), item.value("low", -HUGE_VAL), item.value("high", HUGE_VAL)});
  }
  if (!constraints.empty()) space = space.with_constraints(std::move(constraints));
  // The rule itself is lost, but not that there was one.
  if (json.value("allowed", false)) space = space.with_allowed([](const Point&) { return true; });
  return space;
}

Json params_to_json(const Space& space, const Point& params) {
  Json::object_t members;  // appended without a search, since the names differ
  members.reserve(params.size());
  for (Index j = 0; j < space.dimensions(); ++j) {
    if (!std::isnan(params[j]))
      members.emplace_back(space.parameters()[j].name,
                           value_to_json(space.parameters()[j], params[j]));
  }
  return members;
}

Point params_from_json(const Space& space, const Json& json) {
  Point params;
  params.reserve(space.dimensions());
  // A search for each name would be quadratic, and they are nearly always in order.
  const auto& members = json.get_ref<const Json::object_t&>();
  auto next = members.begin();
  for (const Parameter& parameter : space.parameters()) {
    const bool in_order = next != members.end() && next->first == parameter.name;
    if (!in_order && !parameter.when.empty() && !json.contains(parameter.name)) {
      params.push_back(NAN);
      continue;
    }
    const Json& value = in_order ? (next++)->second : json.at(parameter.name);
    const std::optional<double> number = parameter.choices.empty()
                                             ? value.get<double>()
                                             : parameter.find_choice(value.get<std::string>());
    if (!number) reject("parameter '{}' has no choice {}", parameter.name, value.dump());
    params.push_back(*number);
  }
  return params;
}

Json rationale_to_json(const Rationale& rationale) {
  Json json = {{"origin", rationale.origin}};
  const auto put_number = [&](const char* key, double value) {
    if (!std::isnan(value)) json[key] = value;
  };
  const auto put = [&](const char* key, const auto& items) {
    if (!items.empty()) json[key] = items;
  };
  put("mean", rationale.mean);
  put("standard_error", rationale.standard_error);
  put_number("ser", rationale.ser);
  put_number("sed", rationale.sed);
  put_number("global_ser", rationale.global_ser);
  put_number("global_sed", rationale.global_sed);
  put("arm", rationale.arm);
  put("probabilities", rationale.probabilities);
  return json;
}

Rationale rationale_from_json(const Json& json) {
  return {json.at("origin"),
          numbers_at(json, "mean"),
          numbers_at(json, "standard_error"),
          number_at(json, "ser"),
          number_at(json, "sed"),
          number_at(json, "global_ser"),
          number_at(json, "global_sed"),
          json.value("arm", ""),
          numbers_at(json, "probabilities")};
}

void put_outcome(const Trial& trial, Json& record) {
  record["status"] = status_name(trial.status);
  if (!trial.values.empty()) record["values"] = trial.values;
  if (!trial.constraints.empty()) record["constraints"] = trial.constraints;
  if (!trial.note.empty()) record["note"] = trial.note;
  if (is_partial(trial)) record["partial"] = true;
  if (!trial.standard_errors.empty()) record["standard_errors"] = trial.standard_errors;
  if (trial.stopped_at) record["stopped_at"] = *trial.stopped_at;
}

Outcome outcome_from_json(const Json& record) {
  const Json& status = record.at("status");
  Outcome outcome{.note = record.value("note", "")};
  if (record.contains("stopped_at")) outcome.stopped_at = count_from_json(record.at("stopped_at"));
  if (status == "failed") return outcome;
  require(status == "complete", "a result has the unknown status {}", status.dump());
  outcome.partial = record.value("partial", false);
  const Json& values = record.at("values");
  outcome.values = outcome.partial ? numbers_from(values) : values.get<std::vector<double>>();
  outcome.standard_errors = numbers_at(record, "standard_errors");
  outcome.constraints = numbers_at(record, "constraints");
  return outcome;
}

}  // namespace bogeo::trials
