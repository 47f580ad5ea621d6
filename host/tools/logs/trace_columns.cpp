// Chooses the objective and the parameters, and says what is left out.

#include <cctype>

#include "host/tools/logs/steps.hpp"

namespace bogeo::io {
namespace {

/// x2 before x10, if all the names are of that kind; Optuna and JSON sort them the other way.
void sort_numbered(const Names& names, Places& places) {
  const auto stem = [&](Index place) {
    return std::string_view(names[place]).substr(0, names[place].find_first_of("0123456789"));
  };
  const auto alike = [&](Index place) { return stem(place) == stem(places.front()); };
  if (!std::all_of(places.begin(), places.end(), alike)) return;
  std::sort(places.begin(), places.end(), [&](Index a, Index b) {
    return std::pair(names[a].size(), names[a]) < std::pair(names[b].size(), names[b]);
  });
}

const char* role_words(Role role) {
  using enum Role;
  static const std::map<Role, const char*> words{
      {batch, "the batch"},       {counter, "a counter"}, {step, "a counter"},
      {clock, "a time"},          {key, "a label"},       {label, "a label"},
      {result, "another result"}, {status, "the status"}, {error, "the status"},
      {group, "a mark of runs"},  {ignored, "ignored"},   {empty, "empty"}};
  return words.contains(role) ? words.at(role) : "no setting";
}

/// Each answer settles every doubt, so that there is no second question.
void ask_about_doubts(const Log& log) {
  Names doubts, all, unsure, groups, order;
  for (const Index column : log.all(Role::setting)) {
    const std::string& name = all.emplace_back(log.table.name(column));
    if (!log.doubts.contains(column)) continue;
    const Role role = log.doubts.at(column);
    doubts.push_back(fmt::format("{} (perhaps {})", quote(name), role_words(role)));
    unsure.push_back(name);
    if (role == Role::group && may_mark_runs(name, variety_of(log.table, column)))
      groups.push_back(name);
    if (role <= Role::clock && order.empty() && log.options.order.empty()) order = {name};
  }
  if (doubts.empty() || log.options.space) return;
  std::string answers;
  const auto offer = [&](const char* condition, const char* flag, const Names& names) {
    Names rest = log.options.ignore, flags;
    for (const std::string& name : unsure) {
      if (std::ranges::count(names, name) == 0) rest.push_back(name);
    }
    if (!names.empty()) flags.push_back(log.options.argument(flag, join(names, ",")));
    if (rest != log.options.ignore)
      flags.push_back(log.options.argument("ignore", join(rest, ",")));
    answers +=
        fmt::format("\n  {}, add {}", condition, join(flags, log.options.keywords ? ", " : " "));
  };
  if (doubts.size() < all.size()) offer("If not", "", {});
  offer("If so", "parameters", all);
  if (!groups.empty() && !log.options.one_run) offer("To tell runs apart", "group", groups);
  if (!order.empty() && !log.options.one_run) offer("To order the trials", "order", order);
  reject("{}: {} {} among the settings that were varied?{}", log.table.source(),
         doubts.size() > 1 ? "are" : "is", listed(doubts, 20), answers);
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

Names names_at(const Names& names, const Places& places) {
  Names result;
  for (const Index place : places) result.push_back(names[place]);
  return result;
}

bool is_listed(std::string_view list, std::string_view name) {
  const auto enclosed = [](std::string_view text) { return "," + lowercase(composed(text)) + ","; };
  return !name.empty() && enclosed(list).find(enclosed(name)) != std::string::npos;
}

bool names_parameter(const TraceOptions& options, std::string_view name) {
  const auto is_named = [wanted = lowercase(name)](auto& one) {
    return lowercase(one.name) == wanted;
  };
  return is_listed(options.parameters, name) ||
         (options.space && std::ranges::any_of(options.space->parameters(), is_named));
}

std::optional<Index> find_prefixed(const Names& names, const std::string& name, const char* own) {
  for (const char* start : {"", "value_", "values_", "user_attrs_", "metrics.", "metrics/",
                            "summary/", "result/", "results/", "mean_test_", "tags.", own}) {
    if (const std::optional<Index> found = find_name(names, start + name)) return found;
  }
  return std::nullopt;
}

Index Log::find_objective() const {
  const bool named = !options.objective.empty();
  const auto found = find_prefixed(table.names(), options.objective, prefix.c_str());
  if (named && found) return table.index_of(table.name(*found));  // which refuses two of a name
  if (objectives.size() == 1 && (!named || options.objective_may_be_absent)) return objectives[0];
  // A first row such as "Air, 1.5, 3" has a word, and so was taken for the header.
  require(2 * std::ranges::count_if(table.names(), is_number) < table.columns(),
          "{} seems to have no header, as it starts with {}; add a row that names the columns",
          table.source(), listed(table.names(), 6));
  if (named) return table.index_of(options.objective);
  Places candidates = objectives;
  for (const Index column : all(prefix.empty() ? Role::setting : Role::other)) {
    if (objectives.empty() && (table.rows() == 0 || table.try_number(0, column, true)))
      candidates.push_back(column);
  }
  const char* remark = table.rows() < 2 ? ", with too little to analyze" : "";
  const std::string start = fmt::format("{} ({}{})", table.source(), name, remark);
  require(!candidates.empty(), "{} has no column of numbers that could be the objective", start);
  reject("{}: which column is the objective? Name one with {}: {}", start,
         options.argument("objective"), listed(names_at(table.names(), candidates), 20));
}

Places choose_parameters(const std::string& source, const Names& names, Places usual,
                         const TraceOptions& options, std::vector<Parameter>& declared) {
  const std::string ignored = join(options.ignore, ",");
  const bool listed_by_user = !options.parameters.empty();
  if (listed_by_user) usual = find_names(names, options.parameters, source + " has no column");
  std::erase_if(usual, [&](Index place) { return is_listed(ignored, names[place]); });
  Places matched;
  for (const Parameter& parameter :
       options.space ? options.space->parameters() : std::vector<Parameter>()) {
    const std::optional<Index> found = find_name(names, parameter.name);
    require(found || listed_by_user || options.match_by_position,
            "{} has no column for the parameter {}; it has {}", source, quote(parameter.name),
            listed(names, 20));
    if (!found || (listed_by_user && std::ranges::count(usual, *found) == 0)) continue;
    if (is_listed(ignored, names[*found]) && !options.one_run) continue;
    require(!is_listed(ignored, names[*found]), "{} is in the space, so it cannot be ignored",
            quote(parameter.name));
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

void Log::choose_columns() {
  ask_about_doubts(*this);
  // A parameter's short name hides a bookkeeping column's, such as Optuna's "duration".
  Names names = table.names();
  for (const Index column : all(Role::setting)) {
    if (prefix.empty() || is_listed(options.parameters, names[column])) continue;
    const std::string own = names[column].substr(prefix.size());
    std::ranges::replace(names, own, own + " (not a parameter)");
    names[column] = own;
  }
  if (name == "bogeo CSV" && std::ranges::count(names, names[objective]) > 1)
    names[objective].clear();
  parameters = choose_parameters(table.source(), names, all(Role::setting), options, declared);
  for (std::size_t j = 0; j < parameters.size(); ++j) {
    const std::string& own = names[parameters[j]];
    require(parameters[j] != objective, "{} cannot be both the objective and a parameter",
            quote(own));
    require(std::ranges::count(names, own) == 1, "{} has more than one column named {}; rename one",
            table.source(), quote(own));
    if (!options.space && lowercase(own).starts_with(prefix) && own == table.name(parameters[j]))
      declared[j].name.erase(0, prefix.size());
  }
}

std::vector<LeftOutColumn> Log::left_out_columns() const {
  std::vector<LeftOutColumn> result;
  for (Index column = 0; column < table.columns(); ++column) {
    const std::string& own = table.name(column);
    const Role role = roles[column];
    if (column == objective || std::ranges::count(parameters, column) > 0 ||
        role == Role::constraint || role == Role::row_index || matches(own, aim_columns) ||
        (is_unnamed(own) && variety_of(table, column).filled == 0))
      continue;
    const char* unasked = options.space ? "not in the space" : "not asked for";
    result.push_back({own.empty() ? fmt::format("column {}", column + 1) : own,
                      role == Role::setting || (role == Role::other && options.space)
                          ? unasked
                          : role_words(role)});
  }
  return result;
}

std::string left_out_text(std::span<const LeftOutColumn> columns) {
  Names reasons;
  std::map<std::string, Names> names;
  for (const auto& [name, reason] : columns) {
    if (!names.contains(reason)) reasons.push_back(reason);
    names[reason].push_back(name);
  }
  for (std::string& reason : reasons)
    reason = fmt::format("{} ({})", listed(names[reason], 20), reason);
  return join(reasons, "; ");
}

}  // namespace bogeo::io
