#include "host/tools/problems/watchdog.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <string>

namespace bogeo::problems {

// A small shell waits for the end of a pipe that only this process can write to. The kernel's own
// signal on a parent's death would reach the program but not its children, and a fork of this
// process would hold on to its memory and its locks.
Watchdog::Watchdog(int group, std::chrono::seconds delay) {
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) return;
  pipe_ = ends[1];
  std::string name = "sh";
  std::string flag = "-c";
  std::string script =
      fmt::format("read line; kill -s TERM -- -{0} && {{ sleep {1}; kill -s KILL -- -{0}; }}",
                  group, delay.count());
  char* const arguments[] = {name.data(), flag.data(), script.data(), nullptr};
  char* const environment[] = {nullptr};

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, ends[0], STDIN_FILENO);
  for (const int output : {STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&files, output, "/dev/null", O_WRONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);  // to outlive a kill of our group
  if (posix_spawn(&id_, "/bin/sh", &files, &attributes, arguments, environment) != 0) id_ = 0;
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  ::close(ends[0]);
}

Watchdog::~Watchdog() {
  if (id_ != 0) ::kill(id_, SIGKILL);
  while (id_ != 0 && ::waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (pipe_ >= 0) ::close(pipe_);
}

}  // namespace bogeo::problems
