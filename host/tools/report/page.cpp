#include "host/tools/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/plain_text.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/charts.hpp"
#include "host/tools/report/figure.hpp"
#include "report_assets.hpp"

namespace bogeo::report {
namespace {

/// Plain letters, digits and hyphens, whatever the user's names hold.
std::string file_stem(std::string_view title) {
  std::string stem;
  for (const char c : io::lowercase(title)) {
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
      stem += c;
    } else if (c != '\'' && !stem.empty() && !stem.ends_with('-')) {
      stem += '-';
    }
  }
  stem.resize(std::min<std::size_t>(stem.size(), 100));
  return stem.substr(0, stem.find_last_not_of('-') + 1);
}

/// U+FDD0 to U+FDEF, and the last two of each plane. `character` is three or four bytes of UTF-8.
bool is_noncharacter(std::string_view character) {
  std::uint32_t code = character[0] & (character.size() == 3 ? 0x0F : 0x07);
  for (const char byte : character.substr(1)) code = code << 6 | (byte & 0x3F);
  return (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
}

/// A name may be any bytes, but XML and HTML take only UTF-8 without noncharacters.
std::string well_formed(const std::string& markup) {
  const auto text = Json::parse(io::json_text(markup)).get<std::string>();  // mends the UTF-8
  std::string result;
  result.reserve(text.size());
  for (std::size_t at = 0, length = 0; at < text.size(); at += length) {
    const auto first = static_cast<unsigned char>(text[at]);
    length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 1;
    const std::string_view piece = std::string_view(text).substr(at, length);
    result += length > 1 && is_noncharacter(piece) ? "\xEF\xBF\xBD" : piece;
  }
  return result;
}

std::string figure(std::string_view classes, const Caption& caption, std::string_view content) {
  const std::string reading = caption.reading.empty() ? ""
                                                      : fmt::format("<figcaption>{}</figcaption>",
                                                                    escaped(caption.reading));
  return fmt::format("<figure class=\"{}\"><h3>{}</h3>\n{}\n{}</figure>\n", classes,
                     escaped(caption.title), content, reading);
}

template <class Cells>
std::string table_row(std::string_view tag, const Cells& cells, const std::vector<bool>& numeric) {
  std::string row = "<tr>";
  for (std::size_t i = 0; i < cells.size(); ++i) {
    row += fmt::format("<{0}{1}>{2}</{0}>", tag, numeric[i] ? " class=\"number\"" : "",
                       escaped(io::for_people(cells[i])));
  }
  return row + "</tr>\n";
}

constexpr auto document = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
<header><h1>{title}</h1><p>{subtitle}</p></header>
<noscript>The charts on this page need JavaScript.</noscript>
{body}<footer>Made by bogeo {version}. Point at a chart, or touch it, for its values.</footer>
</main>
<script>
{script}</script>
</body>
</html>
)";

}  // namespace

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : io::printable(text)) {
    switch (c) {
      case '&':
        result += "&amp;";
        break;
      case '<':
        result += "&lt;";
        break;
      case '>':
        result += "&gt;";
        break;
      case '"':
        result += "&quot;";
        break;
      default:
        result += c;
    }
  }
  return result;
}

void prepare_figures_folder(const std::string& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  require(!error, "cannot make the folder {}: {}", io::printable(folder), error.message());
  io::require_writable(std::filesystem::path(folder) / "figure.svg");
}

Page::Page(std::string title, std::string subtitle)
    : title_(std::move(title)), subtitle_(std::move(subtitle)) {}

void Page::add_heading(const std::string& text) {
  body_ += fmt::format("<h2>{}</h2>\n", escaped(text));
}

void Page::add_paragraph(const std::string& text) {
  body_ += fmt::format("<p>{}</p>\n", escaped(text));
}

void Page::add(const std::vector<Headline>& headlines) {
  body_ += "<dl class=\"headlines\">\n";
  for (const Headline& headline : headlines) {
    body_ +=
        fmt::format("<div><dt>{}</dt><dd><strong>{}</strong>{}</dd></div>\n",
                    escaped(headline.label), escaped(headline.value), escaped(headline.detail));
  }
  body_ += "</dl>\n";
}

void Page::add(const Caption& caption, const io::Rows& table, bool wide) {
  std::vector<bool> numeric;
  for (std::size_t i = 0; i < table.header.size(); ++i)
    numeric.push_back(io::has_numbers(table, i));
  std::string html = "<div class=\"scroll\"><table>";
  if (std::any_of(table.header.begin(), table.header.end(),
                  [](auto& name) { return !name.empty(); }))
    html += fmt::format("<thead>{}</thead>", table_row("th", table.header, numeric));
  html += "<tbody>\n";
  for (const std::vector<io::Cell>& cells : table.cells) html += table_row("td", cells, numeric);
  body_ += figure(wide ? "table wide" : "table", caption, html + "</tbody></table></div>");
}

template <class Chart>
void Page::add_chart(const Chart& chart, bool wide) {
  body_ +=
      figure(wide ? "chart wide" : "chart", chart.caption,
             fmt::format("<div class=\"legend\"></div>"
                         "<svg class=\"canvas\" role=\"img\" aria-label=\"{}\" width=\"0\"></svg>\n"
                         "<script type=\"application/json\">{}</script>",
                         escaped(chart.caption.title), io::json_text(chart_json(chart))));
  figures_.emplace_back(file_stem(figure_prefix_ + " " + chart.caption.title),
                        [kept = chart] { return figure_svg(kept); });
}

void Page::add(const LineChart& chart) {
  add_chart(thinned(chart), chart.wide);
}

void Page::add(const BarChart& chart) {
  add_chart(chart, false);
}

void Page::add(const MapChart& chart) {
  add_chart(thinned(chart), false);
}

void Page::add(const CorrelationChart& chart) {
  add_chart(chart, true);
}

std::vector<std::string> Page::write_figures(const std::string& folder) const {
  prepare_figures_folder(folder);
  std::set<std::string> taken;
  std::vector<std::string> paths;
  for (const auto& [stem, draw] : figures_) {
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = fmt::format("{}-{}", stem, copy);
    paths.push_back(std::filesystem::path(folder) / (name + ".svg"));
    io::require_replaceable(paths.back(), io::Output::figure);
  }
  for (std::size_t i = 0; i < paths.size(); ++i)
    io::write_file(paths[i], well_formed(figures_[i].second()));
  return paths;
}

std::string Page::html() const {
  return well_formed(fmt::format(document, fmt::arg("title", escaped(title_)),
                                 fmt::arg("subtitle", escaped(subtitle_)), fmt::arg("body", body_),
                                 fmt::arg("version", BOGEO_VERSION), fmt::arg("style", page_style),
                                 fmt::arg("script", page_script)));
}

}  // namespace bogeo::report
