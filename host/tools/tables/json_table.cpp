#include "host/tools/tables/json_table.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

using Value = nlohmann::json;

constexpr std::size_t max_json_bytes = std::size_t{128} << 20;
constexpr Index max_nesting = 64;
constexpr std::size_t max_key_bytes = 1000;

/// Quotes what Python writes but JSON forbids, and limits the nesting, which the library does not.
std::string strict_json(std::string_view text, const std::string& source, Index line) {
  constexpr std::array<std::string_view, 3> words{"NaN", "Infinity", "-Infinity"};
  std::string result;
  Index depth = 0;
  for (std::size_t i = 0, end = 1; i < text.size(); i = end++) {
    if (text[i] == '"') {
      while (end < text.size() && text[end++] != '"') end += text[end - 1] == '\\' ? 1 : 0;
    } else if (const auto* word = std::ranges::find_if(
                   words,
                   [&](auto one) { return text[i] == one[0] && text.substr(i).starts_with(one); });
               word != words.end()) {
      result.append("\"").append(*word).append("\"");
      end = i + word->size();
      continue;
    }
    result += text.substr(i, end - i);
    depth += text[i] == '{' || text[i] == '[' ? 1 : text[i] == '}' || text[i] == ']' ? -1 : 0;
    if (depth > max_nesting)
      reject("{}, line {}: nested deeper than the limit of {}", source, line + line_at(text, i) - 1,
             max_nesting);
  }
  return result;
}

/// `text` starts on `line`, and is where the library started.
[[noreturn]] void reject_json(const Value::exception& error, std::string_view text,
                              const std::string& source, Index line) {
  const auto* syntax = dynamic_cast<const Value::parse_error*>(&error);
  if (syntax == nullptr) reject("{}, line {}: a number is too large", source, line);
  const std::string_view message = error.what();
  reject("{}, line {}: this is not valid JSON: {}", source,
         line + line_at(text, syntax->byte - 1) - 1,
         printable(message.substr(message.find(": ") + 2, 200)));
}

/// Rows whose columns are not known until the last has come.
class Collector {
 public:
  explicit Collector(const std::string& source) : source_(source) {}

  void start_row(Index place) { rows_.push_back({place, {}}); }

  void add(const std::string& name, const Value& value) {
    require(name.size() <= max_key_bytes, "{}: the key {} is longer than the limit of {} bytes",
            source_, quote(name), max_key_bytes);
    if (value.is_object()) {
      for (const auto& [key, member] : value.items())
        add(name.empty() ? std::string(trimmed(key)) : name + "/" + std::string(trimmed(key)),
            member);
      return;
    }
    const auto [entry, fresh] = columns_.try_emplace(name, names_.size());
    if (fresh) names_.push_back(name);
    std::string text = value.is_string() ? std::string(trimmed(value.get_ref<const std::string&>()))
                       : value.is_null() ? std::string()
                                         : value.dump();
    bytes_ += text.size() + sizeof(std::string);
    require_within_limits(source_, std::ssize(rows_), std::ssize(names_), bytes_);
    rows_.back().cells.push_back(
        {entry->second, std::move(text),
         value.is_number() ? std::optional(value.get<double>()) : std::nullopt});
  }

  [[nodiscard]] Table table(std::string_view place_name) const {
    require_within_limits(source_, std::ssize(rows_), std::ssize(names_), bytes_);
    Table result(source_, names_, ',', place_name);
    for (const Row& row : rows_) {
      std::vector<Member> cells(names_.size());
      for (const Member& member : row.cells) cells[member.column] = member;
      for (const Member& cell : cells) result.add_cell(cell.text, cell.number);
      result.end_row(row.place);
    }
    return result;
  }

 private:
  struct Member {
    std::size_t column = 0;
    std::string text;
    std::optional<double> number;
  };

  struct Row {
    Index place;
    std::vector<Member> cells;
  };

  const std::string& source_;
  std::map<std::string, std::size_t> columns_;
  std::vector<std::string> names_;
  std::vector<Row> rows_;
  std::size_t bytes_ = 0;
};

struct SmacEntry {
  Value id, cost, status, start;
};

/// Version 1 has nested pairs, 2 has flat lists, to which a CPU time was added, and then objects.
SmacEntry read_smac_entry(const Value& entry) {
  if (entry.is_object())
    return {entry.at("config_id"), entry.at("cost"), entry.at("status"),
            entry.value("starttime", Value())};
  if (entry.at(0).is_array()) {
    const Value& result = entry.at(1);
    return {entry.at(0).at(0), result.at(0), result.at(2), result.size() > 4 ? result[3] : Value()};
  }
  const std::size_t status = entry.size() > 10 ? 7 : 6;
  return {entry.at(0), entry.at(4), entry.at(status), entry.at(status + 1)};
}

Value smac_status(const Value& status) {
  if (status.is_object()) return status.at("__enum__");
  constexpr std::array names{"running", "success", "crashed", "timeout", "memoryout"};
  if (!status.is_number_unsigned()) return status;
  return status.get<std::size_t>() < names.size() ? names[status.get<std::size_t>()] : "failed";
}

void add_smac_row(const Value& history, const SmacEntry& entry, Collector& collector) {
  const std::string id = entry.id.is_string() ? entry.id.get<std::string>() : entry.id.dump();
  collector.add("smac_config_id", id);
  collector.add("config", history.at("configs").at(id).get_ref<const Value::object_t&>());
  const bool several = entry.cost.is_array() && entry.cost.size() > 1;
  for (std::size_t i = 0; several && i < entry.cost.size(); ++i)
    collector.add(fmt::format("cost_{}", i), entry.cost[i]);
  if (!several) collector.add("cost", entry.cost.is_array() ? entry.cost.at(0) : entry.cost);
  collector.add("status", smac_status(entry.status));
  collector.add("starttime", entry.start == 0 ? Value() : entry.start);
  const auto origins = history.find("config_origins");
  if (origins != history.end() && origins->contains(id)) collector.add("origin", origins->at(id));
}

Table smac_table(const Value& history, const std::string& source) {
  Collector collector(source);
  Index place = 0;
  for (const Value& entry : history.at("data")) {
    collector.start_row(++place);
    try {
      add_smac_row(history, read_smac_entry(entry), collector);
    } catch (const Value::exception& error) {
      reject("{}, entry {} of 'data': this is not as SMAC writes it: {}", source, place,
             json_complaint(error));
    }
  }
  return collector.table("entry");
}

void add_record(const Value& record, Index place, const std::string& source, Collector& collector) {
  require(record.is_object(),
          "{}, record {}: a trial must be a JSON object, whose keys name its columns", source,
          place);
  collector.start_row(place);
  collector.add("", record);
}

}  // namespace

bool looks_like_json(std::string_view text) {
  text = trimmed(text);
  if (!text.starts_with('{') && !text.starts_with('[')) return false;
  const std::string_view rest = trimmed(text.substr(1));  // "[mm] of width" is a heading
  return rest.empty() || std::string_view("{}[]\"").find(rest.front()) != std::string_view::npos;
}

Value parse_python_json(std::string_view text, const std::string& source, Index line) {
  const std::string strict = strict_json(text, source, line);
  try {
    return Value::parse(strict);
  } catch (const Value::exception& error) {
    reject_json(error, strict, source, line);
  }
}

std::string json_complaint(const std::exception& error) {
  const std::string_view message = error.what();
  return printable(message.substr(message.find(' ') + 1, 200));
}

Table json_table(std::string_view text, const std::string& source) {
  require(text.size() <= max_json_bytes, "{} is larger than the limit of {} MB for JSON", source,
          max_json_bytes >> 20);
  const std::string strict = strict_json(text, source, 1);
  std::istringstream stream(strict);
  Collector collector(source);
  Index line = 1;
  for (std::size_t before = 0, end = 0, start = 0;
       (start = strict.find_first_not_of(" \t\n,", end)) != strict.npos; before = start) {
    line += line_at(std::string_view(strict).substr(before), start - before) - 1;
    Value value;
    try {
      stream.seekg(static_cast<std::streamoff>(start)) >> value;
    } catch (const Value::exception& error) {
      // A run that is going on, or was killed, may have written half of its last line.
      if (end == 0 || strict.find('\n', start) != strict.npos)
        reject_json(error, std::string_view(strict).substr(start), source, line);
      Table table = collector.table("line");
      table.add_warning(fmt::format("{}, line {}: it is cut short, and left out", source, line));
      return table;
    }
    const bool first = std::exchange(end, strict.size() - stream.rdbuf()->in_avail()) == 0;
    if (!first || strict.find_first_not_of(" \t\n,", end) != strict.npos) {
      add_record(value, line, source, collector);
    } else if (value.contains("data") && value.contains("configs")) {
      return smac_table(value, source);
    } else {
      Index place = 0;
      for (const Value& record : value.is_array() ? std::move(value) : Value::array({value}))
        add_record(record, ++place, source, collector);
      return collector.table("record");
    }
  }
  return collector.table("line");
}

}  // namespace bogeo::io
