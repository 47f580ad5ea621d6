#include "host/tools/problems/subprocess.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::problems {
namespace {

constexpr std::size_t max_line_bytes = 1 << 16;
constexpr std::chrono::seconds grace(2);

/// Starts a program in a process group of its own, with `pipe_end` as its standard `stream`. The
/// `silenced` streams are /dev/null. Returns an error number. Unlike execvp, this never hands an
/// unknown kind of file to a shell.
int spawn(const std::vector<std::string>& words, char* const* environment, int pipe_end, int stream,
          std::initializer_list<int> silenced, pid_t& id) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (const std::string& word : words) arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, pipe_end, stream);
  for (const int other : silenced)
    posix_spawn_file_actions_addopen(&files, other, "/dev/null", O_RDWR, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error =
      posix_spawnp(&id, arguments[0], &files, &attributes, arguments.data(), environment);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

int wait_for(pid_t id) {
  int status = 0;
  while (::waitpid(id, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

std::string describe_exit(int status) {
  if (WIFSIGNALED(status))
    return fmt::format("it was ended by signal {} ({})", WTERMSIG(status),
                       strsignal(WTERMSIG(status)));
  return WEXITSTATUS(status) == 0 ? ""
                                  : fmt::format("it exited with status {}", WEXITSTATUS(status));
}

}  // namespace

Subprocess::Subprocess(const std::vector<std::string>& words, std::optional<double> seconds_allowed)
    : seconds_allowed_(seconds_allowed) {
  for (const std::string& word : words)
    require(word.find('\0') == word.npos, "an argument of the command has a null character");
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot start the command");
  const int error = spawn(words, environ, ends[1], STDOUT_FILENO, {STDIN_FILENO}, id_);
  ::close(ends[1]);
  output_ = ends[0];
  if (error == 0) {
    start_watchdog();
    ::fcntl(output_, F_SETFL, O_NONBLOCK);
    return;
  }
  ::close(output_);
  const std::string what = "cannot start " + io::quote(words.front());
  if (error == EAGAIN || error == ENOMEM)
    throw std::system_error(error, std::generic_category(), what);
  reject("{}: {}{}", what, std::generic_category().message(error),
         error == ENOEXEC ? "; a script needs a first line such as #!/bin/sh" : "");
}

Subprocess::~Subprocess() {
  if (id_ != 0) {
    terminate();
    while (!has_exited() && !grace_is_over()) {
      await({this});
      read_output([](std::string_view) {});
    }
    reap();
  }
  if (output_ >= 0) ::close(output_);
}

// A small shell waits for the end of a pipe that only this process can write to. The kernel's own
// signal on a parent's death would reach the program but not its children, and a fork of this
// process would hold on to its memory and its locks.
void Subprocess::start_watchdog() {
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) return;
  watchdog_pipe_ = ends[1];
  const std::string script =
      fmt::format("read line; kill -s TERM -- -{0} && {{ sleep {1}; kill -s KILL -- -{0}; }}", id_,
                  grace.count());
  char* const environment[] = {nullptr};
  if (spawn({"/bin/sh", "-c", script}, environment, ends[0], STDIN_FILENO,
            {STDOUT_FILENO, STDERR_FILENO}, watchdog_) != 0)
    watchdog_ = 0;
  ::close(ends[0]);
}

void Subprocess::terminate() {
  if (id_ == 0 || terminated_) return;
  terminated_ = Clock::now();
  ::kill(-id_, SIGTERM);
}

bool Subprocess::grace_is_over() const {
  return terminated_ && Clock::now() - *terminated_ > grace;
}

/// Leaves it unreaped, so that its number still names its group and no other.
bool Subprocess::has_exited() const {
  siginfo_t info{};
  return ::waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

int Subprocess::reap() {
  if (terminated_) {
    ::kill(-id_, SIGKILL);
    ::kill(id_, SIGKILL);  // in case it has left its group
  }
  if (watchdog_ != 0) {
    ::kill(watchdog_, SIGKILL);
    wait_for(watchdog_);
  }
  if (watchdog_pipe_ >= 0) ::close(watchdog_pipe_);
  return wait_for(std::exchange(id_, 0));
}

std::optional<ExitStatus> Subprocess::check(const LineReader& reader) {
  const bool exited = has_exited();
  read_output(reader);
  if (!exited && !grace_is_over()) {
    const std::chrono::duration<double> elapsed = Clock::now() - started_;
    if (seconds_allowed_ && elapsed.count() > *seconds_allowed_) terminate();
    return std::nullopt;
  }
  if (!terminated_) take('\n', reader);
  const int status = reap();
  if (terminated_)
    return ExitStatus{fmt::format("it timed out after {} s", seconds_allowed_.value_or(0)), ""};
  return ExitStatus{describe_exit(status), last_line_};
}

/// Takes more than a pipe holds, but not the endless output of a program that never pauses.
void Subprocess::read_output(const LineReader& reader) {
  char block[1 << 16];
  for (int turn = 0; output_ >= 0 && turn < 32; ++turn) {
    const ssize_t count = ::read(output_, block, sizeof block);
    if (count < 0 && errno != EINTR) return;
    if (count == 0) ::close(std::exchange(output_, -1));
    for (ssize_t i = 0; i < count; ++i) take(block[i], reader);
  }
}

void Subprocess::take(char letter, const LineReader& reader) {
  if (letter == '\n' || letter == '\r') {
    const bool blank = io::trimmed(line_).empty();
    if (!blank) last_line_ = io::trimmed(line_);
    line_.clear();
    if (!blank) reader(last_line_);
  } else if (line_.size() < max_line_bytes) {
    line_ += letter;
  } else {
    line_.back() = '~';  // so that the start of a longer line cannot pass for a number
  }
}

void Subprocess::await(const std::vector<const Subprocess*>& processes) {
  // An exit usually closes the pipe, but may follow it or leave it open in a child. So wake anyway,
  // soon enough to add little to the time that the program has taken.
  std::chrono::milliseconds pause(50);
  std::vector<pollfd> pipes;
  for (const Subprocess* process : processes) {
    pipes.push_back({process->output_, POLLIN, 0});
    const auto age =
        std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now() - process->started_);
    pause = std::min(pause, age / 50);
  }
  ::poll(pipes.data(), pipes.size(), static_cast<int>(pause.count()) + 1);
}

}  // namespace bogeo::problems
