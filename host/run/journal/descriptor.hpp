#pragma once

#include <utility>

#include "bogeo/export.hpp"

namespace bogeo::journal {

/// An open file, which is closed with the object. A forked child does not get it, since it would
/// keep the file's locks after this process had died, as the workers of a pool do.
class BOGEO_INTERNAL Descriptor {
 public:
  explicit Descriptor(int number = -1);
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  /// Negative if there is none.
  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

}  // namespace bogeo::journal
