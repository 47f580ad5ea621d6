#pragma once

#include <map>
#include <span>
#include <string>
#include <variant>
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

/// Copies typed state from or to a `SavedState`, so that its owner lists the fields only once.
class Archive {
 public:
  enum Direction { load, save };

  /// Whole numbers are never negative.
  using Field = std::variant<double*, Index*, std::span<double>>;

  Archive(SavedState& state, Direction direction) : state_(state), direction_(direction) {}

  /// One entry of several fields. Loading leaves them alone, and gives false, unless the entry has
  /// their size.
  bool fields(const std::string& name, std::initializer_list<Field> all);

  /// One entry of any length.
  void list(const std::string& name, std::vector<double>& values);
  void list(const std::string& name, std::vector<Index>& values);

 private:
  SavedState& state_;
  Direction direction_;
};

}  // namespace bogeo::trials
