#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/tools/report/charts/canvas.hpp"

namespace bogeo::report {

// Columns go by their rows' numbers, since their names would not fit above them.
Drawing draw(const CorrelationChart& chart) {
  constexpr std::array<std::uint32_t, 5> ramp{0xb35806, 0xf1b26b, 0xf7f7f7, 0x86b8dc, 0x1a5f9e};
  constexpr double left = 176;
  constexpr double cell_width = 35;
  constexpr double cell_height = 20;
  constexpr std::string_view undefined = R"(fill="#8a93a0" fill-opacity="0.35")";
  const Index count = std::ssize(chart.names);
  Canvas canvas(std::max(left + cell_width * count + 8, 260.0));
  canvas.add_legend("−1", "+1", ramp);
  if (std::ranges::any_of(chart.values, [](double value) { return std::isnan(value); }))
    canvas.add_legend("not defined", rectangle(8, -4.5, 12, 9, undefined));
  const double top = canvas.below_legend();
  const double bottom = top + cell_height * count;

  std::string names, numbers, dark_values, light_values;
  TipTable tips{{}, {coordinate(left)}, {coordinate(top)}, chart.names, chart.names};
  for (Index i = 0; i < count; ++i) {
    const double y = top + cell_height * i;
    names += text_element(left - 26, y + 14, elided(chart.names[i], 24));
    names += text_element(left - 5, y + 14, std::to_string(i + 1));
    numbers += text_element(left + cell_width * (i + 0.5), bottom + 14, std::to_string(i + 1));
    tips[1].push_back(coordinate(left + cell_width * (i + 1)));
    tips[2].push_back(coordinate(y + cell_height));
    tips.emplace_back();
    for (Index j = 0; j < count; ++j) {
      const double value = chart.values(i, j);
      const double x = left + cell_width * j;
      const std::string fill = fmt::format(R"(fill="{}")", color_along(ramp, (value + 1) / 2));
      canvas.add(
          rectangle(x, y, cell_width - 1, cell_height - 1, std::isnan(value) ? undefined : fill));
      tips.back().push_back(number_label(value, 3));
      if (std::isnan(value)) continue;
      (std::abs(value) > 0.8 ? light_values : dark_values) +=
          text_element(x + (cell_width - 1) / 2, y + 13,
                       fmt::format("{}{:.2f}", value <= -0.005 ? "−" : "", std::abs(value)));
    }
  }
  canvas.add(group(R"(text-anchor="end")", names) + group(R"(text-anchor="middle")", numbers));
  canvas.add(
      group(R"(text-anchor="middle" font-size="10")",
            group(R"(fill="#1b2430")", dark_values) + group(R"(fill="#fff")", light_values)));
  canvas.add_tips("cells", tips);
  return std::move(canvas).finish(bottom + 20);
}

}  // namespace bogeo::report
