#pragma once

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "bogeo/errors.hpp"
#include "host/tools/files/csv.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/logs/trace.hpp"
#include "tests/io/archives.hpp"

namespace bogeo::test {

/// Feeds any bytes to the readers of files.
class Readers {
 public:
  Readers() { std::filesystem::create_directories(folder_); }
  Readers(const Readers&) = delete;
  Readers& operator=(const Readers&) = delete;
  ~Readers() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  /// Whether they were accepted. Anything but that or an InvalidArgument is a fault.
  /// A text that starts with "=== " is zipped first, so that changes get past the checksums.
  bool accept(const std::string& bytes) {
    try {
      read_one_way(bytes.starts_with("=== ") ? zip_of(bytes) : bytes);
      return true;
    } catch (const InvalidArgument&) {
      return false;
    }
  }

 private:
  /// Any cell's text survives being written and read again.
  static void check_round_trip(const io::Table& table) {
    io::Rows rows{{"row", "text", "more"}};
    for (Index row = 0; row < table.rows(); ++row)
      rows.cells.push_back({row, std::string(table.text(row, 0)), 0.5});
    try {
      const io::Table again = io::parse_table(io::csv(rows), "again");
      if (again.rows() != table.rows()) std::abort();
      for (Index row = 0; row < table.rows(); ++row) {
        if (again.text(row, 1) != table.text(row, 0)) std::abort();
      }
    } catch (const InvalidArgument&) {
      std::abort();
    }
  }

  /// The length chooses among the readers and their options, as trying them all is several times
  /// slower. A database keeps its length, and so has a byte of its header choose.
  void read_one_way(const std::string& bytes) {
    const std::string path = folder_ / "input";
    std::filesystem::remove(path);
    std::ofstream(path, std::ios::binary) << bytes;
    const bool database = bytes.starts_with("SQLite") && bytes.size() > 100;
    const std::size_t choice = database ? static_cast<unsigned char>(bytes[63]) : bytes.size();
    if (bytes.starts_with("[[p")) {
      Space::from_file(path);
    } else if (choice % 9 < ways_.size() || database || bytes.starts_with('{')) {
      io::TraceOptions way = ways_[choice % 9 % ways_.size()];
      way.default_maximize = false;
      io::read_traces(path, way);
    } else {
      const io::Table table = io::read_table(path, {.header_optional = true});
      if (!bytes.starts_with("PK")) check_round_trip(table);
      for (Index column = 0; column < table.columns(); ++column)
        static_cast<void>(table.column(column));
    }
  }

  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("bogeo-fuzz-" + std::to_string(getpid()));
  Space space_{
      {Parameter::real("rate", 0.1, 1, true), Parameter::categorical("gas", {"Air", "2"})}};
  std::vector<io::TraceOptions> ways_{
      {},
      {.objective = "loss", .objective_may_be_absent = true},
      {.parameters = "rate,gas", .order = "reversed", .encoding = "cp1252", .header_row = 2},
      {.space = space_, .one_run = true},
      {.space = space_, .match_by_position = true},
      {.sheet = "Runs", .study = "tuning", .group = "gas"},
      {.objective = "val_loss", .objective_may_be_absent = true, .order = "date"}};
};

}  // namespace bogeo::test
