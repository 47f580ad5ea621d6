#include <gmock/gmock.h>

#include "bogeo/errors.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/tables/records.hpp"
#include "host/tools/tables/table.hpp"
#include "tests/io/archives.hpp"

namespace bogeo::io {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string workbook_with(const std::string& old_text = "", const std::string& new_text = "") {
  std::string parts = read_text(BOGEO_TESTS_DIRECTORY "/fuzz/seeds/workbook.parts");
  return test::zip_of(parts.replace(parts.find(old_text), old_text.size(), new_text));
}

std::vector<std::string> cells_in_row(const Table& table, Index row) {
  std::vector<std::string> cells;
  for (Index column = 0; column < table.columns(); ++column)
    cells.emplace_back(table.text(row, column));
  return cells;
}

TEST(Workbook, ReadsEveryKindOfCellHoweverItIsPlaced) {
  const Table table = parse_workbook(workbook_with(), "w");
  EXPECT_THAT(table.names(), ElementsAre("gas", "rate", "date", "dry", "y"));
  ASSERT_EQ(table.rows(), 2);
  EXPECT_THAT(cells_in_row(table, 0),
              ElementsAre("Air", "0.5", "1904-01-02 12:00:00", "TRUE", "7%"));
  EXPECT_THAT(cells_in_row(table, 1),
              ElementsAre("Air", "1E-1", "1905-01-01", "30:00:00", "#DIV/0!"));
  EXPECT_EQ(table.place(1), "row 6");
}

TEST(Workbook, NamesWhatIsWrong) {
  std::string flipped = workbook_with();
  flipped[flipped.find("0.07") + 3] = '8';
  const std::vector<std::pair<std::string, std::string>> cases{
      {flipped, "its checksum is wrong"},
      {workbook_with().substr(0, 900), "cut short"},
      {test::zip_of("=== runs.csv\nx,y\n"), "no .xlsx workbook"},
      {workbook_with("<x:v>0.07</x:v>"), "sheet 'Runs', cell G5: the formula has no stored result"},
      {workbook_with("0.07", "0"), "cell G5: the formula has no stored result"},
      {workbook_with("<x:v>2<", "<x:v>3<"), "a cell's text is missing"},
      {workbook_with("D6", "XFE6"), "outside the sheet 'Runs'"},
      {workbook_with("</x:sheetData>"), "is not XML: mismatched tag"},
      {workbook_with("</x:worksheet>"), "is not XML: no element found"},
      {workbook_with("<sst>", "<!DOCTYPE sst []><sst>"), "DOCTYPE"},
      {workbook_with("</x:is>"), "is not XML"},
      {workbook_with("</c>", "</c><c><v>1</v></c>"), "data on 2 sheets: Notes, Runs"}};
  for (const auto& [bytes, message] : cases) {
    const auto read = [&bytes = bytes] { parse_workbook(bytes, "w"); };
    EXPECT_THAT(read, testing::ThrowsMessage<InvalidArgument>(HasSubstr(message)));
  }
}

TEST(Workbook, TellsFormatsApart) {
  using enum CellFormat;
  const std::vector<std::pair<std::string, CellFormat>> cases{{"General", number},
                                                              {"0.00E+00", number},
                                                              {"0.0\"%\"", number},
                                                              {"0.0\\%", number},
                                                              {"0 \"days\"", number},
                                                              {"#,##0_);[Red](#,##0)", number},
                                                              {"0.0%", percentage},
                                                              {"[$-409]d\\-mmm;@", date},
                                                              {"yyyy-mm-dd h:mm", date},
                                                              {"mm:ss.0", time},
                                                              {"[mm]", time},
                                                              {"@", number}};
  for (const auto& [code, format] : cases) EXPECT_EQ(custom_format(code), format) << code;
  EXPECT_EQ(formatted("59", date, false), "1900-02-28");
  EXPECT_EQ(formatted("61", date, false), "1900-03-01");
}

}  // namespace
}  // namespace bogeo::io
