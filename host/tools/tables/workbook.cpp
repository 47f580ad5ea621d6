// Office Open XML workbooks, as ECMA-376, part 1, chapter 18, describes them.

#include <charconv>
#include <filesystem>

#include "host/tools/tables/xml_archive.hpp"

namespace bogeo::io {
namespace {

constexpr std::uint32_t last_sheet_row = 1 << 20;
constexpr std::uint32_t last_sheet_column = 1 << 14;

template <int base = 10>
std::uint32_t whole_number_or(std::uint32_t otherwise, std::string_view text) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  return error == std::errc{} && end == text.data() + text.size() ? number : otherwise;
}

/// Rows and columns count from 1.
struct CellPlace {
  std::uint32_t row = 0, column = 0;

  auto operator<=>(const CellPlace&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// From "C4". What cannot be read is 0.
CellPlace place_named(std::string_view name) {
  std::uint32_t column = 0;
  for (; !name.empty() && name[0] >= 'A' && name[0] <= 'Z'; name.remove_prefix(1))
    column = std::min(26 * column + (name[0] - 'A' + 1), last_sheet_column + 1);
  return {whole_number_or(0, name), column};
}

/// Characters that XML cannot hold are written as in "_x000D_".
void append_unescaped(std::string_view text, std::string& target) {
  for (std::size_t start = 0; (start = text.find("_x")) != std::string_view::npos;) {
    const bool closed = text.size() > start + 6 && text[start + 6] == '_';
    const std::uint32_t code = closed ? whole_number_or<16>(0, text.substr(start + 2, 4)) : 0;
    target += text.substr(0, code > 0 ? start : start + 1);
    if (code > 0 && code != '\r') append_code_point(static_cast<std::uint16_t>(code), target);
    text.remove_prefix(start + (code > 0 ? 7 : 1));
  }
  target += text;
}

struct SheetCell {
  CellPlace place;
  std::uint32_t start = 0, size = 0;  ///< In the workbook's text.

  bool operator<(const SheetCell& other) const { return place < other.place; }
};

struct Sheet {
  std::string source;                       ///< "FILE, sheet 'NAME'".
  std::deque<SheetCell> cells{};            ///< Those that are not empty, sorted by place.
  std::optional<CellPlace> uncalculated{};  ///< The first formula that has no result.

  [[nodiscard]] auto from(CellPlace place) const {
    return std::lower_bound(cells.begin(), cells.end(), SheetCell{place});
  }

  [[noreturn]] void reject_cell(CellPlace place, std::string_view cause) const {
    std::string letters;
    for (std::uint32_t rest = place.column; rest > 0; rest = (rest - 1) / 26)
      letters.insert(letters.begin(), static_cast<char>('A' + (rest - 1) % 26));
    reject("{}, cell {}{}: {}", source, letters, place.row, cause);
  }

  /// Sorts the cells. One that is merged downwards, in a range such as "A2:A5", holds in each row.
  void finish(const Names& merges) {
    if (!std::is_sorted(cells.begin(), cells.end())) std::stable_sort(cells.begin(), cells.end());
    std::vector<SheetCell> copies;
    for (std::string_view range : merges) {
      const CellPlace first = place_named(take_until(range, ':')), last = place_named(range);
      const auto top = from(first);
      if (top == cells.end() || top->place != first) continue;
      for (auto row = from({first.row + 1, 0}); row != cells.end() && row->place.row <= last.row;
           row = from({row->place.row + 1, 0}))
        copies.push_back({{row->place.row, first.column}, top->start, top->size});
      require(copies.size() <= 20 * cells.size(), "{} has too many merged cells", source);
      require_within_limits(source, std::ssize(cells) + std::ssize(copies), 1, 0);
    }
    cells.insert(cells.end(), copies.begin(), copies.end());
    if (!copies.empty()) finish({});
  }

  /// 2 if a row has two cells, which a page of notes seldom does; 1 if there is anything at all.
  [[nodiscard]] int table_likeness() const {
    const auto in_one_row = [](auto& a, auto& b) { return a.place.row == b.place.row; };
    if (std::adjacent_find(cells.begin(), cells.end(), in_one_row) != cells.end()) return 2;
    return !cells.empty() || uncalculated ? 1 : 0;
  }
};

class Workbook {
 public:
  struct Tab {
    std::string name, part;
    bool hidden;
  };

  std::vector<Tab> tabs;
  std::string text;  ///< Of all shared strings and cells.

  Workbook(std::string_view bytes, const std::string& source)
      : archive_(bytes, source), source_(source) {
    text.reserve(2 * bytes.size());  // Digits are packed to about half their size.
    std::string main;
    for (const auto& [id, link] : links_of("")) {
      if (link.type == "officeDocument") main = link.part;
    }
    require(main.ends_with(".xml"),
            "{} is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV",
            source);
    std::map<std::string, Link> links = links_of(main);
    archive_.parse(main, [&](const XmlTag& tag) {
      from_1904_ |= matches(tag["date1904"], "1|true");
      calculates_on_load_ |= matches(tag["fullCalcOnLoad"], "1|true");
      const Link& link = links[std::string(tag["id"])];
      const bool hidden = matches(tag["state"], "hidden|veryHidden");
      if (tag.name == "sheet" && link.type == "worksheet")
        tabs.push_back({std::string(tag["name"]), link.part, hidden});
    });
    for (const auto& [id, link] : links) {
      if (link.type == "sharedStrings" && archive_.has(link.part)) read_strings(link.part);
      if (link.type == "styles" && archive_.has(link.part)) read_formats(link.part);
    }
  }

  Sheet read(const Tab& tab) {
    Sheet sheet{fmt::format("{}, sheet {}", source_, quote(tab.name))};
    Names merges;
    std::optional<CellPlace> first_formula;
    bool formulas_are_zero = true;
    CellTag cell;
    const auto start = [&](const XmlTag& tag) {
      if (tag.name == "c") {
        // A cell that does not name its place follows the one before.
        const std::string_view name = tag["r"], type = tag["t"];
        cell = {name.empty() ? CellPlace{cell.place.row, cell.place.column + 1} : place_named(name),
                type == "str"  ? 'f'
                : type.empty() ? 'n'
                               : type[0],
                whole_number_or(0, tag["s"])};
        if (cell.place.row - 1 >= last_sheet_row || cell.place.column - 1 >= last_sheet_column)
          archive_.reject_damaged("a cell lies outside the sheet " + quote(tab.name));
        taken_ = text.size();
      }
      if (tag.name == "row") cell.place = {whole_number_or(cell.place.row + 1, tag["r"]), 0};
      if (tag.name == "mergeCell") merges.emplace_back(tag["ref"]);
      in_hint_ |= tag.name == "rPh";
    };
    archive_.parse(tab.part, start, [&](std::string_view name, std::string_view content) {
      if (name == "v") return take_value(content, cell);
      cell.formula |= name == "f";
      if (name != "c") return end_in_string(name, content);
      SheetCell stored = take_text();
      if (cell.shared) stored = *cell.shared;
      stored.place = cell.place;
      if (stored.size > max_cell_bytes) sheet.reject_cell(cell.place, cell_too_large);
      if (stored.size > 0) sheet.cells.push_back(stored);
      if (!cell.formula) return;
      if (stored.size == 0 && !cell.is_text && !sheet.uncalculated) sheet.uncalculated = cell.place;
      first_formula = first_formula.value_or(cell.place);
      formulas_are_zero &= cell.zero;
    });
    sheet.finish(merges);
    // Libraries that cannot calculate write 0, and ask the spreadsheet to do it on opening.
    if (calculates_on_load_ && formulas_are_zero) sheet.uncalculated = first_formula;
    return sheet;
  }

 private:
  struct Link {
    std::string type, part;
  };

  struct CellTag {
    CellPlace place;
    char type = 'n';  ///< Number, shared string, Boolean, formula's text, or something else.
    std::uint32_t style = 0;
    bool formula = false, is_text = false, zero = false;
    const SheetCell* shared = nullptr;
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
  void end_in_string(std::string_view name, std::string_view content) {
    if (name == "t" && !in_hint_) append_unescaped(content, text);
    in_hint_ &= name != "rPh";
  }

  /// What has been added to the text since the last call.
  SheetCell take_text() {
    const auto own = trimmed(std::string_view(text).substr(std::exchange(taken_, text.size())));
    return {{}, std::uint32_t(own.data() - text.data()), std::uint32_t(own.size())};
  }

  void read_strings(const std::string& part) {
    const auto start = [&](const XmlTag& tag) { in_hint_ |= tag.name == "rPh"; };
    archive_.parse(part, start, [&](std::string_view name, std::string_view content) {
      end_in_string(name, content);
      if (name == "si") strings_.push_back(take_text());
      require_within_limits(source_, std::ssize(strings_), 1, 0);
    });
  }

  void read_formats(const std::string& part) {
    std::map<unsigned, CellFormat> custom;
    bool of_cells = false;
    archive_.parse(part, [&](const XmlTag& tag) {
      const unsigned number = whole_number_or(0, tag["numFmtId"]);
      if (tag.name == "numFmt") custom.try_emplace(number, custom_format(tag["formatCode"]));
      if (tag.name.ends_with("Xfs")) of_cells = tag.name == "cellXfs";
      if (tag.name == "xf" && of_cells)
        formats_.push_back(custom.contains(number) ? custom[number] : built_in_format(number));
    });
  }

  void take_value(std::string_view value, CellTag& cell) {
    cell.is_text = cell.type == 'f';
    cell.zero = value == "0";
    if (value.empty()) return;
    if (cell.type == 'n') {
      const CellFormat format = cell.style < formats_.size() ? formats_[cell.style] : CellFormat();
      format == CellFormat::number ? text += value : text += formatted(value, format, from_1904_);
    } else if (cell.type == 's') {
      const std::size_t index = whole_number_or(UINT32_MAX, trimmed(value));
      if (index >= strings_.size()) archive_.reject_damaged("a cell's text is missing");
      cell.shared = &strings_[index];
    } else {
      append_unescaped(cell.type != 'b'            ? value
                       : matches(value, "0|false") ? "FALSE"
                                                   : "TRUE",
                       text);
    }
  }

  XmlArchive archive_;
  const std::string& source_;
  std::vector<SheetCell> strings_;
  std::vector<CellFormat> formats_;  // for each style
  std::size_t taken_ = 0;
  bool from_1904_ = false, calculates_on_load_ = false, in_hint_ = false;
};

Records sheet_records(const Sheet& sheet, std::string_view text, Index first_row) {
  auto next = sheet.from({static_cast<std::uint32_t>(std::clamp<Index>(first_row, 0, 1 << 30)), 0});
  const auto end = sheet.cells.end();
  std::uint32_t left = UINT32_MAX, row = 0;
  CellPlace right;
  Index count = 0;
  for (auto cell = next; cell != end; ++cell) {
    left = std::min(left, cell->place.column);
    if (cell->place.column > right.column) right = cell->place;
    count += std::exchange(row, cell->place.row) != cell->place.row ? 1 : 0;
  }
  const Index width = right.column - left + 1;
  // Every empty cell up to the furthest one is read, so a stray one could take gigabytes.
  if (count * width > std::min(max_cells, 100 * (end - next) + max_cells / 50))
    sheet.reject_cell(
        right,
        fmt::format("it stretches the table to {} by {}, most of them empty or "
                    "over the limit of {}; clear it if it is a stray one",
                    counted(count, "row"), counted(width, "column"), counted(max_cells, "cell")));
  return [next, end, text, left, width](Record& record) mutable {
    if (next == end) return false;
    record.line = next->place.row;
    record.cells.resize(width);
    for (std::string& cell : record.cells) cell.clear();
    const auto first = next;
    for (; next != end && next->place.row == record.line; ++next)
      record.cells[next->place.column - left] = text.substr(next->start, next->size);
    record.quoted = next - first > 1;  // a lone "# text" is a remark
    return true;
  };
}

}  // namespace

std::function<Records(Index)> read_sheet(std::string_view bytes, const std::string& source,
                                         const TableOptions& options) {
  Workbook workbook(bytes, source);
  Names names, rivals;
  for (const Workbook::Tab& tab : workbook.tabs) names.push_back(tab.name);
  const Index named = find_name(names, options.sheet).value_or(-1);
  require(named >= 0 || options.sheet.empty(), "{} has no sheet {}; its sheets are {}", source,
          quote(options.sheet), listed(names, 20));

  Sheet best;
  for (Index tab = 0; tab < std::ssize(names); ++tab) {
    if (options.sheet.empty() ? workbook.tabs[tab].hidden : tab != named) continue;
    Sheet sheet = workbook.read(workbook.tabs[tab]);
    const int lead = sheet.table_likeness() - best.table_likeness();
    if (lead > 0) rivals.clear();
    if (lead >= 0) rivals.push_back(names[tab]);
    if (lead > 0) best = std::move(sheet);
  }
  require(best.table_likeness() > 0, "{} {}", source,
          options.sheet.empty() ? "is empty" : "has nothing on the sheet " + quote(options.sheet));
  require(rivals.size() == 1, "{} has data on {}: {}; {}", source,
          counted(std::ssize(rivals), "sheet"), listed(rivals, 20),
          options.sheet_argument.empty() ? "save the one that is meant as a file of its own"
                                         : "name one with " + options.sheet_argument);
  if (best.uncalculated)
    best.reject_cell(*best.uncalculated,
                     "the formula has no stored result; open the workbook in a spreadsheet "
                     "program, calculate it and save it");
  return [sheet = std::move(best), text = std::move(workbook.text)](Index first_row) {
    return sheet_records(sheet, text, first_row);
  };
}

}  // namespace bogeo::io
