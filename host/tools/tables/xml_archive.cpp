#include "host/tools/tables/xml_archive.hpp"

#include <expat.h>
#include <zip.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::io {
namespace {

constexpr int xml_block_bytes = 1 << 20;
constexpr std::size_t max_row_bytes = std::size_t{16} << 20;
constexpr int row_depth = 3;  // worksheet, sheetData, row

std::string_view local_name(const char* name) {
  const char* start = name;
  for (; *name != '\0'; ++name) {
    if (*name == ':') start = name + 1;
  }
  return {start, name};
}

struct XmlEvents {
  const XmlArchive::Start& start;
  const XmlArchive::End& end;
  std::string text{};
  int depth = 0;
  std::size_t row_bytes = 0;  ///< Whole blocks since a row, or anything above one, has ended.
  std::exception_ptr error{};

  /// An exception must not pass through the parser, which is written in C.
  static void handle(void* target, const auto& action) {
    auto& events = *static_cast<XmlEvents*>(target);
    try {
      if (!events.error) action(events);
    } catch (...) {
      events.error = std::current_exception();
    }
  }

  static void on_start(void* target, const char* name, const char** attributes) {
    handle(target, [&](XmlEvents& events) {
      ++events.depth;
      events.text.clear();
      events.start({local_name(name), attributes});
    });
  }

  static void on_end(void* target, const char* name) {
    handle(target, [&](XmlEvents& events) {
      if (events.depth-- <= row_depth) events.row_bytes = 0;
      if (events.end) events.end(local_name(name), events.text);
    });
  }

  static void on_text(void* target, const char* text, int size) {
    handle(target, [&](XmlEvents& events) { events.text.append(text, size); });
  }
};

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

XmlArchive::XmlArchive(std::string_view bytes, std::string source)
    : source_(std::move(source)), zip_(nullptr, &zip_discard) {
  zip_source_t* memory = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_.reset(zip_open_from_source(memory, ZIP_RDONLY, nullptr));
  if (!zip_) {
    zip_source_free(memory);
    reject_damaged("it is cut short, or its table of contents is broken");
  }
  for (zip_int64_t index = 0; const char* name = zip_get_name(zip_.get(), index, 0); ++index) {
    std::string key = lowercase(name);
    std::ranges::replace(key, '\\', '/');
    parts_.try_emplace(key, index);
  }
}

bool XmlArchive::has(const std::string& part) const {
  return parts_.contains(lowercase(part));
}

void XmlArchive::parse(const std::string& part, const Start& start, const End& end) {
  if (!has(part)) reject_damaged("it lacks the part " + quote(part));
  const std::size_t index = parts_[lowercase(part)];
  zip_stat_t stated{};
  zip_stat_index(zip_.get(), index, 0, &stated);
  require(stated.size <= allowance_, "{} unpacks to more than the limit of {} MB", source_,
          max_file_bytes >> 20);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(zip_.get(), index, 0), &zip_fclose);
  if (!file) reject_damaged(quote(part) + " cannot be unpacked: " + zip_strerror(zip_.get()));

  XmlEvents events{start, end};
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       &XML_ParserFree);
  XML_SetUserData(parser.get(), &events);
  XML_SetElementHandler(parser.get(), XmlEvents::on_start, XmlEvents::on_end);
  XML_SetCharacterDataHandler(parser.get(), XmlEvents::on_text);
  // The format forbids a document type, whose entities could unfold beyond any limit.
  XML_SetStartDoctypeDeclHandler(parser.get(), [](void* target, auto, auto, auto, int) {
    XmlEvents::handle(target, [](XmlEvents&) { reject("a workbook cannot have a DOCTYPE"); });
  });
  for (zip_int64_t count = 1; count > 0;) {
    void* block = XML_GetBuffer(parser.get(), xml_block_bytes);
    if (block == nullptr) throw std::bad_alloc();
    count = zip_fread(file.get(), block, xml_block_bytes);
    if (count < 0 || std::cmp_greater(count, stated.size))
      reject_damaged(quote(part) + " cannot be unpacked, or its checksum is wrong");
    stated.size -= count;
    allowance_ -= count;
    events.row_bytes += count;
    const XML_Status status = XML_ParseBuffer(parser.get(), static_cast<int>(count), count == 0);
    if (events.error) std::rethrow_exception(events.error);
    if (status != XML_STATUS_OK)
      reject_damaged(quote(part) +
                     " is not XML: " + XML_ErrorString(XML_GetErrorCode(parser.get())));
    require(events.row_bytes <= max_row_bytes, "{}: a row of {} is over the limit of {} MB",
            source_, quote(part), max_row_bytes >> 20);
  }
}

void XmlArchive::reject_damaged(std::string_view cause) const {
  reject("{} is a damaged workbook: {}", source_, cause);
}

}  // namespace bogeo::io
