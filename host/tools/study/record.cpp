#include "host/tools/study/record.hpp"

#include <cmath>

#include "host/core/runtime/check.hpp"
#include "host/tools/analysis/run.hpp"
#include "host/tools/files/json.hpp"

namespace bogeo::studies {
namespace {

// The checksum ends the file, and covers all that stands before it.
constexpr std::string_view checksum_start = ",\"checksum\":\"";

std::string with_checksum(std::string_view body) {
  return fmt::format("{}{}{}\"}}\n", body, checksum_start, checksum_of(body));
}

Curve stored_numbers(const Json& list) {
  Curve numbers;
  for (const Json& item : list) numbers.push_back(item.is_null() ? NAN : item.get<double>());
  return numbers;
}

}  // namespace

const Curve& Record::column(std::string_view name) const {
  const Curve* found = analysis::find_curve(columns, name);
  require(found != nullptr && found->size() == points.size(), "it has no whole column '{}'", name);
  return *found;
}

std::string column_of(std::string_view stem, Index objective) {
  return objective == 0 ? std::string(stem) : fmt::format("{}_{}", stem, objective);
}

Index Record::objectives() const {
  Index count = 1;
  while (analysis::find_curve(columns, column_of("value", count)) != nullptr) ++count;
  return count;
}

std::string record_text(const Run& run, const Record& record) {
  Json columns = Json::object();
  for (const auto& [name, values] : record.columns) columns[name] = values;
  return with_checksum(
      fmt::format("{{\"version\":{},\"bogeo\":\"{}\",\"definition\":{},\"seed\":{},\n\"points\":{},"
                  "\n\"columns\":{}",
                  format_version, record.release, run.cell->definition, run.seed,
                  io::json_text(record.points), io::json_text(columns)));
}

Record parse_record(const Run& run, std::string_view text) {
  require(text == with_checksum(text.substr(0, text.rfind(checksum_start))), "it is damaged");
  try {
    const auto stored = Json::parse(text);
    require(stored.at("version").get<int>() <= format_version, "a newer bogeo wrote it");
    require(stored.at("definition") == Json::parse(run.cell->definition) &&
                stored.at("seed").get<Index>() == run.seed,
            "it holds another run");
    Record record{{}, {}, stored.at("bogeo")};
    for (const Json& point : stored.at("points")) record.points.push_back(stored_numbers(point));
    for (const auto& [name, values] : stored.at("columns").get_ref<const Json::object_t&>())
      record.columns.push_back({name, stored_numbers(values)});
    return record;
  } catch (const Json::exception& error) {
    reject("it is damaged ({})", error.what());
  }
}

}  // namespace bogeo::studies
