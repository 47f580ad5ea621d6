#include "host/tools/tables/table.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "bogeo/errors.hpp"
#include "host/tools/files/csv.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/tables/column_facts.hpp"

namespace bogeo::io {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

Table table_of(const std::string& bytes, const TableOptions& options = {}) {
  return parse_table(decode(bytes, "t.csv"), "t.csv", options);
}

/// The message from reading every column.
std::string complaint_about(const std::string& bytes) {
  try {
    const Table table = table_of(bytes);
    for (Index column = 0; column < table.columns(); ++column)
      static_cast<void>(table.column(column));
  } catch (const InvalidArgument& error) {
    return error.what();
  }
  return "no complaint";
}

std::string widened(const std::string& latin1, bool big_endian) {
  std::string result;
  for (const char c : latin1) result += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return result;
}

TEST(Table, ReadsTheSameWhicheverWayItWasSaved) {
  const std::string latin1 = "gas,size,yield\nN\xE9on,1.5,1250.25\nAir,-2,\n";
  const std::vector<std::string> files{
      "gas,size,yield\nNéon,1.5,1250.25\nAir,-2,\n",
      "\xEF\xBB\xBFgas,size,yield\r\nNéon,1.5,1250.25\r\nAir,-2,NA",
      "gas,size,yield\rNéon,1.5,1250.25\rAir,-2,#N/A\r",
      "gas,size,yield\r\r\nNéon,1.5,1250.25\r\r\nAir,-2,nan\r\r\n\x1A",
      "\xFF\xFE" + widened(latin1, false),
      "\xFE\xFF" + widened(latin1, true),
      "gas\tsize\tyield\nNéon\t1,5\t1250,25\nAir\t-2\tN/A\n",
      "gas;size;yield\nNéon;1,5;1.250,25\nAir;−2;-\n",
      "sep=;\ngas;size;yield\nNéon;1,5;1 250,25\nAir;-2;\n",
      "gas|size|yield\nNéon|+1.5|1.25025E3\nAir|-2.|null\n",
      "gas  size  yield\nNéon  1.5  1250.25\nAir   -2   NA\n",
      "\"gas\" \"size\" \"yield\"\n\"1\" \"Néon\" 1.5 1250.25\n\"2\" \"Air\" -2 NA\n",
      "gas,size,yield\nNéon,\"1,5\",\"1250,25\"\nAir,-2,None\n",
      "gas,size,yield\nNéon,1.5,\"1,250.25\"\nAir,-2\n",
      "Runs of May, oven 2\n\ngas,size,yield\nNéon,1.5,1250.25\nAir,-2,\n",
      "Runs,,\nYear,2026,\n,,\ngas,size,yield\n,,\nNéon,1.5,1250.25\n\nAir,-2,\n,,\n",
      "gas,size,yield\n-,(mm),[g]\nNéon,1.5,1250.25\nAir,-2,\n",
      "gas,size,yield\n,-,-\nNéon,1.5,1250.25\nAir,-2,\n",
      "gas,size,yield\n,mm,g per l\nNéon,1.5,1250.25\nAir,-2,\n",
      "# \n# ,in mm,in g\n# \"the\" end\ngas,size,yield\nNéon,1.5,1250.25\nAir,-2,\n",
      "Runs; all of them\ngas,size,yield\nNéon,1.5,1250.25\nAir,-2,\n",
      "Runs, all, of them\ngas;size;yield\nNéon;1,5;1250,25\nAir;-2;\n",
      "# made by a script, today\ngas,size,yield\nNéon,1.5,1250.25\n# a pause\nAir,-2,\n",
      " GAS , Size ,\u00A0YIELD,,\n \"Néon\" , 1.5 ,1250.25 ,,\nAir ,-2, ,,\n",
      "gas,size,yield,\"long\nnote\"\nNéon,1.5,1250.25,\"a \"\"b\"\",\nc\"\nAir,-2,,5\" wide\n",
      "gas,size,yield\nNéon,1.5,1250.25\ngas,size,yield\nAir,-2,\n"};
  for (const std::string& file : files) {
    SCOPED_TRACE(file);
    const Table table = table_of(file);
    const Column gas = table.column(table.index_of("gas"));
    EXPECT_THAT(gas.categories, ElementsAre("Air", "Néon"));
    EXPECT_THAT(gas.values, ElementsAre(1, 0));
    EXPECT_THAT(table.numbers(table.index_of("size")), ElementsAre(1.5, -2));
    EXPECT_THAT(table.numbers(table.index_of("yield")), ElementsAre(1250.25, IsNan()));
  }
}

TEST(Table, IsNotSplitAtAMarkThatEveryNoteHas) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x,note\n1,\"a; b\"\n2,\"c; d\"\n3,\"e; f\"\n", "a; b"},
      {"x,note\n1,a; b\n2,c; d\n3,e; f\n", "a; b"},
      {"Runs\nx,note\n1,a\tb\n2,c\td\n3,\"e,\tf\"\n", "a\tb"},
      {"x,note\n1,\"a\t1\nb\t2\nc\t3\nd\t4\"\n", "a\t1\nb\t2\nc\t3\nd\t4"},
      {"x|note\n1|a, b\n2|c, d\n3|e, f\n", "a, b"},
      {"\"x\" \"note\"\n1 \"a, b\"\n2 \"c, d\"\n3 \"e, f\"\n", "a, b"},
      {"Runs, May\nx;note, short\n1;1,5\n2;2,5\n3;3,5\n", "1,5"}};
  for (const auto& [file, note] : cases) {
    SCOPED_TRACE(file);
    const Table table = table_of(file);
    ASSERT_EQ(table.columns(), 2);
    EXPECT_EQ(table.number(0, table.index_of("x")), 1);
    EXPECT_EQ(table.text(0, 1), note);
  }
}

TEST(Table, SettlesThreeDigitsAfterAMarkByTheirCompany) {
  EXPECT_EQ(table_of("a,b\n1.234,1\n").number(0, 0), 1.234);
  EXPECT_EQ(table_of("a;b\n1,234;1\n").number(0, 0), 1.234);
  EXPECT_EQ(table_of("a\tb\n1,234\t0,5\n").number(0, 0), 1.234);
  EXPECT_EQ(table_of("a,b\n\"1,234\",0.5\n").number(0, 0), 1234);
  EXPECT_THAT(complaint_about("a\tb\n1,234\t1\n"),
              HasSubstr("line 2, column 'a': '1,234' may mean 1234 or 1.234"));
  EXPECT_THAT(complaint_about("a;b\n1.234;0,5\n"), HasSubstr("may mean 1.234 or 1234"));
  EXPECT_THAT(table_of("layers,b\n\"64,32\",0.5\n").column(0).categories, ElementsAre("64,32"));
}

TEST(Table, KeepsWordsThatOnlyLookMissingAmongCategories) {
  const Column column = table_of("salt,n\nNa,1\nNone,1\nNA,1\nK,1\n2.0,1\n2,1\n").column(0);
  EXPECT_THAT(column.categories, ElementsAre("2", "K", "Na", "None"));
  EXPECT_THAT(column.values, ElementsAre(2, 3, IsNan(), 1, 0, 0));
}

TEST(Table, NamesTheLineTheColumnAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"a,b\n\"x\ny\",1\n\nx,2\nx,3\nx,4\nx,5..5\n",
       "line 8, column 'b': '5..5' is not a finite number"},
      {"a,b\n1,2\n3,4\n5,6,7\n", "line 4, column 3: '7' has no heading"},
      {"a,b\n1,2,5\n3,4,5\n", "line 2, column 3: '5' has no heading"},
      {"a,b\n1,2\n3,\"4\n5,6\n", "line 3, column 2: a quotation mark is never closed"},
      {"a,b\n1,\"2\"3\n", "line 2, column 2: text follows a closing quotation mark"},
      {"1,2\n3,4\n", "line 1: a header that names the columns"},
      {" \n,,\n", "t.csv is empty"},
      {"PK\x03\x04rest", "is a workbook or a zip archive"},
      {"\xD0\xCF\x11\xE0rest", "is a workbook"},
      {"a,b\n1,2\n3,\0\n"s, "line 3: a zero byte"},
      {"a,b\nNéon,1\nN\xE9on,2\n", "line 3: this is not text"},
      {"a,b\nN\xE9on,1\n", "line 2: this is not text in UTF-8"},
      {widened("a,b\n1,2\n", false), "line 1: a zero byte"},
      {"a,b\n1,\"2\"3\n4,\"5\"\n", "line 2, column 2: text follows a closing quotation mark"},
      {"a,b\n1,\x81\n", "line 2: this is not text"},
      {"a,b\n1," + std::string(max_cell_bytes + 1, 'x'), "over the limit of 1 MB"},
      {"a" + std::string(max_columns, ',') + "b\n", "over the limit of 20,000 columns"}};
  for (const auto& [file, message] : cases) EXPECT_THAT(complaint_about(file), HasSubstr(message));
}

TEST(Table, KeepsAFirstRowWithoutNumbersThatGivesNoUnits) {
  EXPECT_EQ(table_of("gas,y\nXenon,failed\nAir,1\nNeon,2\n").rows(), 3);
  EXPECT_EQ(table_of("gas,x,y\nAir,auto,failed\nAir,1,1\nNeon,2,2\n").rows(), 3);
}

TEST(Table, KeepsAnEmptyQuotedCellBetweenBlanks) {
  EXPECT_EQ(table_of("a  b  c\n1 \"\"\t3\n4 x  6\n", {.delimiter = "space"}).number(0, 2), 3);
}

TEST(Times, ReadsTheSpellingsOfOneMoment) {
  constexpr double midnight = 1'772'409'600;  // date -u -d 2026-03-02 +%s
  const std::vector<std::pair<std::string, double>> cases{
      {"2026-03-02", 0},
      {"2026/3/2", 0},
      {"2.3.2026", 0},
      {"02.03.26", 0},
      {"2 Mar 2026", 0},
      {"2-MAR-26", 0},
      {"02Mar2026", 0},
      {"March 2, 2026", 0},
      {"Monday, March 2, 2026", 0},
      {"2026-03-02T09:30:00.25+01:00", 30'600.25},
      {"2026-03-02 09:30:00,5", 34'200.5},
      {"Mon, 02 Mar 2026 09:30:00 GMT", 34'200},
      {"2 Mar 2026, 9:30\u202FPM", 77'400},
      {"2.3.2026 12:05 am -0130", 5700},
      {"2026-03-02T00:01Z", 60}};
  for (const auto& [text, seconds] : cases) {
    Table table("t", {"when"});
    table.set(table.add_row({1}), 0, text);
    EXPECT_THAT(read_times(table, 0), testing::Optional(ElementsAre(midnight + seconds))) << text;
  }
  for (const char* text : {"2026-02-30", "1.2.3", "20260302", "2 Mar 2026 or so", "10-20-30"})
    EXPECT_FALSE(is_date(text)) << text;
}

TEST(Table, TakesAUnitOffOnlyIfTheWholeColumnHasIt) {
  const Table table =
      table_of("a;b;c;d;e\n1,5 h;30 min;1-butanol;3a;80°C\n2 h;2 h;2-butanol;4a;-5°C\n");
  EXPECT_THAT(table.column(0).values, ElementsAre(1.5, 2));
  EXPECT_THAT(table.column(4).values, ElementsAre(80, -5));
  for (const Index column : {1, 2, 3}) EXPECT_TRUE(table.column(column).categorical());
}

TEST(Table, ReadsFullWidthDigitsButNoPowers) {
  const Table table = table_of("a,b\n－１２．５,10³\n４１％,①\n");
  EXPECT_THAT(table.numbers(0), ElementsAre(-12.5, 41));
  EXPECT_THAT(table.column(1).categories, ElementsAre("10³", "①"));
}

TEST(Table, WarnsOfShortRows) {
  EXPECT_THAT(table_of("a,b,c\n1,2,3\n4,5\n").warnings(),
              ElementsAre(HasSubstr("line 3 has only 2 of the 3 cells")));
}

TEST(Table, FindsColumnsByName) {
  const Table table = table_of("T,t,\"x, mm\",Größe,twice,twice\n1,2,3,4,5,6\n");
  EXPECT_THAT(table.indices_of("t, X, MM,grÖße,T"), ElementsAre(1, 2, 3, 0));
  EXPECT_THROW(static_cast<void>(table.index_of("twice")), InvalidArgument);
  EXPECT_THROW(static_cast<void>(table.indices_of("t,t")), InvalidArgument);
  EXPECT_THAT([&] { static_cast<void>(table.index_of("y")); },
              testing::ThrowsMessage<InvalidArgument>(HasSubstr("its columns are T, t, 'x, mm'")));
}

TEST(Table, ReadsGridsWithOrWithoutAHeader) {
  for (const char* file :
       {"1,,3\n4,5,6\n", "V1,V2,V3\n1,NA,3\n4,5,6\n", "A map\n1 NA 3\n4 5 6\n"}) {
    const Table table = table_of(file, {.header_optional = true});
    EXPECT_THAT(table.numbers(2), ElementsAre(3, 6)) << file;
  }
}

TEST(Csv, KeepsFormulasAsTextAndReadsThemBack) {
  const std::vector<std::string> texts{"=1+1", "+A1",    "-A1",  "@SUM(A1)",   "'=quoted",
                                       "''-x", "'plain", "a;=b", "=\"a\",\nb", "#1",
                                       "-5",   "-inf",   "-"};
  Rows rows{{"=name", "n"}};
  for (const std::string& text : texts) rows.cells.push_back({text, 0.1 + 0.2});
  const std::string file = csv(rows);
  EXPECT_THAT(file, testing::StartsWith("'=name,n\n'=1+1,0.30000000000000004\n'+A1,"));
  EXPECT_THAT(file, HasSubstr("\n-5,"));
  const Table table = table_of(file);
  EXPECT_EQ(table.names()[0], "=name");
  ASSERT_EQ(table.rows(), std::ssize(texts));
  for (Index row = 0; row < table.rows(); ++row) {
    EXPECT_EQ(table.text(row, 0), texts[row]);
    EXPECT_EQ(table.number(row, 1), 0.1 + 0.2);
  }
}

TEST(Json, IsValidAndSafeInAScript) {
  const Rows rows{{"</script>", "n"}, {{"\"\xFF\n", double{NAN}}, {Index{1} << 60, 1e-300}}};
  EXPECT_EQ(json_text(json_of(rows)), R"([{"\u003c/script>":"\"�\n","n":null},)"
                                      R"({"\u003c/script>":1152921504606846976,"n":1e-300}])");
}

TEST(Times, SecondsThatAreNoNumberMakeNoDate) {
  for (const char* clock : {"10:00", "10:00+01:00", "10:00:07.25+01:00", "9:30:07 PM"})
    EXPECT_TRUE(is_date(std::string("2026-02-14 ") + clock)) << clock;
  for (const char* clock : {"10:00:L", "10:00:", "10:00:nan", "10:00:75", "10:x:07"})
    EXPECT_FALSE(is_date(std::string("2026-02-14 ") + clock)) << clock;
}

}  // namespace
}  // namespace bogeo::io
