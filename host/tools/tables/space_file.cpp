#include <algorithm>
#include <filesystem>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/run/space/parameter.hpp"
#include "host/tools/files/toml_file.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::io {
namespace {

std::string choice_text(const TomlFile& file, const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  file.reject_at(node, "a choice must be text, a number, true or false");
}

/// One choice may stand for a list of it.
std::vector<std::string> choice_texts(const TomlFile& file, const toml::node& node) {
  if (!node.is_array()) return {choice_text(file, node)};
  std::vector<std::string> texts;
  for (const toml::node& item : *node.as_array()) texts.push_back(choice_text(file, item));
  return texts;
}

/// The first that has the most of them.
Index column_of_choices(const Table& table, const Names& choices) {
  std::set<std::string> wanted;
  for (const std::string& choice : choices) wanted.insert(composed(choice));
  Places counts;
  for (Index column = 0; column < table.columns(); ++column) {
    std::set<std::string> found;
    for (Index row = 0; row < table.rows(); ++row) {
      if (std::string text = composed(table.text(row, column)); wanted.contains(text))
        found.insert(std::move(text));
    }
    counts.push_back(std::ssize(found));
    if (found.size() == wanted.size()) break;
  }
  return std::ranges::max_element(counts) - counts.begin();
}

/// Other rows, and columns of text such as a formula, are left out.
std::vector<std::vector<double>> descriptors_in(const Table& table, const Names& choices) {
  const Index names = column_of_choices(table, choices);
  std::map<std::string, Places> rows_of;
  for (Index row = 0; row < table.rows(); ++row)
    rows_of[composed(table.text(row, names))].push_back(row);
  Places rows;
  for (const std::string& choice : choices) {
    const Places& found = rows_of[composed(choice)];
    require(found.size() == 1, "{} has {} for the choice {} in the column {}", table.source(),
            found.empty() ? "no row" : counted(std::ssize(found), "row"), quote(choice),
            quote(table.name(names)));
    rows.push_back(found.front());
  }
  std::vector<std::vector<double>> descriptors(rows.size());
  for (Index column = 0; column < table.columns(); ++column) {
    const auto has_number = [&](Index row) {
      return !std::isnan(table.try_number(row, column, true).value_or(NAN));
    };
    if (column == names || std::ranges::none_of(rows, has_number)) continue;
    for (std::size_t i = 0; i < rows.size(); ++i)
      descriptors[i].push_back(table.number(rows[i], column));
  }
  return descriptors;
}

Parameter declared_parameter(const TomlFile& file, const toml::table& table) {
  const auto read = [&]<class T>(const char* key, T& target, bool needed = true) {
    if (table.contains(key)) target = file.value<T>(*table.get(key), key);
    if (needed && !table.contains(key))
      file.reject_at(table, fmt::format("the parameter has no '{}'", key));
  };
  Parameter result;
  std::string type;
  read("name", result.name);
  read("type", type);
  type = lowercase(type);
  if (matches(type, "real|integer")) {
    file.require_known_keys(table, {"name", "type", "low", "high", "log", "step", "when"});
    result.type = type == "real" ? Parameter::Type::real : Parameter::Type::integer;
    read("low", result.low);
    read("high", result.high);
  } else if (const bool ordinal = type == "ordinal"; ordinal || type == "categorical") {
    ordinal ? file.require_known_keys(table, {"name", "type", "values", "log", "when"})
            : file.require_known_keys(table, {"name", "type", "choices", "descriptors", "when"});
    result.type = ordinal ? Parameter::Type::ordinal : Parameter::Type::categorical;
    const char* key = ordinal ? "values" : "choices";
    const toml::array* list = table[key].as_array();
    if (list == nullptr) file.reject_at(table, fmt::format("the parameter needs {} = [...]", key));
    if (ordinal && std::all_of(list->begin(), list->end(), std::mem_fn(&toml::node::is_number))) {
      for (const toml::node& node : *list) result.values.push_back(file.value<double>(node, key));
    } else {
      result.choices = choice_texts(file, *list);
    }
  } else {
    file.reject_at(*table.get("type"),
                   "the type must be real, integer, ordinal or categorical, not " + quote(type));
  }
  read("log", result.log, false);
  read("step", result.step, false);
  if (const toml::node* when = table.get("when")) {
    if (!when->is_table())
      file.reject_at(*when, R"('when' must be a table such as { solver = ["sgd"] })");
    for (const auto& [parent, values] : *when->as_table())
      result.when[std::string(parent.str())] = choice_texts(file, values);
  }
  std::string descriptors;
  read("descriptors", descriptors, false);
  try {
    require(!result.name.empty(), "the parameter has no name");
    if (table.contains("descriptors")) {
      const auto path = std::filesystem::path(file.path()).parent_path() / descriptors;
      result.descriptors = descriptors_in(read_table(path.string()), result.choices);
    }
    return space::checked(table.contains("step") ? result.with_step(result.step) : result);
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

Space read_space_file(const std::string& path) {
  const TomlFile file(path);
  file.require_known_keys(file.document(), {"parameter", "constraint"});
  std::vector<Parameter> parameters;
  std::vector<Linear> constraints;
  const auto read = [&](const char* key, auto declared, auto& all) {
    const toml::array* found = file.document()[key].as_array();
    if (found == nullptr || !found->is_array_of_tables())
      reject("{0}: expected one [[{1}]] table for each {1}", path, key);
    for (const toml::node& table : *found) all.push_back(declared(file, *table.as_table()));
  };
  read("parameter", declared_parameter, parameters);
  if (file.document().contains("constraint")) read("constraint", declared_constraint, constraints);
  try {
    return Space(std::move(parameters)).with_constraints(std::move(constraints));
  } catch (const InvalidArgument& error) {
    reject("{}: {}", path, printable(error.what()));
  }
}

}  // namespace
}  // namespace bogeo::io

bogeo::Space bogeo::Space::from_file(const std::string& path) {
  return io::read_space_file(path);
}
