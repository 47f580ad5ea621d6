#include "host/run/journal/parse.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/core/runtime/check.hpp"

namespace bogeo::journal {
namespace {

constexpr std::size_t deepest_nesting = 32;

/// Builds a record from the parser's events. The library's own builder searches an object for each
/// new key, which for a thousand parameters takes longer than all else.
class RecordBuilder final : public Json::json_sax_t {
 public:
  explicit RecordBuilder(Json& record) : record_(record) {}

  bool null() override { return put(nullptr); }
  bool boolean(bool value) override { return put(value); }
  bool number_integer(number_integer_t value) override { return put(value); }
  bool number_unsigned(number_unsigned_t value) override { return put(value); }
  bool number_float(number_float_t value, const string_t&) override { return put(value); }
  bool string(string_t& value) override { return put(std::move(value)); }
  bool binary(binary_t&) override { return false; }

  bool start_object(std::size_t) override { return open(); }
  bool start_array(std::size_t) override { return open(); }

  bool key(string_t& name) override {
    open_.back().keys.push_back(name);
    return true;
  }

  bool end_array() override { return close(std::move(open_.back().values)); }

  bool end_object() override {
    auto& [keys, values] = open_.back();
    std::vector<std::string_view> sorted(keys.begin(), keys.end());
    std::ranges::sort(sorted);
    const bool repeats = std::ranges::adjacent_find(sorted) != sorted.end();
    Json::object_t members;
    members.reserve(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (repeats) {  // in an edited line, where the last one counts
        members[keys[i]] = std::move(values[i]);
      } else {
        members.emplace_back(std::move(keys[i]), std::move(values[i]));
      }
    }
    return close(std::move(members));
  }

  bool parse_error(std::size_t, const std::string&, const Json::exception& error) override {
    throw Json::exception(error);
  }

 private:
  struct Container {
    std::vector<std::string> keys;
    Json::array_t values;
  };

  bool put(Json value) {
    (open_.empty() ? record_ : open_.back().values.emplace_back()) = std::move(value);
    return true;
  }

  bool open() {
    require(open_.size() <= deepest_nesting, "the record is nested more than {} deep",
            deepest_nesting);
    open_.emplace_back();
    return true;
  }

  bool close(Json container) {
    open_.pop_back();
    return put(std::move(container));
  }

  Json& record_;
  std::vector<Container> open_;
};

}  // namespace

Json parse_record(std::string_view line) {
  Json record;
  RecordBuilder builder(record);
  Json::sax_parse(line, &builder);
  return record;
}

}  // namespace bogeo::journal
