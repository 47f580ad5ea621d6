// Dicts and lists in a cell, as Python or JSON writes them.

#include <nlohmann/json.hpp>

#include "host/tools/logs/steps.hpp"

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

/// `take_until`, but only at a mark outside of all quotes and brackets.
std::string_view take_item(std::string_view& text, char mark) {
  std::size_t end = 0;
  char quotation = '\0';
  for (Index depth = 0; end < text.size(); ++end) {
    const char c = text[end];
    if (quotation != '\0') {
      end += c == '\\' ? 1 : 0;
      if (c == quotation) quotation = '\0';
      continue;
    }
    if (c == mark && depth == 0) break;
    if (c == '\'' || c == '"') quotation = c;
    depth += (c == '(' || c == '[' || c == '{' || c == '<') -
             (c == ')' || c == ']' || c == '}' || c == '>');
  }
  return trimmed(
      std::exchange(text, trimmed(text.substr(std::min(text.size(), end + 1)))).substr(0, end));
}

/// What a table's cell would hold for the value. Hyperopt's are lists of one value or none.
std::string literal_text(std::string_view value, std::string_view name = {}) {
  if (matches(name, hyperopt_values) && is_enclosed(value, '[', ']')) value = inside(value);
  if (matches(value, "np.True_|np.False_")) return std::string(value.substr(3, value.size() - 4));
  if (matches(value, "np.*|numpy.*|array(*|tensor(*") && value.ends_with(')') &&
      value.find('(') != std::string_view::npos)
    value = inside(value.substr(value.find('(')));
  // JSON escapes every letter beyond ASCII, whereas Python prints them as they are.
  if (is_enclosed(value, '"', '"')) {
    const nlohmann::json text = nlohmann::json::parse(std::string(value), nullptr, false);
    if (text.is_string()) return std::string(trimmed(text.get<std::string>()));
  }
  const bool quoted = is_enclosed(value, '\'', '\'') || is_enclosed(value, '"', '"');
  return std::string(quoted ? inside(value) : value == "null" ? "" : value);
}

/// False if the text is no dict.
bool flatten_dict(std::string_view text, const std::string& name, int depth, Members& members) {
  if (!is_enclosed(text, '{', '}') || depth > deepest_dict) return false;
  for (text = inside(text); !text.empty();) {
    std::string_view value = take_item(text, ',');
    const std::string key = name + "/" + literal_text(take_item(value, ':'));
    if (value.empty() || key.size() > longest_key) return false;
    const std::size_t count = members.size();
    if (flatten_dict(value, key, depth + 1, members)) continue;
    members.resize(count);
    members.emplace_back(key, literal_text(value, key));
  }
  return true;
}

/// Adds a column for each key, if the column holds dicts. If only some cells do, it warns.
void add_members(Table& table, Index column) {
  const std::string name = table.name(column);
  std::map<Index, Members> rows;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view cell = table.text(row, column);
    if (matches(name, hyperopt_values)) {
      rows[row].emplace_back(name, literal_text(cell, name));
    } else if (!means_no_number(cell) && !flatten_dict(cell, name, 0, rows[row])) {
      if (rows.size() > 1 ||
          (row + 1 < table.rows() && is_enclosed(table.text(row + 1, column), '{', '}')))
        table.add_warning(table.about_cell(
            row, column, quote(cell) + " is no dict, so the column is read as text"));
      return;
    }
  }
  require(rows.empty() || std::ranges::count(table.names(), name) == 1,
          "{} has more than one column named {}; rename one", table.source(), quote(name));
  for (const auto& [row, members] : rows) {
    for (const auto& [key, text] : members)
      table.set(row, table.column_for(key), text, read_number(text).with_point);
  }
}

}  // namespace

Names list_items(std::string_view list) {
  Names items;
  for (list = inside(list); !list.empty();) items.push_back(literal_text(take_item(list, ',')));
  return items;
}

Layout expand_dicts(Table& table, const TraceOptions& options) {
  Layout layout = recognize_layout(table);
  if (!layout.plain() && layout.name != "Hyperopt") return layout;
  const Index count = table.columns();
  Places places;  // The members stand where their dict stood.
  for (Index column = 0; column < count; ++column) {
    Index member = table.columns();
    if (!names_parameter(options, table.name(column))) add_members(table, column);
    if (member == table.columns()) places.push_back(column);
    while (member < table.columns()) places.push_back(member++);
  }
  if (table.columns() == count) return layout;
  Names names = names_at(table.names(), places), keys = names;
  table.arrange(places, names);
  layout = recognize_layout(table);
  if (!layout.plain()) return layout;

  // A plain table calls them by their keys alone, where that is not ambiguous and hides no result.
  std::map<std::string, Index> uses;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (places[i] >= count && !matches(keys[i], "summary/*|metrics/*|result/*|results/*"))
      keys[i].erase(0, keys[i].find('/') + 1);
    ++uses[keys[i]];
  }
  for (std::size_t i = 0; i < keys.size(); ++i) names[i] = uses[keys[i]] == 1 ? keys[i] : names[i];
  table.arrange(all_places(table.columns()), names);
  return recognize_layout(table);
}

}  // namespace bogeo::io
