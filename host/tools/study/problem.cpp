#include "host/tools/study/problem.hpp"

#include <algorithm>
#include <array>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/problems/former_reading.hpp"
#include "host/tools/study/key_text.hpp"
#include "host/tools/tables/table.hpp"

namespace bogeo::studies {
namespace {

/// Of a table's text, or of a workbook's bytes.
std::string table_checksum(const std::string& path, const io::TableOptions& reading) {
  const std::string bytes = io::read_bytes(path);
  return checksum_of(
      io::is_zip_archive(bytes) ? bytes : io::decode_table(bytes, io::printable(path), reading));
}

}  // namespace

Problem::Problem(Settings settings, std::optional<problems::Objective> own,
                 const std::filesystem::path& folder, const std::filesystem::path& output)
    : settings_(std::move(settings)), own_(std::move(own)) {
  require(settings_.has("table") ||
              !(settings_.has("objective") || settings_.has("objectives") ||
                settings_.has("parameters") || settings_.has("ignore") || settings_.has("emulate")),
          "objective, parameters, ignore and emulate need a table");
  const io::TableOptions reading{.sheet = settings_.text("sheet"),
                                 .sheet_argument = "sheet = \"NAME\"",
                                 .encoding = settings_.text("encoding"),
                                 .delimiter = settings_.text("delimiter"),
                                 .header_row = settings_.find<Index>("header_row"),
                                 .keywords = true};
  if (settings_.has("table")) {
    require(settings_.has("objective") != settings_.has("objectives"),
            R"(a table needs objective = "COLUMN", or else objectives = ["A", "B"])");
    const std::string path = folder / settings_.text("table");
    const io::Table table = io::read_table(path, reading);
    std::vector<std::string> objectives;
    if (settings_.has("objective")) {
      objectives = {settings_.text("objective")};
    } else {
      for (const Index column : table.indices_of(settings_.text("objectives")))
        objectives.push_back(table.names()[column]);
    }
    checksum_ = former_checksum_ = table_checksum(path, reading);
    // The first release took a row of totals for a design, and so its studies go on.
    const io::Table designs = io::without_summary_rows(table);
    const bool begun = has_runs_in(output, checksum_);
    const std::string present = checksum_of(former_checksum_);
    load_table(begun ? table : designs, objectives, begun || has_runs_in(output, present));
    if (!begun || problems::was_read_otherwise(*table_)) checksum_ = present;
    warnings_ = table_->warnings;
  } else if (settings_.has("raster")) {
    const std::string path = folder / settings_.text("raster");
    raster_ = problems::raster_field(path, reading);
    checksum_ = former_checksum_ = table_checksum(path, reading);
    warnings_ = raster_->warnings;
  }
  settle_directions();
}

/// A definition without `parameters` varies all other columns, and one without a direction
/// minimizes. So runs that were `begun` with these settings answer both questions.
void Problem::load_table(const io::Table& table, const std::vector<std::string>& objectives,
                         bool begun) {
  if (!begun && !settings_.has("maximize") && !settings_.flag("minimize") &&
      !settings_.has("directions") && !settings_.has("target")) {
    std::vector<std::string> words;
    for (const bool maximize : problems::recorded_directions(
             table, objectives, "minimize = true or maximize = true (True, in Python)"))
      words.emplace_back(maximize ? "max" : "min");
    settings_.set("directions", io::join(words, ","));
  }
  std::vector<std::string> others, varied;
  for (const std::string& name : table.names()) {
    if (!name.empty() && !io::find_name(objectives, name)) others.push_back(name);
  }
  io::TraceOptions reading{.parameters = settings_.text("parameters"), .keywords = true};
  if (settings_.has("ignore")) {
    reading.ignore = {settings_.text("ignore")};
  } else if (begun && reading.parameters.empty()) {
    reading.parameters = io::join(others, ",");
  }
  table_ = problems::table_problem(table, objectives, reading);
  for (const Parameter& parameter : table_->space.parameters()) varied.push_back(parameter.name);
  if (!settings_.has("parameters") && varied != others)
    settings_.set("parameters", io::join(varied, ","));
}

bool Problem::has_runs_in(const std::filesystem::path& output, const std::string& checksum) const {
  const Json own = Json::parse(settings_.definition(checksum));
  std::error_code none;
  for (const auto& file : std::filesystem::directory_iterator(output / "runs", none)) {
    if (output.empty() || !file.path().string().ends_with("-0.json")) continue;
    const Json record = Json::parse(io::read_bytes(file.path()), nullptr, false);
    const Json stored = record.is_object() ? record.value("definition", Json()) : Json();
    const auto agrees = [&](const char* key) {
      return stored.is_object() && stored.value(key, Json()) == own.value(key, Json());
    };
    if (std::ranges::all_of(std::array{"table", "sheet", "objective", "objectives", "parameters",
                                       "maximize", "directions"},
                            agrees))
      return true;
  }
  return false;
}

void Problem::settle_directions() {
  require(
      !settings_.flag("minimize") || !(settings_.flag("maximize") || settings_.has("directions")),
      "give only one of minimize, maximize and directions");
  const Index count = table_ ? std::ssize(table_->objectives) : 1;
  if (settings_.has("directions")) {
    require(!settings_.has("maximize"), "give maximize or directions, not both");
    const std::string list = settings_.text("directions") + ",";
    for (std::size_t start = 0; start < list.size(); start += 4) {
      const std::string word = list.substr(start, 4);
      require(word == "min," || word == "max,", R"(directions must be like ["min", "max"])");
      maximize_.push_back(word == "max,");
    }
    require(own_ || std::ssize(maximize_) == count, "there are {}, but {}",
            io::counted(std::ssize(maximize_), "direction"), io::counted(count, "objective"));
  } else if (!own_) {
    maximize_ = maximize(count);
  }
  require(maximize_.size() < 2 || !(settings_.flag("emulate") || settings_.has("optimal_value")),
          "emulate and optimal_value are for one objective");
  const auto reference = settings_.find<std::vector<double>>("reference");
  require(!reference || (reference->size() > 1 &&
                         (maximize_.empty() || reference->size() == maximize_.size())),
          "reference takes one value for each of several objectives");
}

std::vector<bool> Problem::maximize(Index objectives) const {
  return maximize_.empty() ? std::vector<bool>(objectives, settings_.flag("maximize")) : maximize_;
}

std::string Problem::function(Index seed) const {
  const std::string name = settings_.text("function");
  return name == "random-curve:SEED" ? fmt::format("random-curve:{}", seed) : name;
}

problems::Objective Problem::objective(const Context& context, Index seed) const {
  if (own_) return *own_;
  if (!table_) return problems::function_objective(function(seed), maximize_[0]);
  return settings_.flag("emulate") ? problems::emulated_objective(context, *table_)
                                   : problems::table_objective(*table_, maximize_[0]);
}

void Problem::migrate(std::vector<Point>& points) const {
  if (table_) problems::migrate(*table_, points);
}

problems::Field Problem::field(Index seed) const {
  return raster_ ? *raster_ : problems::function_field(function(seed));
}

// Folders are keyed by this, so it must never change for the same space.
std::string checksum_of(const Space& space) {
  Json items = Json::array();
  for (const auto& [name, type, low, high, log, choices, step, values, when, descriptors] :
       space.parameters()) {
    items.push_back({name, static_cast<int>(type), low, high, log, choices, step, values, when});
    if (!descriptors.empty()) items.back().push_back(descriptors);
  }
  for (const auto& [weights, low, high] : space.constraints())
    items.push_back({weights, low, high});
  items.push_back(Json::array({space.pool(), static_cast<bool>(space.allowed())}));
  return checksum_of(key_text(items));
}

}  // namespace bogeo::studies
