// The tables of Optuna's RDBStorage, from its version 2.4 on.

#include <sqlite3.h>

#include <filesystem>

#include "host/tools/logs/optuna_storage.hpp"

namespace bogeo::io {
namespace {

constexpr int milliseconds_to_wait = 10'000;

struct SqlRow {
  sqlite3_stmt* statement;

  [[nodiscard]] Index integer(int column) const { return sqlite3_column_int64(statement, column); }

  [[nodiscard]] double real(int column) const {
    const bool null = sqlite3_column_type(statement, column) == SQLITE_NULL;
    return null ? NAN : sqlite3_column_double(statement, column);
  }

  [[nodiscard]] std::string text(int column) const {
    const unsigned char* start = sqlite3_column_text(statement, column);
    return start == nullptr ? "" : reinterpret_cast<const char*>(start);
  }
};

class Database {
 public:
  Database(const std::string& name, int flags, const std::string& source) : source_(source) {
    sqlite3* handle = nullptr;
    opened_ = sqlite3_open_v2(name.c_str(), &handle, SQLITE_OPEN_READONLY | flags, nullptr) == 0;
    handle_.reset(handle);
  }

  /// Read through SQLite, because closing a descriptor of our own would drop the locks of every
  /// other connection that this process has to the file.
  std::string header() {
    sqlite3_file* file = nullptr;
    if (opened_) sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_FILE_POINTER, &file);
    std::array<char, 100> bytes{};
    if (file != nullptr && file->pMethods != nullptr)
      file->pMethods->xRead(file, bytes.data(), bytes.size(), 0);
    return {bytes.begin(), bytes.end()};
  }

  /// All that follows sees one state of the database, whatever is written meanwhile.
  void begin(std::uintmax_t bytes) {
    sqlite3* handle = handle_.get();
    sqlite3_busy_timeout(handle, milliseconds_to_wait);
    // The file may be anybody's, so nothing in it is run, and a loop in its pages ends.
    sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
    sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_limit(handle, SQLITE_LIMIT_LENGTH, 64 << 20);
    patience_ = 1000 + bytes / 50;
    const auto give_up = [](void* left) -> int {
      return (*static_cast<std::uintmax_t*>(left))-- == 0;
    };
    sqlite3_progress_handler(handle, 1000, give_up, &patience_);
    check(sqlite3_exec(handle, "PRAGMA cell_size_check = ON; BEGIN", nullptr, nullptr, nullptr));
  }

  /// False if the database lacks the table or a column.
  bool for_each(const std::string& query, const std::function<void(SqlRow)>& visit) {
    sqlite3_stmt* statement = nullptr;
    int status = sqlite3_prepare_v2(handle_.get(), query.c_str(), -1, &statement, nullptr);
    const auto owner = owned(statement, &sqlite3_finalize);
    if (status == SQLITE_ERROR) return false;
    check(status);
    while ((status = sqlite3_step(statement)) == SQLITE_ROW) visit({statement});
    check(status == SQLITE_DONE ? SQLITE_OK : status);
    return true;
  }

 private:
  void check(int status) {
    require(status != SQLITE_BUSY, "{} has been locked by another program for {} s; try again",
            source_, milliseconds_to_wait / 1000);
    require(sqlite3_extended_errcode(handle_.get()) != SQLITE_READONLY_ROLLBACK,
            "{} was left in mid-change by a program that died; load it once with Optuna", source_);
    if (status != SQLITE_OK)
      reject("cannot read the database {}: {}", source_, printable(sqlite3_errmsg(handle_.get())));
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> handle_{nullptr, &sqlite3_close};
  const std::string& source_;
  bool opened_;
  std::uintmax_t patience_ = 0;
};

void load_studies(Database& database, const std::string& source, OptunaStudies& studies) {
  std::map<Index, std::pair<OptunaStudy*, OptunaTrial*>> trials;
  // A query's first column is the id of a study, or of a trial.
  const auto of_studies = [&](const std::string& query, const auto& visit) {
    return database.for_each("SELECT study_id, " + query, [&](SqlRow row) {
      if (studies.contains(row.integer(0))) visit(studies[row.integer(0)], row);
    });
  };
  const auto of_trials = [&](const std::string& query, const auto& visit) {
    return database.for_each("SELECT trial_id, " + query, [&](SqlRow row) {
      if (const auto found = trials.find(row.integer(0)); found != trials.end())
        visit(*found->second.first, *found->second.second, row);
    });
  };
  const auto add_study = [&](SqlRow row) { studies[row.integer(0)] = {source, row.text(1)}; };
  const auto add_direction = [](OptunaStudy& study, SqlRow row) {
    study.maximize.push_back(row.text(1) == "MAXIMIZE");
  };
  const auto add_trial = [&](OptunaStudy& study, SqlRow row) {
    study.trials.push_back({row.integer(2), row.text(3)});
    trials[row.integer(1)] = {&study, &study.trials.back()};
  };
  const auto add_value = [](OptunaStudy&, OptunaTrial& trial, SqlRow row) {
    const bool infinite = row.text(3).starts_with("INF");  // Either sign leaves the trial out.
    trial.values[row.integer(1)] = infinite ? INFINITY : row.real(2);
  };
  const auto add_parameter = [](OptunaStudy& study, OptunaTrial& trial, SqlRow row) {
    study.set_parameter(trial, row.text(1), row.real(2), row.text(3));
  };
  require(
      database.for_each("SELECT study_id, study_name FROM studies", add_study) &&
          of_studies("direction FROM study_directions ORDER BY objective", add_direction) &&
          of_studies("trial_id, number, state FROM trials ORDER BY number", add_trial) &&
          (of_trials("objective, value, value_type FROM trial_values", add_value) ||
           of_trials("objective, value, '' FROM trial_values", add_value)) &&
          of_trials("param_name, param_value, distribution_json FROM trial_params", add_parameter),
      "{} is a database, but not one of Optuna 2.4 or later; export its trials as CSV", source);

  const auto add_names = [&](OptunaStudy& study, SqlRow row) {
    parse_python_json(row.text(1), source).get_to(study.metric_names);
  };
  const auto add_attribute = [&](OptunaStudy&, OptunaTrial& trial, SqlRow row) {
    trial.set_attribute(row.integer(3) == 1, row.text(1), parse_python_json(row.text(2), source));
  };
  of_studies("value_json FROM study_system_attributes WHERE key = 'study:metric_names'", add_names);
  for (const char* rest : {"0 FROM trial_system_attributes WHERE key LIKE 'constraints%'",
                           "1 FROM trial_user_attributes WHERE length(value_json) < 40"})
    of_trials(std::string("key, value_json, ") + rest, add_attribute);
}

OptunaStudies studies_in(Database& database, const std::string& name, const std::string& source) {
  std::uintmax_t bytes = 0;
  for (const std::string& file : {name, name + "-wal"}) {
    std::error_code error;
    if (const std::uintmax_t size = std::filesystem::file_size(file, error); !error) bytes += size;
  }
  require_within_limits(source, 0, 0, bytes);
  database.begin(bytes);
  OptunaStudies studies;
  as_written_by("Optuna", source, [&] { load_studies(database, source, studies); });
  return studies;
}

/// With a write-ahead log that nobody has open, even a reader would leave two files behind, unless
/// it promises that the database cannot change. Gives nothing if a writer has broken that promise.
std::optional<OptunaStudies> studies_at_rest(const std::string& name, const std::string& source) {
  std::error_code error;
  const auto written = std::filesystem::last_write_time(name, error);
  const auto is_at_rest = [&] {
    return !std::filesystem::exists(name + "-wal", error) &&
           std::filesystem::last_write_time(name, error) == written;
  };
  if (!is_at_rest()) return std::nullopt;
  std::string uri = "file:";
  for (const char c : name) uri += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  try {
    Database database(uri + "?immutable=1", SQLITE_OPEN_URI, source);
    OptunaStudies studies = studies_in(database, name, source);
    if (is_at_rest()) return studies;
  } catch (const InvalidArgument&) {
    if (is_at_rest()) throw;
  }
  return std::nullopt;
}

}  // namespace

std::optional<OptunaStudies> read_optuna_database(const std::string& path,
                                                  const std::string& source) {
  // SQLite would take some relative paths, such as ":memory:", for something else.
  std::error_code error;
  const std::string name = std::filesystem::canonical(path, error);
  if (error || !std::filesystem::is_regular_file(name, error)) return std::nullopt;
  Database database(name, 0, source);
  const std::string header = database.header();
  if (!header.starts_with("SQLite format 3")) return std::nullopt;
  const bool has_write_ahead_log = header[18] == 2;
  if (auto studies = has_write_ahead_log ? studies_at_rest(name, source) : std::nullopt)
    return studies;
  return studies_in(database, name, source);
}

}  // namespace bogeo::io
