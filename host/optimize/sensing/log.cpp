#include "host/optimize/sensing/log.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "host/models/surrogates/choices.hpp"
#include "host/run/journal/file.hpp"

namespace bogeo::sensing {
namespace {

constexpr std::array event_names{"ask", "tell", "add"};

/// Bytes that are not UTF-8, as a file's name may have, are replaced.
Json as_text(const std::string& bytes) {
  return Json::parse(Json(bytes).dump(-1, ' ', false, Json::error_handler_t::replace));
}

/// What decides the meaning of the measurements, and the next probes.
Json header_of(MatrixView<const double> bounds, const EstimatorOptions& options) {
  Json ends = Json::array();
  for (Index axis = 0; axis < bounds.rows; ++axis)
    ends.push_back(std::vector{bounds(axis, 0), bounds(axis, 1)});
  Json header;
  header["subject"] = as_text(options.subject);
  header["bounds"] = ends;
  header["observation"] = name_of(options.observation.value_or(Observation::point));
  header["policy"] = name_of(options.policy);
  header["widths"] = options.widths;
  header["mesh"] = options.mesh;
  header["draws"] = options.draws.value_or(0);
  header["exponent"] = options.exponent;
  header["seed"] = options.seed;
  return header;
}

// The other options may change, so that a run can go on with a finer mesh or narrower widths.
void require_same_problem(const Json& found, const Json& wanted, const journal::Warn& warn) {
  for (const char* key : {"subject", "bounds", "observation", "policy", "seed"}) {
    require(found.at(key) == wanted.at(key),
            "the journal has {} = {}, not {}; use another file for another run", key,
            found.at(key).dump(), wanted.at(key).dump());
  }
  for (const char* key : {"widths", "mesh", "draws", "exponent"}) {
    if (found.at(key) == wanted.at(key)) continue;
    journal::warn_through(warn, fmt::format("the journal began with {} = {}, and goes on with {}",
                                            key, found.at(key).dump(), wanted.at(key).dump()));
  }
}

Json record_of(const Event& event) {
  Json record;
  record["event"] = event_names.at(static_cast<std::size_t>(event.kind));
  record["id"] = event.probe.id;
  if (event.kind != Event::Kind::tell) {
    record["observation"] = name_of(event.probe.observation);
    if (event.probe.observation == Observation::weights) {
      record["points"] = std::vector(event.sum.points.begin(), event.sum.points.end());
      record["weights"] = event.sum.weights;
    } else {
      record["position"] = event.probe.position;
      record["width"] = event.probe.width;
    }
  }
  if (event.kind != Event::Kind::ask) record["value"] = event.value;  // NaN is written as null
  return record;
}

Event event_of(const Json& record, Index dimension) {
  Event event{model::parse_choice<Event::Kind>("event", record.at("event").get<std::string>(),
                                               event_names)};
  require(record.at("id").is_number_integer(), "the id must be a whole number");
  event.probe.id = record.at("id").get<Index>();
  if (event.kind != Event::Kind::ask)
    event.value = record.at("value").is_null() ? std::nan("") : record.at("value").get<double>();
  if (event.kind == Event::Kind::tell) return event;

  event.probe.observation = parse_observation(record.at("observation").get<std::string>());
  if (event.probe.observation == Observation::weights) {
    const auto coordinates = record.at("points").get<std::vector<double>>();
    event.sum = {Array<double>(as_rows(coordinates, dimension)),
                 record.at("weights").get<std::vector<double>>()};
  } else {
    event.probe.position = record.at("position").get<std::vector<double>>();
    event.probe.width = record.at("width").get<double>();
  }
  return event;
}

}  // namespace

Log::Log(MatrixView<const double> bounds, const EstimatorOptions& options,
         const std::function<void(const Event&)>& replay) {
  const Json header = header_of(bounds, options);
  bool first = true;
  const auto read = [&](const Json& record) {
    if (std::exchange(first, false)) return require_same_problem(record, header, options.warn);
    replay(event_of(record, bounds.rows));
  };
  file_ = std::make_unique<journal::File>(options.journal, "estimator", header, read, options.warn);
}

Log::~Log() = default;

void Log::append(const Event& event) {
  file_->append(record_of(event));
}

}  // namespace bogeo::sensing
