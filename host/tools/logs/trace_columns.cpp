#include "host/tools/logs/trace_steps.hpp"

#include <algorithm>
#include <cctype>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

std::vector<std::string> names_at(std::span<const std::string> names,
                                  std::span<const Index> places) {
  std::vector<std::string> result;
  for (const Index place : places) result.push_back(names[place]);
  return result;
}

/// x2 before x10, if all the names are of that kind; Optuna and JSON sort them the other way.
void sort_numbered(std::span<const std::string> names, std::vector<Index>& places) {
  const auto stem = [&](Index place) {
    return std::string_view(names[place]).substr(0, names[place].find_first_of("0123456789"));
  };
  const auto alike = [&](Index place) { return stem(place) == stem(places.front()); };
  if (!std::all_of(places.begin(), places.end(), alike)) return;
  std::sort(places.begin(), places.end(), [&](Index a, Index b) {
    return std::pair(names[a].size(), names[a]) < std::pair(names[b].size(), names[b]);
  });
}

}  // namespace

std::string TraceOptions::argument(std::string_view name, std::string_view value) const {
  if (value.empty()) return fmt::format(fmt::runtime(keywords ? "{}=" : "--{}"), name);
  // In Python and in TOML, only double quotes take escapes; in a shell, only single ones are inert.
  const char mark = keywords && value.find_first_of("'\\") != std::string_view::npos ? '"' : '\'';
  std::string text;
  for (const char c : printable(value))
    text += keywords    ? (mark == '"' && (c == '"' || c == '\\') ? "\\" : "") + std::string(1, c)
            : c == '\'' ? "'\\''"
                        : std::string(1, c);
  const auto plain = [](unsigned char c) { return std::isalnum(c) || c == '_' || c == ','; };
  if (keywords || !std::ranges::all_of(value, plain)) text = mark + text + mark;
  return fmt::format("{}{}{}", argument(name), keywords ? "" : value[0] == '-' ? "=" : " ", text);
}

bool is_listed(std::string_view list, std::string_view name) {
  const auto enclosed = [](std::string_view text) { return "," + lowercase(composed(text)) + ","; };
  return !name.empty() && enclosed(list).find(enclosed(name)) != std::string::npos;
}

std::optional<Index> find_column(const Table& table, const Layout& layout,
                                 const std::string& name) {
  for (const char* prefix :
       {"", "value_", "values_", "user_attrs_", "metrics.", "metrics/", "summary/", "result/",
        "results/", "mean_test_", "tags.", layout.prefix.c_str()}) {
    if (const std::optional<Index> found = table.find(prefix + name)) return found;
  }
  return std::nullopt;
}

Index choose_objective(const Table& table, const Layout& layout, const TraceOptions& options) {
  const bool named = !options.objective.empty();
  if (const auto found = named ? find_column(table, layout, options.objective) : std::nullopt)
    return *found;
  if (layout.objectives.size() == 1 && (!named || options.objective_may_be_absent))
    return layout.objectives.front();
  // A first row such as "Air, 1.5, 3" has a word, and so was taken for the header.
  const auto is_number = [](const std::string& name) { return read_number(name).any(); };
  require(
      2 * std::ranges::count_if(table.names(), is_number) < table.columns(),
      "{} seems to have no header, as it starts with {}; add a first row that names the columns",
      table.source(), listed(table.names(), 6));
  if (named) return table.index_of(options.objective);
  require(table.rows() >= 2,
          "{} ({}) has only {}, which is too little to analyze; nor does it say which column is "
          "the objective, so name it with {}",
          table.source(), layout.name, counted(table.rows(), "trial"),
          options.argument("objective"));
  std::vector<Index> candidates = layout.objectives;
  for (Index column = 0; layout.objectives.empty() && column < table.columns(); ++column) {
    const Role role = layout.prefix.empty() ? Role::setting : Role::other;
    if (layout.roles[column] == role && table.rough_number(0, column)) candidates.push_back(column);
  }
  require(!candidates.empty(), "{} ({}) has no column of numbers that could be the objective",
          table.source(), layout.name);
  reject("{} ({}): which column is the objective? Name one with {}: {}", table.source(),
         layout.name, options.argument("objective"),
         listed(names_at(table.names(), candidates), 20));
}

std::vector<Index> choose_parameters(const std::string& source, std::span<const std::string> names,
                                     std::vector<Index> usual, const TraceOptions& options,
                                     std::vector<Parameter>& declared) {
  const bool listed_by_user = !options.parameters.empty();
  if (listed_by_user) usual = find_names(names, options.parameters, source + " has no column");
  const auto is_ignored = [&](Index place) {
    return std::ranges::any_of(options.ignore,
                               [&](auto& list) { return is_listed(list, names[place]); });
  };
  std::erase_if(usual, is_ignored);
  std::vector<Index> matched;
  for (const Parameter& parameter :
       options.space ? options.space->parameters() : std::vector<Parameter>()) {
    const std::optional<Index> found = find_name(names, parameter.name);
    require(found || listed_by_user || options.match_by_position,
            "{} has no column for the parameter {}; it has {}", source, quote(parameter.name),
            listed(names, 20));
    if (!found || (listed_by_user && std::ranges::count(usual, *found) == 0)) continue;
    require(!options.one_run || !is_ignored(*found), "{} is in the space, so it cannot be ignored",
            quote(parameter.name));
    if (is_ignored(*found)) continue;
    matched.push_back(*found);
    declared.push_back(parameter);
  }
  if (options.space && !options.match_by_position) {
    require(!listed_by_user || matched.size() == usual.size(),
            "the space does not have all of the parameters {}", listed(names_at(names, usual)));
    return matched;
  }
  declared = options.space ? options.space->parameters() : std::vector<Parameter>(usual.size());
  const auto is_other_x = [&](Index place) {
    return names[place].starts_with('x') && std::ranges::count(matched, place) == 0;
  };
  if (options.space && !listed_by_user) {
    if (matched.size() == declared.size() && std::ranges::none_of(usual, is_other_x))
      return matched;
    sort_numbered(names, usual);
  }
  require(usual.size() == declared.size(),
          "the function has {}, but {} has {} ({}); choose among them with {}",
          counted(std::ssize(declared), "parameter"), source, usual.size(),
          listed(names_at(names, usual)), options.argument("parameters"));
  for (std::size_t i = 0; i < usual.size(); ++i) declared[i].name = names[usual[i]];
  return usual;
}

TraceColumns choose_columns(const Table& table, const Layout& layout, Index objective,
                            const TraceOptions& options) {
  std::vector<Index> usual = layout.all(Role::setting);
  // A parameter's short name hides a bookkeeping column's, such as Optuna's "duration".
  std::vector<std::string> names = table.names();
  for (const Index column : usual) {
    if (layout.prefix.empty() || is_listed(options.parameters, names[column])) continue;
    const std::string name = names[column].substr(layout.prefix.size());
    std::ranges::replace(names, name, name + " (not a parameter)");
    names[column] = name;
  }
  // A function's parameters are all there are, so doubtful columns beyond them are none.
  if (options.space && std::ssize(usual) > options.space->dimensions())
    std::erase_if(usual, [&](Index column) { return layout.doubts.contains(column); });
  if (layout.name == "bogeo CSV" && std::ranges::count(names, names[objective]) > 1)
    names[objective].clear();

  TraceColumns chosen{objective};
  chosen.parameters = choose_parameters(table.source(), names, usual, options, chosen.declared);
  for (std::size_t j = 0; j < chosen.parameters.size(); ++j) {
    const std::string& name = names[chosen.parameters[j]];
    require(chosen.parameters[j] != objective, "{} cannot be both the objective and a parameter",
            quote(name));
    require(std::ranges::count(names, name) == 1,
            "{} has more than one column named {}; rename one", table.source(), quote(name));
    if (lowercase(name).starts_with(layout.prefix) && name == table.names()[chosen.parameters[j]] &&
        !options.space)
      chosen.declared[j].name.erase(0, layout.prefix.size());
  }
  return chosen;
}

}  // namespace bogeo::io
