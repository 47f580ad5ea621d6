#include "host/tools/study/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/files/toml_file.hpp"

namespace bogeo::studies {
namespace {

/// A key as it stands in a table, with each of the values that it is given there.
struct Given {
  std::string name;
  std::vector<Setting> values;
  toml::source_position place;
};

class PlanReader {
 public:
  explicit PlanReader(const std::string& path) : file_(path), path_(path) {}

  Plan read(const PlanOptions& options) {
    const toml::table& top = file_.document();
    task_ = word("task", {"optimize", "estimate"}) == 0 ? Task::optimize : Task::estimate;
    Plan plan{path_, std::filesystem::path(path_).stem(), task_,
              word("statistic", {"median", "mean"}) == 0};
    if (top.contains("title")) plan.title = file_.value<std::string>(*top.get("title"), "title");
    shared_ = single_settings(top, {"title", "task", "statistic", "quick"});

    // The quick variant is read in any case, so that its mistakes are found.
    const toml::table* quick = top["quick"].as_table();
    if (top.contains("quick") && quick == nullptr)
      file_.reject_at(*top.get("quick"), "'quick' must be a table, under the line [quick]");
    const Settings quick_settings = quick != nullptr ? single_settings(*quick, {}) : Settings();
    if (options.quick) {
      require(quick != nullptr, "{} has no [quick] table", io::printable(path_));
      plan.overrides = quick_settings;
      plan.title += " (quick)";
    }
    if (options.seeds) plan.overrides.set("seeds", static_cast<double>(*options.seeds));

    const auto list = [&](std::string_view key) -> const toml::node& {
      const toml::node* node =
          options.quick && quick->contains(key) ? quick->get(key) : top.get(key);
      require(node != nullptr, "{} has no {} = [...]", io::printable(path_), key);
      return *node;
    };
    plan.problems = entries(list("problems"), Key::Role::problem);
    plan.strategies = entries(list("strategies"), Key::Role::strategy);
    return plan;
  }

 private:
  /// The place among `words` of the value of a key at the top; 0 if it is not there.
  [[nodiscard]] Index word(std::string_view key, const std::vector<std::string>& words) const {
    const toml::node* node = file_.document().get(key);
    if (node == nullptr) return 0;
    const std::optional<Index> place = io::find_name(words, file_.value<std::string>(*node, key));
    if (!place)
      file_.reject_at(*node, fmt::format("'{}' must be one of: {}", key, io::listed(words)));
    return *place;
  }

  [[nodiscard]] Setting scalar(const toml::node& node, const Key& key) const {
    using enum Key::Kind;
    if (key.kind == flag) return file_.value<bool>(node, key.name);
    if (key.kind == text || key.kind == names || (key.kind == number_or_text && !node.is_number()))
      return file_.value<std::string>(node, key.name);
    const double value = key.kind == count
                             ? static_cast<double>(file_.value<std::int64_t>(node, key.name))
                             : file_.value<double>(node, key.name);
    if (const std::string rule = key.broken_rule(value); !rule.empty())
      file_.reject_at(node, fmt::format("{} = {}, but it must be {}", key.name, value, rule));
    return value;
  }

  [[nodiscard]] Given given(const toml::node& node, const Key& key, bool several) const {
    Given result{std::string(key.name), {}, node.source().begin};
    const toml::array* list = node.as_array();
    if (list != nullptr && list->empty()) file_.reject_at(node, "the list is empty");
    if (key.kind == Key::Kind::numbers) {
      if (list == nullptr) file_.reject_at(node, fmt::format("'{}' must be a list", key.name));
      std::vector<double> numbers;
      for (const toml::node& item : *list) numbers.push_back(std::get<double>(scalar(item, key)));
      result.values = {numbers};
    } else if (list != nullptr && key.kind == Key::Kind::names) {
      std::vector<std::string> names;
      for (const toml::node& item : *list)
        names.push_back(std::get<std::string>(scalar(item, key)));
      result.values = {io::join(names, ",")};
    } else if (list != nullptr && several) {
      for (const toml::node& item : *list) result.values.push_back(scalar(item, key));
    } else {
      result.values = {scalar(node, key)};
    }
    return result;
  }

  /// In the order of the file. `owner` is absent for the whole study's settings.
  [[nodiscard]] std::vector<Given> all_given(const toml::table& table,
                                             std::optional<Key::Role> owner,
                                             std::vector<std::string> known) const {
    std::vector<Given> all;
    for (const Key& key : keys()) {
      if (!key.belongs(owner, task_)) continue;
      known.emplace_back(key.name);
      if (const toml::node* node = table.get(key.name))
        all.push_back(given(*node, key, owner.has_value()));
    }
    if (task_ == Task::optimize && owner == Key::Role::strategy) known.emplace_back("options");
    file_.require_known_keys(table, known);

    if (const toml::node* options = table.get("options")) {
      if (!options->is_table()) file_.reject_at(*options, "'options' must be like { lambda = 3 }");
      for (const auto& [name, node] : *options->as_table()) {
        const std::string full = std::string(option_prefix).append(name.str());
        all.push_back(given(node, constant_key(full), true));
      }
    }
    std::sort(all.begin(), all.end(),
              [](const Given& a, const Given& b) { return a.place < b.place; });
    return all;
  }

  [[nodiscard]] Settings single_settings(const toml::table& table,
                                         std::vector<std::string> known) const {
    known.insert(known.end(), {"problems", "strategies"});
    Settings settings;
    for (const Given& one : all_given(table, std::nullopt, std::move(known)))
      settings.set(one.name, one.values.front());
    return settings;
  }

  /// One entry for each combination of the values that are given as lists.
  [[nodiscard]] std::vector<Entry> crossed(const toml::table& table, Key::Role role) const {
    const bool is_problem = role == Key::Role::problem;
    const std::vector<std::string> subjects =
        !is_problem
            ? std::vector<std::string>{"strategy"}
            : std::vector<std::string>{"function", task_ == Task::optimize ? "table" : "raster"};
    const auto is_subject = [&](const Given& one) {
      return std::find(subjects.begin(), subjects.end(), one.name) != subjects.end();
    };
    std::vector<Given> all = all_given(table, role, {"name"});
    if (std::stable_partition(all.begin(), all.end(), is_subject) - all.begin() != 1)
      file_.reject_at(table, "this needs exactly one of the keys: " + io::listed(subjects));

    const toml::node* name = table.get("name");
    std::vector<Entry> result{{name != nullptr ? file_.value<std::string>(*name, "name") : "",
                               is_problem ? shared_ : Settings()}};
    for (const Given& one : all) {
      if (result.size() * one.values.size() > max_entries)
        file_.reject_at(table, fmt::format("this makes more than {} combinations", max_entries));
      const bool shown =
          one.values.size() > 1 || (name == nullptr && (!is_problem || is_subject(one)));
      const std::string label =
          is_subject(one) ? "" : one.name.substr(one.name.find('.') + 1) + "=";
      std::vector<Entry> longer;
      for (const Entry& entry : result) {
        for (const Setting& value : one.values) {
          Entry& next = longer.emplace_back(entry);
          next.settings.set(one.name, value);
          if (shown) next.name += (next.name.empty() ? "" : " ") + label + text_of(value);
        }
      }
      result = std::move(longer);
    }
    return result;
  }

  [[nodiscard]] std::vector<Entry> entries(const toml::node& list, Key::Role role) const {
    if (!list.is_array() || list.as_array()->empty())
      file_.reject_at(list, "this must be a list of names or tables, with at least one");
    std::vector<Entry> result;
    std::set<std::string> names;
    for (const toml::node& item : *list.as_array()) {
      const char* subject = role == Key::Role::problem ? "function" : "strategy";
      const std::vector<Entry> own =
          item.is_table()
              ? crossed(*item.as_table(), role)
              : crossed(toml::table{{subject, file_.value<std::string>(item, subject)}}, role);
      for (const Entry& entry : own) {
        if (io::trimmed(entry.name).empty()) file_.reject_at(item, "a name cannot be empty");
        if (!names.insert(entry.name).second)
          file_.reject_at(item, io::quote(entry.name) + " stands twice; give one another 'name'");
        result.push_back(entry);
      }
      if (result.size() > max_entries)
        file_.reject_at(item, fmt::format("the list has more than {} entries", max_entries));
    }
    return result;
  }

  io::TomlFile file_;
  const std::string& path_;
  Task task_ = Task::optimize;
  Settings shared_;
};

}  // namespace

Plan read_plan(const std::string& path, const PlanOptions& options) {
  return PlanReader(path).read(options);
}

}  // namespace bogeo::studies
