#pragma once

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <string>

namespace bogeo::regression {

/// A line on a terminal that counts the steps of a fit once it has taken a second, and is erased at
/// its end. The number of steps is not known beforehand, so there is no bar.
class Progress {
 public:
  explicit Progress(std::string work) : work_(std::move(work)) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() {
    if (shown_ > 0) std::fputs("\r\033[K", stderr);
  }

  void note_step() {
    ++steps_;
    const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
    if (seconds < std::max(1.0, shown_ + 0.2) || isatty(STDERR_FILENO) == 0) return;
    shown_ = seconds;
    std::fputs(fmt::format("\rFitting {}: step {}, {:.0f} s\033[K", work_, steps_, seconds).c_str(),
               stderr);
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::string work_;
  Clock::time_point start_ = Clock::now();
  double shown_ = 0;
  int steps_ = 0;
};

}  // namespace bogeo::regression
