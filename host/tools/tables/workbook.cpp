// Office Open XML workbooks, as ECMA-376, part 1, chapter 18, describes them.

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/tables/cell_formats.hpp"
#include "host/tools/tables/sheet.hpp"
#include "host/tools/tables/xml_archive.hpp"

namespace bogeo::io {
namespace {

constexpr std::uint32_t last_sheet_row = 1 << 20;
constexpr std::uint32_t last_sheet_column = 1 << 14;

std::optional<std::uint32_t> whole_number_in(std::string_view text, int base = 10) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

/// From "C4". What cannot be read is 0.
CellPlace place_named(std::string_view name) {
  CellPlace place;
  for (; !name.empty() && name[0] >= 'A' && name[0] <= 'Z'; name.remove_prefix(1))
    place.column = std::min(26 * place.column + (name[0] - 'A' + 1), last_sheet_column + 1);
  place.row = whole_number_in(name).value_or(0);
  return place;
}

/// Characters that XML cannot hold are written as in "_x000D_".
void append_unescaped(std::string_view text, std::string& target) {
  for (std::size_t start = 0; (start = text.find("_x")) != std::string_view::npos;) {
    const bool closed = text.size() > start + 6 && text[start + 6] == '_';
    const std::uint32_t code =
        closed ? whole_number_in(text.substr(start + 2, 4), 16).value_or(0) : 0;
    target += text.substr(0, code > 0 ? start : start + 1);
    if (code > 0 && code != '\r') append_code_point(code, target);
    text.remove_prefix(start + (code > 0 ? 7 : 1));
  }
  target += text;
}

/// A sheet, and the first of its formulas that was never calculated.
struct ReadSheet {
  Sheet sheet;
  std::optional<CellPlace> uncalculated{};
};

class Workbook {
 public:
  struct Tab {
    std::string name, part;
    bool hidden;
  };

  Workbook(std::string_view bytes, const std::string& source)
      : archive_(bytes, source), source_(source) {
    std::string main;
    for (const auto& [id, link] : links_of("")) {
      if (link.type == "officeDocument") main = link.part;
    }
    require(main.ends_with(".xml"),
            "{} is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV",
            source);
    std::map<std::string, Link> links = links_of(main);
    archive_.parse(main, [&](const XmlTag& tag) {
      from_1904_ = from_1904_ || matches(tag["date1904"], "1|true");
      calculates_on_load_ = calculates_on_load_ || matches(tag["fullCalcOnLoad"], "1|true");
      const Link& link = links[std::string(tag["id"])];
      if (tag.name == "sheet" && link.type == "worksheet")
        tabs.push_back(
            {std::string(tag["name"]), link.part, matches(tag["state"], "hidden|veryHidden")});
    });
    for (const auto& [id, link] : links) {
      if (link.type == "sharedStrings" && archive_.has(link.part)) read_strings(link.part);
      if (link.type == "styles" && archive_.has(link.part)) read_formats(link.part);
    }
  }

  std::vector<Tab> tabs;

  ReadSheet read(const Tab& tab) {
    ReadSheet result{{fmt::format("{}, sheet {}", source_, quote(tab.name))}};
    std::vector<std::pair<CellPlace, std::uint32_t>> merges;
    std::optional<CellPlace> first_formula;
    bool formulas_are_zero = true;
    StoredCell cell;
    const auto start = [&](const XmlTag& tag) {
      if (tag.name == "c") {
        // A cell that does not name its place follows the one before.
        const std::string_view name = tag["r"];
        cell = {name.empty() ? CellPlace{cell.place.row, cell.place.column + 1} : place_named(name),
                std::string(tag["t"]), whole_number_in(tag["s"]).value_or(0)};
        if (cell.place.row - 1 >= last_sheet_row || cell.place.column - 1 >= last_sheet_column)
          archive_.reject_damaged("a cell lies outside the sheet " + quote(tab.name));
        text_.clear();
      } else if (tag.name == "row") {
        cell.place = {whole_number_in(tag["r"]).value_or(cell.place.row + 1), 0};
      } else if (tag.name == "mergeCell") {
        const std::string_view range = tag["ref"];
        merges.emplace_back(place_named(range.substr(0, range.find(':'))),
                            place_named(range.substr(range.find(':') + 1)).row);
      } else {
        start_in_string(tag);
      }
    };
    archive_.parse(tab.part, start, [&](std::string_view name, std::string_view text) {
      end_in_string(name, text);
      cell.formula = cell.formula || name == "f";
      if (name == "v") {
        show(text, cell);
        cell.calculated = cell.type == "str";
        cell.zero = text == "0";
      }
      if (name != "c") return;
      result.sheet.add(cell.place, text_);
      if (!cell.formula) return;
      if (text_.empty() && !cell.calculated && !result.uncalculated)
        result.uncalculated = cell.place;
      if (!first_formula) first_formula = cell.place;
      formulas_are_zero = formulas_are_zero && cell.zero;
    });
    result.sheet.finish(merges);
    // Libraries that cannot calculate write 0, and ask the spreadsheet to do it on opening.
    if (calculates_on_load_ && formulas_are_zero) result.uncalculated = first_formula;
    return result;
  }

 private:
  struct Link {
    std::string type, part;
  };

  struct StoredCell {
    CellPlace place;
    std::string type;
    std::uint32_t style = 0;
    bool formula = false, calculated = false, zero = false;
  };

  std::map<std::string, Link> links_of(const std::filesystem::path& owner) {
    const std::filesystem::path folder = owner.parent_path();
    const std::string name = folder / "_rels" / (owner.filename().string() + ".rels");
    std::map<std::string, Link> links;
    if (!archive_.has(name)) return links;
    archive_.parse(name, [&](const XmlTag& tag) {
      links[std::string(tag["Id"])] = {std::string(tag["Type"].substr(tag["Type"].rfind('/') + 1)),
                                       (folder / tag["Target"]).lexically_normal().relative_path()};
    });
    return links;
  }

  /// A string is plain text or runs in several fonts, but not the phonetic hints that follow them.
  void start_in_string(const XmlTag& tag) { in_hint_ = in_hint_ || tag.name == "rPh"; }
  void end_in_string(std::string_view name, std::string_view text) {
    if (name == "t" && !in_hint_) append_unescaped(text, text_);
    in_hint_ = in_hint_ && name != "rPh";
  }

  void read_strings(const std::string& part) {
    const auto end = [&](std::string_view name, std::string_view text) {
      end_in_string(name, text);
      if (name != "si") return;
      require_within_limits(source_, std::ssize(strings_), 1, 0);
      strings_.push_back(std::exchange(text_, {}));
    };
    archive_.parse(
        part, [&](const XmlTag& tag) { start_in_string(tag); }, end);
  }

  void read_formats(const std::string& part) {
    std::map<unsigned, CellFormat> custom;
    bool of_cells = false;
    archive_.parse(part, [&](const XmlTag& tag) {
      const unsigned number = whole_number_in(tag["numFmtId"]).value_or(0);
      if (tag.name == "numFmt") custom.try_emplace(number, custom_format(tag["formatCode"]));
      if (tag.name.ends_with("Xfs")) of_cells = tag.name == "cellXfs";
      if (tag.name == "xf" && of_cells)
        formats_.push_back(custom.contains(number) ? custom[number] : built_in_format(number));
    });
  }

  void show(std::string_view value, const StoredCell& cell) {
    if (value.empty()) return;
    if (cell.type.empty() || cell.type == "n") {
      const bool plain =
          cell.style >= formats_.size() || formats_[cell.style] == CellFormat::number;
      text_ = plain ? value : std::string_view(formatted(value, formats_[cell.style], from_1904_));
    } else if (cell.type == "s") {
      const std::size_t index = whole_number_in(trimmed(value)).value_or(UINT32_MAX);
      if (index >= strings_.size()) archive_.reject_damaged("a cell's text is missing");
      text_ = strings_[index];
    } else if (cell.type == "b") {
      text_ = value == "0" || value == "false" ? "FALSE" : "TRUE";
    } else {
      append_unescaped(value, text_);
    }
  }

  XmlArchive archive_;
  const std::string& source_;
  std::vector<std::string> strings_;
  std::vector<CellFormat> formats_;  // for each style
  bool from_1904_ = false;
  bool calculates_on_load_ = false;
  std::string text_;  // of the cell or the string that is being read
  bool in_hint_ = false;
};

/// 2 if a row has two cells, which a page of notes seldom does; 1 if there is anything at all.
int table_likeness(const ReadSheet& read) {
  const std::vector<Sheet::Entry>& cells = read.sheet.cells;
  const auto row = [](const Sheet::Entry& cell) { return cell.place.row; };
  if (std::ranges::adjacent_find(cells, {}, row) != cells.end()) return 2;
  return !cells.empty() || read.uncalculated ? 1 : 0;
}

}  // namespace

Sheet read_sheet(std::string_view bytes, const std::string& source, const TableOptions& options) {
  Workbook workbook(bytes, source);
  std::vector<std::string> names, rivals;
  for (const Workbook::Tab& tab : workbook.tabs) names.push_back(tab.name);
  const Index named = find_name(names, options.sheet).value_or(-1);
  require(named >= 0 || options.sheet.empty(), "{} has no sheet {}; its sheets are {}", source,
          quote(options.sheet), listed(names, 20));

  ReadSheet best;
  for (Index tab = 0; tab < std::ssize(names); ++tab) {
    if (options.sheet.empty() ? workbook.tabs[tab].hidden : tab != named) continue;
    ReadSheet read = workbook.read(workbook.tabs[tab]);
    const int lead = table_likeness(read) - table_likeness(best);
    if (lead > 0) rivals.clear();
    if (lead >= 0) rivals.push_back(names[tab]);
    if (lead > 0) best = std::move(read);
  }
  require(table_likeness(best) > 0, "{} {}", source,
          options.sheet.empty() ? "is empty" : "has nothing on the sheet " + quote(options.sheet));
  require(rivals.size() == 1, "{} has data on {}: {}; {}", source,
          counted(std::ssize(rivals), "sheet"), listed(rivals, 20),
          options.sheet_argument.empty() ? "save the one that is meant as a file of its own"
                                         : "name one with " + options.sheet_argument);
  if (best.uncalculated)
    best.sheet.reject_cell(*best.uncalculated,
                           "the formula has no stored result; open the workbook in a spreadsheet "
                           "program, calculate it and save it");
  return std::move(best.sheet);
}

}  // namespace bogeo::io
