// A short run of the fuzzer, seeded and without guidance, which needs no other compiler. The
// sanitizers' test run includes it.

#include <gtest/gtest.h>

#include <set>

#include "host/core/runtime/random.hpp"
#include "tests/fuzz/readers.hpp"

namespace bogeo::test {
namespace {

void mutate_bytes(std::string& bytes, runtime::Random& random) {
  const auto any_place = [&] { return static_cast<std::size_t>(random.below(std::ssize(bytes))); };
  const std::size_t place = any_place();
  const std::string piece = bytes.substr(any_place(), 1 + random.below(40));
  constexpr std::string_view signs = "0019-.,;\"'<>{}[]%\n eE/:";
  // What moves the rest of a binary file only makes it unreadable.
  const bool binary = bytes.starts_with("SQLite") || bytes.starts_with("PK");
  const Index kind = random.below(binary ? 3 : 5);
  if (kind == 0) bytes[place] = static_cast<char>(random.below(256));
  if (kind == 1) bytes[place] = signs[random.below(std::ssize(signs))];
  if (kind == 2) bytes.replace(place, piece.size(), piece);
  if (kind == 3) bytes.insert(place, piece);
  if (kind == 4 && piece.size() < bytes.size()) bytes.erase(place, piece.size());
}

TEST(Fuzzer, ReadersAcceptOrRefuseDamagedFiles) {
  std::set<std::string> seeds;
  for (const char* folder : {"/data/traces", "/fuzz/seeds"}) {
    for (const auto& entry :
         std::filesystem::directory_iterator(BOGEO_TESTS_DIRECTORY + std::string(folder))) {
      if (!entry.is_regular_file()) continue;
      const std::string bytes = io::read_bytes(entry.path());
      seeds.insert(bytes);
      if (bytes.starts_with("=== ")) seeds.insert(zip_of(bytes));
    }
  }
  Readers readers;
  runtime::Random random(0);
  Index accepted = 0, refused = 0;
  for (const std::string& seed : seeds) {
    for (int input = 0; input < 300; ++input) {
      std::string bytes = seed;
      for (Index changes = 1 + random.below(3); changes > 0; --changes) mutate_bytes(bytes, random);
      ++(readers.accept(bytes) ? accepted : refused);
    }
  }
  EXPECT_GT(accepted, 500);
  EXPECT_GT(refused, 500);
}

}  // namespace
}  // namespace bogeo::test
