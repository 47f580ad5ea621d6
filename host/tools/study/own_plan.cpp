#include <algorithm>
#include <cmath>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/study/plan.hpp"

namespace bogeo::studies {
namespace {

Setting checked_setting(const Key& key, const StudySettings::mapped_type& given) {
  using enum Key::Kind;
  const auto check_number = [&](double value) {
    const std::string rule = key.broken_rule(value);
    require(rule.empty(), "{} = {}, but it must be {}", key.name, value, rule);
    return value;
  };
  const bool takes_text = key.kind == text || key.kind == names || key.kind == number_or_text;
  const bool takes_number = key.kind == number || key.kind == number_or_text;
  if (const auto* on = std::get_if<bool>(&given); on != nullptr && key.kind == flag) return *on;
  if (const auto* word = std::get_if<std::string>(&given); word != nullptr && takes_text)
    return *word;
  if (const auto* value = std::get_if<double>(&given); value != nullptr && takes_number)
    return check_number(*value);
  if (const auto* whole = std::get_if<Index>(&given);
      whole != nullptr && (takes_number || key.kind == count))
    return check_number(static_cast<double>(*whole));
  if (const auto* list = std::get_if<std::vector<double>>(&given);
      list != nullptr && key.kind == numbers) {
    std::ranges::for_each(*list, check_number);
    return *list;
  }
  reject("{} must be {}", key.name,
         key.kind == flag      ? "true or false"
         : key.kind == count   ? "a whole number"
         : key.kind == numbers ? "a list of numbers"
         : !takes_text         ? "a number"
         : takes_number        ? "a number or text"
                               : "text");
}

/// `place` says for people whose they are.
Settings checked_settings(const StudySettings& given, std::optional<Key::Role> owner,
                          const std::string& place) {
  std::vector<Key> known;
  std::vector<std::string> names;
  for (const Key& key : keys()) {
    if (key.belongs(owner, Task::optimize)) names.emplace_back(known.emplace_back(key).name);
  }
  Settings settings;
  for (const auto& [name, value] : given) {
    const auto found = std::ranges::find(known, name, &Key::name);
    const bool constant = owner == Key::Role::strategy && name.starts_with(option_prefix);
    require(found != known.end() || constant, "{} has no key {}; its keys are {}", place,
            io::quote(name), io::listed(names, 40));
    try {
      settings.set(name, checked_setting(constant ? constant_key(name) : *found, value));
    } catch (const InvalidArgument& error) {
      reject("{}: {}", place, error.what());
    }
  }
  return settings;
}

/// Takes the setting "version" out. Compiled code cannot be looked into, so the default stands for
/// all of the program and for the type of `code`, and is empty if the runs are not kept.
std::string take_version(StudySettings& settings, const std::type_info& code,
                         const std::string& place, bool is_kept) {
  const auto given = settings.extract("version");
  if (!given && !is_kept) return "";
  if (!given) {
    static const std::string program = io::file_checksum("/proc/self/exe");
    return checksum_of(program + code.name());
  }
  const Key key{"version", Key::Kind::number_or_text, Key::Role::problem};
  try {
    return text_of(checked_setting(key, given.mapped()));
  } catch (const InvalidArgument& error) {
    reject("{}: {}", place, error.what());
  }
}

Entry problem_entry(const StudyProblem& problem, const Settings& shared, bool is_kept) {
  const std::string place = "the problem " + io::quote(problem.name);
  StudySettings given = problem.settings;
  const std::string version =
      problem.function ? take_version(given, problem.function.target_type(), place, is_kept) : "";
  Entry entry{problem.name,
              shared.overridden_by(checked_settings(given, Key::Role::problem, place))};
  const int subjects =
      (problem.function ? 1 : 0) + entry.settings.has("function") + entry.settings.has("table");
  require(subjects <= 1, "{} needs only one of a function, a benchmark and a table", place);
  require(!problem.function == !problem.space, "{} needs both a function and a space, or neither",
          place);
  require(problem.function || problem.optima.empty(), "{} takes optima only with a function",
          place);
  if (subjects == 0) entry.settings.set("function", problem.name);
  if (!problem.space) return entry;
  require(problem.optima.empty() || problem.optima.columns() == problem.space->dimensions(),
          "{} has optima of {} columns, but {}", place, problem.optima.columns(),
          io::counted(problem.space->dimensions(), "parameter"));
  entry.own = {problem.name, *problem.space, problem.function, 0, {.optima = problem.optima}};
  entry.settings.set("own_function", problem.name);
  entry.settings.set("space", checksum_of(*problem.space));
  if (!version.empty()) entry.settings.set(std::string(function_version), version);
  return entry;
}

Entry strategy_entry(const StudyStrategy& strategy, bool is_kept) {
  const std::string place = "the strategy " + io::quote(strategy.name);
  StudySettings given = strategy.settings;
  const std::string version =
      strategy.acquisition ? take_version(given, strategy.acquisition.target_type(), place, is_kept)
                           : "";
  Entry entry{strategy.name, checked_settings(given, Key::Role::strategy, place)};
  if (!version.empty()) entry.settings.set(std::string(acquisition_version), version);
  entry.acquisition = strategy.acquisition;
  if (strategy.acquisition) {
    entry.settings.set("own_acquisition", strategy.name);
  } else if (!entry.settings.has("strategy")) {
    entry.settings.set("strategy", strategy.name);
  }
  return entry;
}

void check_names(const std::vector<Entry>& entries, std::string_view kind) {
  require(!entries.empty() && entries.size() <= max_entries,
          "study: there are {} {}, but there must be 1 to {}", entries.size(), kind, max_entries);
  std::set<std::string_view> names;
  for (const Entry& entry : entries) {
    require(!io::trimmed(entry.name).empty(), "study: one of the {} has no name", kind);
    require(names.insert(entry.name).second, "study: two {} are named {}", kind,
            io::quote(entry.name));
  }
}

}  // namespace

Plan own_plan(const std::vector<StudyProblem>& problems,
              const std::vector<StudyStrategy>& strategies, const StudyOptions& options) {
  Plan plan{"study", options.title};
  StudySettings top = options.settings;
  top.insert({{"seeds", options.seeds}, {"budget", options.budget}});
  if (const auto statistic = top.extract("statistic")) {
    const auto* word = std::get_if<std::string>(&statistic.mapped());
    require(word != nullptr && (*word == "median" || *word == "mean"),
            "study: statistic must be 'median' or 'mean'");
    plan.medians = *word == "median";
  }
  const Settings shared = checked_settings(top, std::nullopt, "the study");
  for (const StudyProblem& problem : problems)
    plan.problems.push_back(problem_entry(problem, shared, !options.output.empty()));
  for (const StudyStrategy& strategy : strategies)
    plan.strategies.push_back(strategy_entry(strategy, !options.output.empty()));
  check_names(plan.problems, "problems");
  check_names(plan.strategies, "strategies");
  return plan;
}

}  // namespace bogeo::studies
