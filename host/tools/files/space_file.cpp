#include "host/tools/files/space_file.hpp"

#include <algorithm>

#include "host/core/runtime/check.hpp"
#include "host/run/space/parameter.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/files/toml_file.hpp"

namespace bogeo::io {
namespace {

std::string choice_text(const TomlFile& file, const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  file.reject_at(node, "a choice must be text, a number, true or false");
}

template <class T>
T parameter_field(const TomlFile& file, const toml::table& table, std::string_view key) {
  const toml::node* node = table.get(key);
  if (node == nullptr) file.reject_at(table, fmt::format("the parameter has no '{}'", key));
  return file.value<T>(*node, key);
}

const toml::array& list_field(const TomlFile& file, const toml::table& table, const char* key) {
  const toml::array* list = table[key].as_array();
  if (list == nullptr) file.reject_at(table, fmt::format("the parameter needs {} = [...]", key));
  return *list;
}

/// One choice may stand for a list of it.
std::vector<std::string> choice_texts(const TomlFile& file, const toml::node& node) {
  if (!node.is_array()) return {choice_text(file, node)};
  std::vector<std::string> texts;
  for (const toml::node& item : *node.as_array()) texts.push_back(choice_text(file, item));
  return texts;
}

void read_ordinal(const TomlFile& file, const toml::table& table, Parameter& parameter) {
  const toml::array& values = list_field(file, table, "values");
  const auto is_number = [](const toml::node& node) { return node.is_number(); };
  if (std::all_of(values.begin(), values.end(), is_number)) {
    for (const toml::node& node : values)
      parameter.values.push_back(file.value<double>(node, "values"));
  } else {
    parameter.choices = choice_texts(file, values);
  }
}

Parameter declared_parameter(const TomlFile& file, const toml::table& table) {
  Parameter result{.name = parameter_field<std::string>(file, table, "name")};
  const std::string type = lowercase(parameter_field<std::string>(file, table, "type"));
  if (type == "categorical") {
    file.require_known_keys(table, {"name", "type", "choices", "when"});
    result.type = Parameter::Type::categorical;
    result.choices = choice_texts(file, list_field(file, table, "choices"));
  } else if (type == "ordinal") {
    file.require_known_keys(table, {"name", "type", "values", "log", "when"});
    result.type = Parameter::Type::ordinal;
    read_ordinal(file, table, result);
  } else if (type == "real" || type == "integer") {
    file.require_known_keys(table, {"name", "type", "low", "high", "log", "step", "when"});
    result.type = type == "real" ? Parameter::Type::real : Parameter::Type::integer;
    result.low = parameter_field<double>(file, table, "low");
    result.high = parameter_field<double>(file, table, "high");
  } else {
    file.reject_at(*table.get("type"),
                   "the type must be real, integer, ordinal or categorical, not " + quote(type));
  }
  result.log = table.contains("log") && parameter_field<bool>(file, table, "log");
  if (const toml::node* when = table.get("when")) {
    if (!when->is_table())
      file.reject_at(*when, R"('when' must be a table such as { solver = ["sgd"] })");
    for (const auto& [parent, values] : *when->as_table())
      result.when[std::string(parent.str())] = choice_texts(file, values);
  }
  const bool stepped = table.contains("step");
  const double step = stepped ? parameter_field<double>(file, table, "step") : 0;
  try {
    require(!result.name.empty(), "the parameter has no name");
    return space::checked(stepped ? result.with_step(step) : result);
  } catch (const InvalidArgument& error) {
    file.reject_at(table, error.what());
  }
}

Linear declared_constraint(const TomlFile& file, const toml::table& table) {
  file.require_known_keys(table, {"weights", "low", "high"});
  const toml::table* weights = table["weights"].as_table();
  if (weights == nullptr) file.reject_at(table, "the constraint needs weights = { a = 1, ... }");
  Linear result;
  for (const auto& [name, weight] : *weights)
    result.weights[std::string(name.str())] = file.value<double>(weight, name.str());
  if (const toml::node* low = table.get("low")) result.low = file.value<double>(*low, "low");
  if (const toml::node* high = table.get("high")) result.high = file.value<double>(*high, "high");
  return result;
}

}  // namespace

Space read_space_file(const std::string& path) {
  const TomlFile file(path);
  file.require_known_keys(file.document(), {"parameter", "constraint"});
  const auto tables = [&](const char* key) -> const toml::array& {
    const toml::array* found = file.document()[key].as_array();
    if (found == nullptr || !found->is_array_of_tables())
      reject("{0}: expected one [[{1}]] table for each {1}", path, key);
    return *found;
  };
  std::vector<Parameter> parameters;
  for (const toml::node& table : tables("parameter"))
    parameters.push_back(declared_parameter(file, *table.as_table()));
  std::vector<Linear> constraints;
  if (file.document().contains("constraint")) {
    for (const toml::node& table : tables("constraint"))
      constraints.push_back(declared_constraint(file, *table.as_table()));
  }
  try {
    return Space(std::move(parameters)).with_constraints(std::move(constraints));
  } catch (const InvalidArgument& error) {
    reject("{}: {}", path, printable(error.what()));
  }
}

}  // namespace bogeo::io
