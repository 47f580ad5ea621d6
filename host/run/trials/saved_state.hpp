#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "bogeo/view.hpp"

namespace bogeo::trials {

/// Everything that one proposal passes on to the next, as named lists of finite numbers. It goes
/// into the journal, so a resumed run needs to replay nothing. Another release may have written an
/// entry, so readers say what size they expect and do without it otherwise.
class SavedState {
 public:
  using Entries = std::map<std::string, std::vector<double>>;

  /// The entry, if it is as long as `fallback`; else that.
  [[nodiscard]] std::vector<double> get(const std::string& name,
                                        std::vector<double> fallback) const;

  /// The entry, or nothing.
  [[nodiscard]] std::span<const double> find(const std::string& name) const;

  /// An entry of one whole number from 0 to `most`; else 0.
  [[nodiscard]] Index count(const std::string& name, Index most) const;

  /// An empty list erases.
  void set(const std::string& name, std::vector<double> values);
  void set_count(const std::string& name, Index count);

  /// What to `set` to turn `earlier` into this.
  [[nodiscard]] Entries changes_since(const SavedState& earlier) const;

 private:
  Entries entries_;
};

}  // namespace bogeo::trials
