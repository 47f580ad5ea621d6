#include "host/tools/tables/xml_archive.hpp"

#include <expat.h>
#include <zip.h>

#include <future>

namespace bogeo::io {
namespace {

constexpr std::size_t xml_block_bytes = 1 << 20;
constexpr std::size_t max_row_bytes = std::size_t{16} << 20;
constexpr int row_depth = 3;  // worksheet, sheetData, row

struct XmlEvents {
  const XmlArchive::Start& start;
  const XmlArchive::End& end;
  std::string text{};
  int depth = 0;
  std::size_t row_bytes = 0;  ///< Whole blocks since a row, or anything above one, has ended.
  std::exception_ptr error{};

  void on_start(const char* name, const char** attributes) {
    ++depth;
    text.clear();
    start({local_name(name), attributes});
  }

  void on_end(const char* name) {
    if (depth-- <= row_depth) row_bytes = 0;
    if (end) end(local_name(name), text);
  }

  void on_text(const char* more, int size) { text.append(more, size); }

  /// The format forbids a document type, whose entities could unfold beyond any limit.
  void on_doctype(const char*, const char*, const char*, int) {
    error = std::make_exception_ptr(InvalidArgument("a workbook cannot have a DOCTYPE"));
  }
};

/// An exception must not pass through the parser, which is written in C.
template <auto member, class... Arguments>
void xml_handler(void* target, Arguments... arguments) {
  auto& events = *static_cast<XmlEvents*>(target);
  try {
    if (!events.error) (events.*member)(arguments...);
  } catch (...) {
    events.error = std::current_exception();
  }
}

}  // namespace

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

void XmlArchive::parse(const std::string& part, const Start& start, const End& end) {
  if (!has(part)) reject_damaged("it lacks the part " + quote(part));
  const std::size_t index = parts_[lowercase(part)];
  zip_stat_t stated{};
  zip_stat_index(zip_.get(), index, 0, &stated);
  require(stated.size <= allowance_, "{} unpacks to more than the limit of {} MB", source_,
          max_file_bytes >> 20);
  const auto file = owned(zip_fopen_index(zip_.get(), index, 0), &zip_fclose);
  if (!file) reject_damaged(quote(part) + " cannot be unpacked: " + zip_strerror(zip_.get()));

  XmlEvents events{start, end};
  const auto parser = owned(XML_ParserCreate(nullptr), &XML_ParserFree);
  XML_SetUserData(parser.get(), &events);
  XML_SetStartElementHandler(parser.get(), xml_handler<&XmlEvents::on_start>);
  XML_SetEndElementHandler(parser.get(), xml_handler<&XmlEvents::on_end>);
  XML_SetCharacterDataHandler(parser.get(), xml_handler<&XmlEvents::on_text>);
  XML_SetStartDoctypeDeclHandler(parser.get(), xml_handler<&XmlEvents::on_doctype>);
  // The next block is unpacked on a second thread while this one is parsed.
  const std::size_t size = std::min<std::size_t>(stated.size + 1, xml_block_bytes);
  const auto policy = size < xml_block_bytes ? std::launch::deferred : std::launch::async;
  std::vector<char> block(size), next(size);
  const auto unpack = [&] { return zip_fread(file.get(), next.data(), size); };
  for (auto ahead = std::async(policy, unpack); ahead.valid();) {
    const zip_int64_t count = ahead.get();
    if (count < 0 || std::cmp_greater(count, stated.size))
      reject_damaged(quote(part) + " cannot be unpacked, or its checksum is wrong");
    stated.size -= count;
    allowance_ -= count;
    events.row_bytes += count;
    block.swap(next);
    if (count > 0) ahead = std::async(policy, unpack);
    XML_Parse(parser.get(), block.data(), static_cast<int>(count), count == 0);
    if (events.error) std::rethrow_exception(events.error);
    if (const XML_Error fault = XML_GetErrorCode(parser.get()); fault != XML_ERROR_NONE)
      reject_damaged(quote(part) + " is not XML: " + XML_ErrorString(fault));
    require(events.row_bytes <= max_row_bytes, "{}: a row of {} is over the limit of {} MB",
            source_, quote(part), max_row_bytes >> 20);
  }
}

void XmlArchive::reject_damaged(std::string_view cause) const {
  reject("{} is a damaged workbook: {}", source_, cause);
}

}  // namespace bogeo::io
