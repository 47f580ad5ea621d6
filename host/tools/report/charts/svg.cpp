#include "host/tools/report/charts/svg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/tools/files/text.hpp"

namespace bogeo::report {
namespace {

bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) != 0x80;
}

/// U+FDD0 to U+FDEF, and the last two of each plane. `character` is three or four bytes of UTF-8.
bool is_noncharacter(std::string_view character) {
  std::uint32_t code = character[0] & (character.size() == 3 ? 0x0F : 0x07);
  for (const char byte : character.substr(1)) code = code << 6 | (byte & 0x3F);
  return (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
}

/// A path's steps are taken between rounded positions, so that their errors do not add up.
Position in_tenths(Position position) {
  return {std::round(10 * position.x), std::round(10 * position.y)};
}

void append_step(std::string& path, Position from, Position to) {
  for (const double tenths : {to.x - from.x, to.y - from.y}) {
    if (tenths >= 0 && path.back() != 'm' && path.back() != 'l') path += ' ';
    path += coordinate(tenths / 10);
  }
}

}  // namespace

// XML and HTML take only UTF-8 without noncharacters.
std::string escaped(std::string_view text) {
  const std::string valid = io::printable(io::valid_utf8(text));
  std::string result;
  for (std::size_t at = 0, length = 0; at < valid.size(); at += length) {
    const auto first = static_cast<unsigned char>(valid[at]);
    length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 1;
    const std::string_view piece = std::string_view(valid).substr(at, length);
    constexpr std::array entities{"&amp;", "&lt;", "&gt;", "&quot;"};
    const std::size_t special = std::string_view("&<>\"").find(valid[at]);
    result += special < entities.size()              ? entities[special]
              : length > 1 && is_noncharacter(piece) ? "\xEF\xBF\xBD"
                                                     : piece;
  }
  return result;
}

std::string coordinate(double value) {
  return fmt::format("{}", std::round(10 * value) / 10 + 0.0);
}

std::string path_through(std::span<const Position> positions) {
  std::vector<Position> corners;
  for (const Position& position : positions) {
    const Position next = in_tenths(position);
    if (corners.size() >= 2) {
      const Position a = corners[corners.size() - 2];
      const Position b = corners.back();
      const bool straight_on = (b.x - a.x) * (next.y - b.y) == (b.y - a.y) * (next.x - b.x) &&
                               (b.x - a.x) * (next.x - b.x) + (b.y - a.y) * (next.y - b.y) >= 0;
      if (straight_on) corners.pop_back();
    }
    corners.push_back(next);
  }
  if (corners.size() < 2) return "";
  std::string path =
      fmt::format("M{} {}l", coordinate(corners[0].x / 10), coordinate(corners[0].y / 10));
  for (std::size_t i = 1; i < corners.size(); ++i) append_step(path, corners[i - 1], corners[i]);
  return path;
}

std::string discs(std::span<const Position> centres, double radius, bool crowded) {
  std::string elements;
  if (!crowded) {
    for (const auto& [x, y] : centres) {
      elements +=
          fmt::format(R"(<circle cx="{}" cy="{}" r="{}"/>)", coordinate(x), coordinate(y), radius);
    }
    return elements;
  }
  // A translucent path is no darker where it overlaps itself, so it takes several to show density.
  constexpr std::size_t layers = 6;
  for (std::size_t layer = 0; layer < std::min(layers, centres.size()); ++layer) {
    elements += R"(<path d=")";
    for (std::size_t i = layer; i < centres.size(); i += layers) {
      elements += 'm';
      append_step(elements, i > layer ? in_tenths(centres[i - layers]) : Position{0, 0},
                  in_tenths(centres[i]));
      elements += "h0";
    }
    elements += R"("/>)";
  }
  return group(fmt::format(R"(stroke-width="{}" stroke-linecap="round")", 2 * radius), elements);
}

std::string rectangle(double left, double top, double width, double height,
                      std::string_view attributes) {
  return fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}"{}{}/>)", coordinate(left),
                     coordinate(top), coordinate(width), coordinate(height),
                     attributes.empty() ? "" : " ", attributes);
}

std::string text_element(double x, double y, std::string_view text) {
  return fmt::format(R"(<text x="{}" y="{}">{}</text>)", coordinate(x), coordinate(y),
                     escaped(text));
}

std::string group(std::string_view attributes, std::string_view elements) {
  return elements.empty() ? "" : fmt::format("<g {}>{}</g>\n", attributes, elements);
}

std::string color_class(int color) {
  return fmt::format("c{}", color % palette_size);
}

std::string colored(int color, std::string_view elements) {
  constexpr std::array<std::string_view, palette_size> palette{
      "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#1b2430", "#8a93a0"};
  return group(fmt::format(R"(class="{0}" fill="{1}" stroke="{1}" stroke-width="0")",
                           color_class(color), palette[color % palette_size]),
               elements);
}

std::string color_along(Ramp ramp, double share) {
  const double place =
      (share > 0 ? std::min(share, 1.0) : 0) * static_cast<double>(ramp.size() - 1);
  const auto below = std::min(static_cast<std::size_t>(place), ramp.size() - 2);
  std::string color = "#";
  for (const int shift : {16, 8, 0}) {
    const auto channel = [&](std::size_t i) { return static_cast<double>(ramp[i] >> shift & 255); };
    color += fmt::format("{:02x}",
                         std::lround(std::lerp(channel(below), channel(below + 1), place - below)));
  }
  return color;
}

std::string number_label(double value, int digits) {
  if (std::isnan(value)) return "not defined";
  const double size = std::abs(value);
  std::string text = fmt::format("{:.{}g}", value + 0.0, digits);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) {
    const std::string full = fmt::format("{:.{}e}", value, digits - 1);
    std::string mantissa = full.substr(0, full.find('e'));
    mantissa.erase(mantissa.find_last_not_of('0') + 1);
    if (mantissa.ends_with('.')) mantissa.pop_back();
    if (std::isfinite(value))
      text = fmt::format("{}e{}", mantissa, std::stoi(full.substr(full.find('e') + 1)));
  } else if (size >= std::pow(10.0, digits) - 0.5) {
    text = fmt::format("{:.0f}", value);
  }
  for (std::size_t place = 0; (place = text.find('-')) != std::string::npos;)
    text.replace(place, 1, "−");
  return text;
}

std::string elided(const std::string& text, Index max_characters) {
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (starts_character(text[i])) starts.push_back(i);
  }
  if (std::ssize(starts) <= max_characters) return text;
  const Index tail = (max_characters - 1) / 2;
  return text.substr(0, starts[max_characters - 1 - tail]) + "…" +
         text.substr(starts[starts.size() - tail]);
}

double text_width(std::string_view text) {
  double width = 0;
  for (const char byte : text) {
    if (!starts_character(byte)) continue;
    const bool narrow = std::string_view(" .,:;()[]fijlrt-").find(byte) != std::string_view::npos;
    const bool wide = (byte >= 'A' && byte <= 'Z') ||
                      std::string_view("mw=+#@%<>&").find(byte) != std::string_view::npos;
    width += static_cast<unsigned char>(byte) >= 0xE0 ? 12 : narrow ? 4.5 : wide ? 9.6 : 7.5;
  }
  return width;
}

}  // namespace bogeo::report
