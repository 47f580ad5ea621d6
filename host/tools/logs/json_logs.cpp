#include "host/tools/logs/json_logs.hpp"

#include <filesystem>

#include "host/tools/files/files.hpp"

namespace bogeo::io {
namespace {

constexpr std::size_t max_json_bytes = std::size_t{128} << 20;
constexpr Index max_nesting = 64;
constexpr std::size_t max_key_bytes = 1000;

/// Takes a value off the front of the text. Quotes what Python writes but JSON forbids, and limits
/// the nesting, which the library does not.
std::string take_json(std::string_view& text, const std::string& source, Index line) {
  std::string strict;
  std::size_t end = 0;
  for (Index depth = 0; end < text.size();) {
    const char c = text[end++];
    if (c == '"') {
      while (end < text.size() && text[end++] != '"') end += text[end - 1] == '\\' ? 1 : 0;
    }
    if ((c == '}' || c == ']') && --depth <= 0) break;
    if ((c == '{' || c == '[') && ++depth > max_nesting)
      reject("{}, line {}: nested deeper than the limit of {}", source,
             line + line_at(strict.append(text, 0, end), strict.npos) - 1, max_nesting);
    const std::string_view word = c == 'N'   ? "NaN"
                                  : c == 'I' ? "Infinity"
                                  : c == '-' ? "-Infinity"
                                             : "";
    if (word.empty() || !text.substr(end - 1).starts_with(word)) continue;
    strict.append(text, 0, end - 1).append("\"").append(word).append("\"");
    text.remove_prefix(std::exchange(end, 0) - 1 + word.size());
  }
  return strict.append(std::exchange(text, text.substr(std::min(end, text.size()))), 0, end);
}

JsonValue parse_strict(const std::string& text, const std::string& source, Index line) {
  try {
    return JsonValue::parse(text);
  } catch (const JsonValue::parse_error& error) {
    const std::string_view message = error.what();
    reject("{}, line {}: this is not valid JSON: {}", source,
           line + line_at(text, error.byte - 1) - 1,
           printable(message.substr(message.find(": ") + 2, 200)));
  } catch (const JsonValue::out_of_range&) {
    reject("{}, line {}: a number is too large", source, line);
  }
}

/// Puts a value into the last row, and each member of an object under its own name.
void add_member(Table& table, const std::string& name, const JsonValue& value) {
  if (name.size() > max_key_bytes)
    reject("{}: the key {} is longer than the limit of {} bytes", table.source(), quote(name),
           max_key_bytes);
  if (value.is_object()) {
    for (const auto& [key, member] : value.get_ref<const JsonValue::object_t&>())
      add_member(table, (name + (name.empty() ? "" : "/")).append(trimmed(key)), member);
    return;
  }
  const std::string text = value.is_string() ? value.get<std::string>()
                           : value.is_null() ? ""
                                             : value.dump();
  table.set(table.rows() - 1, table.column_for(name), trimmed(text),
            value.is_number() ? std::optional(value.get<double>()) : std::nullopt);
}

void add_record(Table& table, const JsonValue& record, Index place) {
  require(record.is_object(),
          "{}, {} {}: a trial must be a JSON object, whose keys name its columns", table.source(),
          table.place_name(), place);
  table.add_row({place});
  add_member(table, "", record);
}

/// Version 1 has nested pairs, 2 has flat lists, to which a CPU time was added, and then objects.
void add_smac_entry(Table& table, const JsonValue& history, const JsonValue& entry) {
  using Fields = std::array<JsonValue, 4>;
  const auto fields = [&]() -> Fields {
    if (entry.is_object())
      return {entry.at("config_id"), entry.at("cost"), entry.at("status"),
              entry.value("starttime", JsonValue())};
    const JsonValue& result = entry.at(1);
    if (entry[0].is_array())
      return {entry[0].at(0), result.at(0), result.at(2),
              result.size() > 4 ? result[3] : JsonValue()};
    const std::size_t status = entry.size() > 10 ? 7 : 6;
    return {entry[0], entry.at(4), entry.at(status), entry.at(status + 1)};
  };
  auto [number, cost, status, start] = fields();
  const std::string id = number.is_string() ? number.get<std::string>() : number.dump();
  table.add_row({table.rows() + 1});
  add_member(table, "smac_config_id", id);
  add_member(table, "config", history.at("configs").at(id).get_ref<const JsonValue::object_t&>());
  if (!cost.is_array()) cost = JsonValue::array({cost});
  for (std::size_t i = 0; i < cost.size(); ++i)
    add_member(table, cost.size() > 1 ? fmt::format("cost_{}", i) : "cost", cost[i]);
  constexpr std::array words{"running", "success", "crashed", "timeout", "memoryout", "failed"};
  if (status.is_number_unsigned())
    status = words[std::min(status.get<std::size_t>(), words.size() - 1)];
  add_member(table, "status", status.is_object() ? status.at("__enum__") : status);
  add_member(table, "starttime", start == 0 ? JsonValue() : start);
  const auto origins = history.find("config_origins");
  if (origins != history.end() && origins->contains(id))
    add_member(table, "origin", origins->at(id));
}

}  // namespace

JsonValue parse_python_json(std::string_view text, const std::string& source, Index line) {
  return parse_strict(take_json(text, source, line), source, line);
}

std::optional<std::string> for_each_json(
    std::string_view text, const std::string& source,
    const std::function<void(const JsonValue&, Index)>& visit) {
  Index line = 1;
  for (std::size_t start = 0; (start = text.find_first_not_of(" \t\n,")) != text.npos;) {
    line += line_at(text, start) - 1;
    text.remove_prefix(start);
    const std::string strict = take_json(text, source, line);
    const Index breaks = line_at(strict, strict.npos) - 1;
    // A run that is going on, or was killed, may have written half of its last line.
    if (line > 1 && text.empty() && breaks == 0 &&
        JsonValue::parse(strict, nullptr, false).is_discarded())
      return fmt::format("{}, line {}: it is cut short, and left out", source, line);
    visit(parse_strict(strict, source, line), line);
    line += breaks;
  }
  return std::nullopt;
}

void as_written_by(const char* tool, const std::string& where, const std::function<void()>& read) {
  try {
    read();
  } catch (const JsonValue::exception& error) {
    const std::string_view message = error.what();
    reject("{}: this is not as {} writes it: {}", where, tool,
           printable(message.substr(message.find(' ') + 1, 200)));
  }
}

Table json_table(std::string_view text, const std::string& source) {
  require(text.size() <= max_json_bytes, "{} is larger than the limit of {} MB for JSON", source,
          max_json_bytes >> 20);
  Table table(source, {}, ',', trimmed(text).starts_with('[') ? "record" : "line");
  const auto torn = for_each_json(text, source, [&](const JsonValue& value, Index line) {
    if (table.rows() == 0 && value.contains("data") && value.contains("configs")) {
      table = Table(source, {}, ',', "entry");
      for (const JsonValue& entry : value["data"])
        as_written_by("SMAC", fmt::format("{}, entry {} of 'data'", source, table.rows() + 1),
                      [&] { add_smac_entry(table, value, entry); });
    } else if (value.is_array()) {
      for (const JsonValue& record : value) add_record(table, record, table.rows() + 1);
    } else {
      add_record(table, value, line);
    }
  });
  if (torn) table.add_warning(*torn);
  return table;
}

std::vector<Trace> keras_tuner_traces(std::string_view oracle, const std::string& path,
                                      TraceOptions options) {
  namespace fs = std::filesystem;
  Table table(printable(path), {}, ',', "record");
  std::map<std::string, Index> starts;
  for (const JsonValue& id :
       parse_python_json(oracle, table.source()).value("start_order", JsonValue())) {
    if (id.is_string()) starts.try_emplace("trial_" + id.get<std::string>(), std::ssize(starts));
  }
  std::set<std::tuple<Index, std::size_t, std::string>> files;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(fs::path(path).parent_path() / ".", error)) {
    const std::string name = entry.path().filename(), file = entry.path() / "trial.json";
    if (name.starts_with("trial_") && fs::is_regular_file(file, error))
      files.emplace(starts.contains(name) ? starts[name] : std::ssize(starts), name.size(), file);
  }
  require(!files.empty(),
          "{} is Keras Tuner's oracle, which holds no results; they are in the files "
          "trial_*/trial.json, and there are none beside it",
          table.source());
  // The score has the direction of the metrics that equal it in every trial.
  Index scores = 0;
  std::map<std::pair<std::string, bool>, Index> agreements;
  for (const auto& [start, length, file] : files) {
    const JsonValue trial = parse_python_json(read_text(file), printable(file));
    as_written_by("Keras Tuner", printable(file), [&] {
      if (!trial.value("score", JsonValue()).is_number()) return;
      ++scores;
      const std::string score = fmt::format("[{}]", trial["score"].dump());
      for (const auto& [name, metric] : trial.at("metrics").at("metrics").items())
        agreements[{name, metric.at("direction") == "max"}] +=
            metric.dump().find(score) != score.npos;
    });
    add_record(table, trial, table.rows() + 1);
  }
  std::set<bool> directions;
  for (const auto& [metric, count] : agreements) {
    if (count == scores) directions.insert(metric.second);
  }
  if (directions.size() == 1) options.recorded_maximize = {*directions.begin()};
  return traces_of(std::move(table), options);
}

}  // namespace bogeo::io
