#include "host/tools/logs/trace_steps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/tools/files/numbers.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"

namespace bogeo::io {
namespace {

constexpr int deepest_dict = 16;
constexpr std::size_t longest_key = 1000;
constexpr std::string_view hyperopt_values = "vals/*|misc/vals/*";

using Members = std::vector<std::pair<std::string, std::string>>;

bool is_enclosed(std::string_view text, char opening, char closing) {
  return text.size() >= 2 && text.front() == opening && text.back() == closing;
}

std::string_view inside(std::string_view text) {
  return trimmed(text.substr(1, text.size() - 2));
}

/// The length up to the first `mark` outside of all quotes and brackets.
std::size_t length_before(std::string_view text, char mark) {
  Index depth = 0;
  char quotation = '\0';
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quotation != '\0') {
      i += c == '\\' ? 1 : 0;
      if (c == quotation) quotation = '\0';
    } else if (c == mark && depth == 0) {
      return i;
    } else if (c == '\'' || c == '"') {
      quotation = c;
    } else if (c == '(' || c == '[' || c == '{' || c == '<') {
      ++depth;
    } else if (c == ')' || c == ']' || c == '}' || c == '>') {
      --depth;
    }
  }
  return text.size();
}

/// What a table's cell would hold for the value. Hyperopt's are lists of one value or none.
std::string literal_text(std::string_view value, std::string_view name = {}) {
  if (matches(name, hyperopt_values) && is_enclosed(value, '[', ']')) value = inside(value);
  if (matches(value, "np.True_|np.False_")) return std::string(value.substr(3, value.size() - 4));
  if (matches(value, "np.*|numpy.*|array(*|tensor(*") && value.ends_with(')') &&
      value.find('(') != std::string_view::npos)
    value = inside(value.substr(value.find('(')));
  // JSON escapes every letter beyond ASCII, whereas Python prints them as they are.
  if (is_enclosed(value, '"', '"') && nlohmann::json::accept(value))
    return std::string(trimmed(nlohmann::json::parse(value).get<std::string>()));
  const bool quoted = is_enclosed(value, '\'', '\'') || is_enclosed(value, '"', '"');
  return std::string(quoted ? inside(value) : value == "null" ? "" : value);
}

/// False if the text is no dict.
bool flatten_dict(std::string_view text, const std::string& name, int depth, Members& members) {
  if (!is_enclosed(text, '{', '}') || depth > deepest_dict) return false;
  for (text = inside(text); !text.empty();) {
    const std::string_view member = text.substr(0, length_before(text, ','));
    text = trimmed(text.substr(std::min(text.size(), member.size() + 1)));
    const std::size_t colon = length_before(member, ':');
    if (colon == member.size() || name.size() + colon > longest_key) return false;
    const std::string key = name + "/" + literal_text(trimmed(member.substr(0, colon)));
    const std::string_view value = trimmed(member.substr(colon + 1));
    const std::size_t count = members.size();
    if (flatten_dict(value, key, depth + 1, members)) continue;
    members.resize(count);
    members.emplace_back(key, literal_text(value, key));
  }
  return true;
}

/// Each row's members; empty unless the column holds dicts. If only some cells do, it warns.
std::vector<Members> dicts_in(Table& table, Index column) {
  const std::string& name = table.names()[column];
  std::vector<Members> rows;
  bool any = false;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view cell = table.text(row, column);
    Members& members = rows.emplace_back();
    if (matches(name, hyperopt_values)) {
      members.emplace_back(name, literal_text(cell, name));
    } else if (!means_no_number(cell) && !flatten_dict(cell, name, 0, members)) {
      if (any || (row + 1 < table.rows() && is_enclosed(table.text(row + 1, column), '{', '}')))
        table.add_warning(
            fmt::format("{}, {}, column {}: {} is no dict, so the column is read as text",
                        table.source(), table.place(row), quote(name), quote(cell)));
      return {};
    }
    any = any || !members.empty();
  }
  return any ? rows : std::vector<Members>();
}

}  // namespace

Layout expand_dicts(Table& table, const std::function<bool(Index)>& is_kept) {
  Layout layout = recognize_layout(table);
  if (layout.mixture != Mixture::anything && layout.name != "Hyperopt") return layout;
  std::vector<std::vector<Members>> dicts;
  std::vector<std::string> names;
  std::map<Index, Index> kept;          // the new places of the other columns,
  std::map<std::string, Index> places;  // and those of the members, as "COLUMN/KEY"
  for (Index column = 0; column < table.columns(); ++column) {
    std::vector<Members> rows = is_kept(column) ? std::vector<Members>() : dicts_in(table, column);
    if (rows.empty()) {
      kept[column] = std::ssize(names);
      names.push_back(table.names()[column]);
      continue;
    }
    for (const Members& members : dicts.emplace_back(std::move(rows))) {
      for (const auto& member : members) {
        if (places.try_emplace(member.first, std::ssize(names)).second)
          names.push_back(member.first);
      }
      require_within_limits(table.source(), table.rows(), std::ssize(names), 0);
    }
  }
  if (dicts.empty()) return layout;
  table = table.rewritten(names, [&](Index row, std::vector<std::string>& cells) {
    cells.resize(names.size());
    for (const auto& [column, place] : kept) cells[place] = table.text(row, column);
    for (const std::vector<Members>& rows : dicts) {
      for (const auto& [key, text] : rows[row]) cells[places[key]] = text;
    }
  });
  layout = recognize_layout(table);
  if (layout.mixture != Mixture::anything) return layout;

  // A plain table calls them by their keys alone, where that is not ambiguous and hides no result.
  std::map<std::string, Index> uses;
  for (const auto& [name, place] : places) {
    if (!matches(name, "summary/*|metrics/*|result/*|results/*"))
      names[place] = name.substr(name.find('/') + 1);
  }
  for (const std::string& name : names) ++uses[name];
  for (const auto& [name, place] : places)
    table.rename(place, uses[names[place]] == 1 ? names[place] : name);
  return recognize_layout(table);
}

}  // namespace bogeo::io
