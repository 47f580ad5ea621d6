#include "host/tools/files/json.hpp"

#include <algorithm>

#include "host/tools/files/text.hpp"

namespace bogeo::io {

std::string json_text(const Json& json) {
  std::string text;
  // File names may be any bytes.
  for (const char c : json.dump(-1, ' ', false, Json::error_handler_t::replace))
    c == '<' ? text += "\\u003c" : text += c;
  return text;
}

std::string valid_utf8(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; })) return std::string(text);
  return Json::parse(json_text(text)).get<std::string>();
}

Json json_of(const Cell& cell) {
  return std::visit([](const auto& item) { return Json(item); }, cell);
}

Json json_of(const Rows& rows) {
  Json objects = Json::array();
  for (const std::vector<Cell>& row : rows.cells) {
    Json& object = objects.emplace_back(Json::object());
    for (std::size_t i = 0; i < rows.header.size(); ++i)
      object[rows.header[i]] = json_of(row.at(i));
  }
  return objects;
}

}  // namespace bogeo::io
