#pragma once

#include <csv.h>

#include <string>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::io {

/// One row of delimited text or of a sheet.
struct Record {
  std::vector<std::string> cells;  ///< Unquoted and trimmed.
  Index line = 0;
  bool quoted = false;       ///< Whether the first cell was.
  bool stray_quote = false;  ///< As in: 5" wide
  std::string fault{};       ///< "column 3: why it cannot be read", or empty.
};

/// Splits text into records and skips the empty ones. A space stands for any run of blanks.
class RecordReader {
 public:
  RecordReader(std::string_view text, char delimiter, Index first_line = 1);
  RecordReader(const RecordReader&) = delete;
  RecordReader& operator=(const RecordReader&) = delete;
  ~RecordReader() { csv_free(&parser_); }

  /// False at the end of the text.
  bool next(Record& record);

 private:
  std::string_view take_line();
  void parse(std::string_view line, Record& record);

  std::string_view rest_;
  Index line_ = 1;
  csv_parser parser_{};
};

}  // namespace bogeo::io
