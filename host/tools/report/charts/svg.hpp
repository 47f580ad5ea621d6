#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bogeo/view.hpp"

// Pieces of SVG and HTML.
namespace bogeo::report {

/// Safe between tags and in a quoted attribute, whatever bytes the text has.
std::string escaped(std::string_view text);

struct Position {
  double x, y;
};

/// To a tenth of a unit, which is finer than can be seen.
std::string coordinate(double value);

/// The data of a path that joins the positions, without those that lie on a straight stretch.
std::string path_through(std::span<const Position> positions);

/// Discs in the colour of the enclosing group. A crowd is drawn as paths, which are far shorter.
std::string discs(std::span<const Position> centres, double radius, bool crowded);

std::string rectangle(double left, double top, double width, double height,
                      std::string_view attributes = "");
std::string text_element(double x, double y, std::string_view text);
std::string group(std::string_view attributes, std::string_view elements);

/// The palette is Okabe and Ito's, whose colours colour-blind readers can tell apart.
inline constexpr int palette_size = 8;

/// By this class the page's style gives the colour a lighter one on a dark screen.
std::string color_class(int color);
std::string colored(int color, std::string_view elements);

/// Evenly spaced colours, as 0xRRGGBB. Each of these changes steadily in lightness.
using Ramp = std::span<const std::uint32_t>;
std::string color_along(Ramp ramp, double share);

/// With a true minus sign, and an exponent only if the number is very large or small.
std::string number_label(double value, int digits);

/// Without the middle of a longer text, since similar names often differ only at the end.
std::string elided(const std::string& text, Index max_characters);

/// An SVG cannot measure its own text, so this allows for a wider font than Helvetica.
double text_width(std::string_view text);

}  // namespace bogeo::report
