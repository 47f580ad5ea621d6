#pragma once

#include <map>
#include <optional>

#include "host/run/space/encoding.hpp"

namespace bogeo::space {

/// Points of one space in the order of their arrival, which can be looked up by their coordinates.
class PointSet {
 public:
  explicit PointSet(Space space) : encoding_(std::move(space)) {}

  [[nodiscard]] const Encoding& encoding() const { return encoding_; }
  [[nodiscard]] Index size() const { return std::ssize(sites_); }
  [[nodiscard]] MatrixView<const double> units() const;

  /// The point's place among the encoding's sites, if it has one.
  [[nodiscard]] std::optional<Index> site(Index row) const { return sites_[row]; }

  /// The rows of which no coordinate is further than `tolerance` from `unit`.
  [[nodiscard]] std::vector<Index> near(std::span<const double> unit, double tolerance) const;

  void add(std::span<const double> point);
  void truncate(Index size);

 private:
  Encoding encoding_;
  std::vector<double> units_;
  std::vector<std::optional<Index>> sites_;
  std::multimap<double, Index> by_key_;  // keeps a long run's look-ups short
};

}  // namespace bogeo::space
