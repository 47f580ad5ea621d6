#pragma once

#include <chrono>

namespace bogeo::problems {

/// Ends a process group if this process dies before the object is destroyed, even by SIGKILL.
/// Where it cannot be started, as on a system without /bin/sh, it does nothing.
class Watchdog {
 public:
  /// The group gets SIGTERM, and SIGKILL after `delay`.
  Watchdog(int group, std::chrono::seconds delay);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog();

 private:
  int id_ = 0;
  int pipe_ = -1;
};

}  // namespace bogeo::problems
