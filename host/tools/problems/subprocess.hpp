#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace bogeo::problems {

/// How a program ended.
struct ExitStatus {
  std::string failure;    ///< Empty if it exited with status 0.
  std::string last_line;  ///< The last one on standard output that is not blank.
};

/// A running program, in a process group of its own so that its children end with it. It is started
/// directly, with no shell and no input, and shares standard error. It also ends if this process is
/// killed.
class Subprocess {
 public:
  /// Throws InvalidArgument if there is no such program or it cannot be executed.
  Subprocess(const std::vector<std::string>& words, std::optional<double> seconds_allowed);
  Subprocess(const Subprocess&) = delete;
  Subprocess& operator=(const Subprocess&) = delete;

  /// Ends the group, if the program still runs.
  ~Subprocess();

  using LineReader = std::function<void(std::string_view)>;

  /// Passes on the new lines that are not blank, and enforces the time limit, without waiting.
  std::optional<ExitStatus> check(const LineReader& reader);

  /// Asks the group to end. What is left of it two seconds later is killed.
  void terminate();

  /// Sleeps until one of them may have news, or a signal comes.
  static void await(const std::vector<const Subprocess*>& processes);

 private:
  using Clock = std::chrono::steady_clock;

  /// It ends the group if this process dies, even by SIGKILL. Without /bin/sh there is none.
  void start_watchdog();
  void read_output(const LineReader& reader);
  void take(char letter, const LineReader& reader);
  [[nodiscard]] bool has_exited() const;
  [[nodiscard]] bool grace_is_over() const;
  int reap();

  int id_ = 0;  // 0 once reaped
  int output_ = -1;
  int watchdog_ = 0;
  int watchdog_pipe_ = -1;
  std::optional<double> seconds_allowed_;
  Clock::time_point started_ = Clock::now();
  std::optional<Clock::time_point> terminated_;
  std::string line_;
  std::string last_line_;
};

}  // namespace bogeo::problems
