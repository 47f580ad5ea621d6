#include <filesystem>
#include <nlohmann/json.hpp>
#include <tuple>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/logs/trace_steps.hpp"
#include "host/tools/tables/json_table.hpp"

namespace bogeo::io {
namespace {

/// The direction of the metric that is the score, if the trials show which that is.
std::vector<bool> direction_of_score(const Table& table) {
  const std::optional<Index> score = table.find("score");
  std::set<std::string_view> directions;
  for (Index column = 0; score && column + 1 < table.columns(); ++column) {
    // A metric's observations come right after its direction.
    if (!matches(table.names()[column], "metrics/*") ||
        !table.names()[column].ends_with("/direction"))
      continue;
    std::string_view direction;
    Index misses = 0;
    for (Index row = 0; row < table.rows(); ++row) {
      if (table.missing(row, *score)) continue;
      direction = table.text(row, column);
      const std::string value = fmt::format("[{}]", table.text(row, *score));
      misses += table.text(row, column + 1).find(value) == std::string_view::npos ? 1 : 0;
    }
    if (misses == 0 && !direction.empty()) directions.insert(direction);
  }
  return directions.size() == 1 ? std::vector{directions.contains("max")} : std::vector<bool>();
}

}  // namespace

std::vector<Trace> keras_tuner_traces(std::string_view oracle, const std::string& path,
                                      TraceOptions options) {
  namespace fs = std::filesystem;
  const std::string source = printable(path);
  const nlohmann::json state = parse_python_json(oracle, source);
  std::map<std::string, Index> starts;
  for (const nlohmann::json& id : state.value("start_order", nlohmann::json())) {
    if (id.is_string()) starts.try_emplace("trial_" + id.get<std::string>(), std::ssize(starts));
  }

  std::set<std::tuple<Index, std::size_t, fs::path>> files;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(fs::path(path).parent_path() / ".", error)) {
    const fs::path& folder = entry.path();
    const std::string name = folder.filename();
    if (name.starts_with("trial_") && fs::is_regular_file(folder / "trial.json", error))
      files.emplace(starts.contains(name) ? starts[name] : std::ssize(starts), name.size(),
                    folder / "trial.json");
  }
  require(!files.empty(),
          "{} is Keras Tuner's oracle, which holds no results; they are in the files "
          "trial_*/trial.json, and there are none beside it",
          source);
  std::string records;
  for (const auto& [start, length, file] : files) {
    const std::string text = read_text(file);
    require(parse_python_json(text, printable(file.string())).is_object(),
            "{} is no trial of Keras Tuner", printable(file.string()));
    records.append(records.empty() ? "[" : ",").append(text);
    require_within_limits(source, 0, 0, records.size());
  }
  Table table = json_table(records + "]", source);
  options.recorded_maximize = direction_of_score(table);
  return traces_of(std::move(table), options);
}

}  // namespace bogeo::io
