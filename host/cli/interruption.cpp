#include "host/cli/interruption.hpp"

#include <unistd.h>

#include <csignal>
#include <string_view>

namespace bogeo::cli {
namespace {

// A signal handler can only set a global variable.
volatile std::sig_atomic_t signalled = 0;

void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  ::sigaction(signal, &action, nullptr);
}

bool is_ignored(int signal) {
  struct sigaction action {};
  return ::sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

void handle_interruptions(void (*handler)(int)) {
  handle(SIGINT, handler);
  handle(SIGTERM, handler);
  if (!is_ignored(SIGHUP)) handle(SIGHUP, handler);  // nohup
  handle(SIGXFSZ, [](int) {});                       // a handler, since children inherit SIG_IGN
  handle(SIGCHLD, SIG_DFL);                          // if ignored, exit statuses would be lost
}

}  // namespace

void catch_interruptions() {
  handle_interruptions([](int) { signalled = 1; });
}

void exit_at_interruptions() {
  handle_interruptions([](int) {
    constexpr std::string_view message = "bogeo: interrupted\n";
    [[maybe_unused]] const auto written = ::write(STDERR_FILENO, message.data(), message.size());
    ::_exit(1);
  });
}

bool interrupted() {
  return signalled != 0;
}

}  // namespace bogeo::cli
