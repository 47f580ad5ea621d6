#include "host/run/journal/locks.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <sstream>

namespace bogeo::journal {
namespace {

// Far beyond the text, since on SMB a lock also keeps readers out.
constexpr Index presence_byte = Index{1} << 48;
constexpr Index turn_byte = presence_byte + 2;
constexpr Index max_process_number = Index{1} << 22;
constexpr Index first_work_byte = turn_byte + 2 * max_process_number;

/// A length of 0 is all the rest.
struct flock range_of(short type, Index start, Index length) {
  struct flock range {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = start;
  range.l_len = length;
  return range;
}

Lock set_lock(int descriptor, short type, Index start, Index length = 1) {
  struct flock range = range_of(type, start, length);
  while (::fcntl(descriptor, F_OFD_SETLK, &range) != 0) {
    if (errno != EINTR) return errno == EAGAIN || errno == EACCES ? Lock::busy : Lock::failed;
  }
  return Lock::taken;
}

}  // namespace

Lock lock_presence(int descriptor, bool shared) {
  return set_lock(descriptor, shared ? F_RDLCK : F_WRLCK, presence_byte);
}

// The system does not say whose such a lock is, but it does say how long it is.
Lock lock_turn(int descriptor) {
  return set_lock(descriptor, F_WRLCK, turn_byte, ::getpid());
}

std::optional<int> holder_of_turn(int descriptor) {
  struct flock range = range_of(F_WRLCK, turn_byte, 1);
  if (::fcntl(descriptor, F_OFD_GETLK, &range) != 0 || range.l_type == F_UNLCK) return std::nullopt;
  return static_cast<int>(range.l_len);
}

Lock lock_work(int descriptor, Index work) {
  return set_lock(descriptor, F_WRLCK, first_work_byte + work);
}

void unlock_work(int descriptor, Index work) {
  set_lock(descriptor, F_UNLCK, first_work_byte + work);
}

void unlock_all(int descriptor) {
  set_lock(descriptor, F_UNLCK, 0, 0);
}

std::optional<std::string> local_locking(std::string_view device, std::istream& mounts) {
  for (std::string line; std::getline(mounts, line);) {
    std::string skipped, own_device, type, options;
    std::istringstream(line) >> skipped >> skipped >> own_device;
    if (own_device != device) continue;
    std::istringstream(line.substr(line.find(" - ") + 1)) >> skipped >> type >> skipped >> options;
    if (type == "fuse.sshfs") return type;
    std::istringstream list(options);
    for (std::string option; std::getline(list, option, ',');) {
      const bool on_nfs =
          type.starts_with("nfs") &&
          (option == "nolock" || option == "local_lock=all" || option == "local_lock=posix");
      if (on_nfs || option == "localflock" || option == "nobrl")
        return fmt::format("{} with {}", type, option);
    }
  }
  return std::nullopt;
}

}  // namespace bogeo::journal
