#include "host/tools/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/plain_text.hpp"
#include "host/tools/files/text.hpp"
#include "host/tools/report/charts/svg.hpp"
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

std::string figure(std::string_view classes, const Caption& caption, std::string_view content) {
  const std::string reading = caption.reading.empty() ? ""
                                                      : fmt::format("<figcaption>{}</figcaption>",
                                                                    escaped(caption.reading));
  return fmt::format("<figure class=\"{}\"><h3>{}</h3>\n{}\n{}</figure>\n", classes,
                     escaped(caption.title), content, reading);
}

std::string table_row(std::string_view tag, const std::vector<io::Cell>& cells,
                      const std::vector<bool>& numeric) {
  std::string row = "<tr>";
  for (std::size_t i = 0; i < cells.size(); ++i) {
    row += fmt::format("<{0}{1}>{2}</{0}>", tag, numeric[i] ? " class=\"number\"" : "",
                       escaped(io::for_people(cells[i])));
  }
  return row + "</tr>\n";
}

std::string inline_svg(const Caption& caption, const Drawing& drawing,
                       std::string_view classes = "scroll") {
  return fmt::format(
      R"(<div class="{0}"><svg role="img" aria-label="{1}" viewBox="0 0 {2} {3}" style="--width:{2}px"><desc>{4}</desc>
{5}</svg>{6}</div>)",
      classes, escaped(caption.title), drawing.width, drawing.height,
      escaped(io::join(drawing.legend, "; ")), drawing.elements, drawing.tips);
}

/// `io::require_replaceable` knows an earlier figure by the end of the second line.
std::string svg_file(const Caption& caption, const Drawing& drawing) {
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{0:.1f}mm" height="{1:.1f}mm" viewBox="0 0 {2} {3}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="12">
<title>{4}</title>
<desc>{5}</desc>
<rect width="{2}" height="{3}" fill="#fff"/>
{6}</svg>
)",
                     drawing.width / 4, drawing.height / 4, drawing.width, drawing.height,
                     escaped(caption.title), escaped(caption.reading), drawing.elements);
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
{body}<footer>Made by bogeo {version}. Point at a chart, or touch it, for its values. Click a column's heading to sort by it.</footer>
</main>
<script>
{script}</script>
</body>
</html>
)";

}  // namespace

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
    html += fmt::format("<thead>{}</thead>",
                        table_row("th", {table.header.begin(), table.header.end()}, numeric));
  html += "<tbody>\n";
  for (const std::vector<io::Cell>& cells : table.cells) html += table_row("td", cells, numeric);
  body_ += figure(wide ? "table wide" : "table", caption, html + "</tbody></table></div>");
}

void Page::add_chart(const Caption& caption, Drawing drawing, bool wide,
                     const std::string& for_wide_screens) {
  body_ += figure(wide ? "chart wide" : "chart", caption,
                  for_wide_screens + inline_svg(caption, drawing));
  figures_.push_back(
      {file_stem(figure_prefix_ + " " + caption.title), caption, std::move(drawing)});
}

void Page::add(const LineChart& chart) {
  constexpr double row_width = 880;
  add_chart(chart.caption, draw(chart), chart.wide,
            chart.wide ? inline_svg(chart.caption, draw(chart, row_width), "whole-row") : "");
}

void Page::add(const BarChart& chart) {
  add_chart(chart.caption, draw(chart));
}

void Page::add(const MapChart& chart) {
  add_chart(chart.caption, draw(chart));
}

void Page::add(const CorrelationChart& chart) {
  add_chart(chart.caption, draw(chart), true);
}

std::vector<std::string> Page::write_figures(const std::string& folder) const {
  prepare_figures_folder(folder);
  std::set<std::string> taken;
  std::vector<std::string> paths;
  for (const auto& [stem, caption, drawing] : figures_) {
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = fmt::format("{}-{}", stem, copy);
    paths.push_back(std::filesystem::path(folder) / (name + ".svg"));
    io::require_replaceable(paths.back(), io::Output::figure);
  }
  for (std::size_t i = 0; i < paths.size(); ++i)
    io::write_file(paths[i], svg_file(figures_[i].caption, figures_[i].drawing));
  return paths;
}

std::string Page::html() const {
  return fmt::format(document, fmt::arg("title", escaped(title_)),
                     fmt::arg("subtitle", escaped(subtitle_)), fmt::arg("body", body_),
                     fmt::arg("version", BOGEO_VERSION), fmt::arg("style", page_style),
                     fmt::arg("script", page_script));
}

}  // namespace bogeo::report
