#pragma once

#include <mutex>
#include <optional>

#include "host/core/ops/stored_points.hpp"
#include "host/core/runtime/resident.hpp"

namespace bogeo::ops {

/// A GPU's copy of an index's points, kept between searches. The host has all of them too, so
/// nothing is lost with the GPU.
template <Real T>
class DevicePoints {
 public:
  DevicePoints() = default;
  DevicePoints(const DevicePoints&) {}  // copies of an index can diverge, so each starts empty
  DevicePoints& operator=(const DevicePoints&) = delete;
  ~DevicePoints() = default;

  /// Room on the job's GPU that starts with the prepared rows, or none if they do not fit. Only
  /// rows that are not there yet are uploaded. Any thread may call it.
  std::optional<runtime::Resident> on(runtime::Job& job, const StoredPoints<T>& points);

 private:
  std::mutex mutex_;
  std::optional<runtime::Resident> room_;
  Index held_ = 0;    // rows
  int exponent_ = 0;  // of the scale that they were prepared by
};

}  // namespace bogeo::ops
