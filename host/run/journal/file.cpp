#include "host/run/journal/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <thread>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/run/journal/lines.hpp"
#include "host/run/journal/locks.hpp"

namespace bogeo::journal {
namespace {

/// How long one worker may keep the turn before the others say that they are waiting.
constexpr std::chrono::seconds long_turn(3);

/// How much of a shared journal each turn may read again, on average, in search of an edit.
constexpr Index reread_bytes_per_turn = 1 << 16;

[[noreturn]] void fail_to(std::string_view action, const std::string& path, int error = errno) {
  throw std::system_error(error, std::generic_category(),
                          fmt::format("cannot {} the journal {}", action, path));
}

[[noreturn]] void fail_as_edited(const std::string& path, std::string_view how) {
  throw Edited(ESTALE, std::generic_category(),
               fmt::format("the journal {} {} while it was open; open it again", path, how));
}

struct stat status_of(const Descriptor& file, const std::string& path) {
  struct stat status {};
  if (::fstat(file.get(), &status) != 0) fail_to("read", path);
  return status;
}

/// Does not block, so that a named pipe is refused and not waited for.
Descriptor open_regular_file(const std::string& path, int flags) {
  require(path.find('\0') == std::string::npos, "the journal's path has a null character");
  Descriptor file(::open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666));
  if (file.get() < 0) {
    const int error = errno;
    require(error != ENOENT && error != ENOTDIR && error != EISDIR,
            "cannot open the journal {}: {}", path, std::generic_category().message(error));
    fail_to("open", path, error);
  }
  require(S_ISREG(status_of(file, path).st_mode), "the journal {} is not a regular file", path);
  return file;
}

std::string read_from(Index start, int descriptor, const std::string& path) {
  std::string text;
  for (char block[1 << 16];;) {
    const ssize_t count = ::pread(descriptor, block, sizeof block, start + std::ssize(text));
    if (count < 0 && errno != EINTR) fail_to("read", path);
    if (count > 0) text.append(block, count);
    // Someone else's file may be huge, and its start is enough to refuse it.
    const bool foreign = start == 0 && text.size() >= sizeof block && !looks_like_journal(text);
    if (count == 0 || foreign) return text;
    if (text.size() == sizeof block)
      text.reserve(std::max<Index>(::lseek(descriptor, 0, SEEK_END) - start, sizeof block));
  }
}

/// Returns false, with `errno` set, if the bytes may not be on the disk.
bool write_at(Index start, int descriptor, std::string_view bytes) {
  for (Index done = 0; done < std::ssize(bytes);) {
    const ssize_t count =
        ::pwrite(descriptor, bytes.data() + done, bytes.size() - done, start + done);
    if (count >= 0) done += count;
    if (count < 0 && errno != EINTR) return false;
  }
  return ::fdatasync(descriptor) == 0;
}

bool is_taken(Lock lock, const std::string& path) {
  if (lock == Lock::failed) fail_to("lock", path);
  return lock == Lock::taken;
}

void require_common_locks(const Descriptor& file, const std::string& path) {
  const dev_t device = status_of(file, path).st_dev;
  std::ifstream mounts("/proc/self/mountinfo");
  const auto local = local_locking(fmt::format("{}:{}", major(device), minor(device)), mounts);
  require(!local,
          "the journal {} cannot be shared on {}, where one machine does not see another's locks; "
          "put it on another file system",
          path, local.value_or(""));
}

/// A new file can vanish in a power cut until its folder is synced. Not every system allows that.
void sync_folder_of(const std::string& path) {
  const std::string folder = path.substr(0, path.rfind('/') + 1) + '.';
  const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (opened.get() >= 0) ::fsync(opened.get());
}

void warn_of_tear(const Warn& warn, const std::string& path, const Extent& extent) {
  if (!extent.torn) return;
  warn_through(warn, fmt::format("{}, line {}: dropped a torn last line, which was never finished",
                                 path, extent.lines + 1));
}

}  // namespace

void warn_through(const Warn& warn, const std::string& message) {
  if (warn) {
    warn(message);
  } else {
    std::fprintf(stderr, "bogeo: warning: %s\n", message.c_str());
  }
}

void read(const std::string& path, std::string_view kind, const Reader& reader, const Warn& warn) {
  const Descriptor file = open_regular_file(path, O_RDONLY);
  Extent extent;
  read_lines(read_from(0, file.get(), path), path, kind, reader, extent);
  require(extent.records > 0, "the journal {} is empty", path);
  warn_of_tear(warn, path, extent);
}

File::File(std::string path, std::string_view kind, const Json& header, const Reader& reader,
           Warn warn, const FileOptions& options)
    : path_(std::move(path)),
      kind_(kind),
      warn_(std::move(warn)),
      checkpoint_(options.checkpoint),
      shared_(options.shared),
      owner_(::getpid()),
      file_(open_regular_file(path_, O_RDWR | O_CREAT)) {
  if (shared_) require_common_locks(file_, path_);
  enter(file_);
  real_path_ = std::filesystem::canonical(path_);
  const Turn turn = read_anew(reader, options.accept);
  if (extent_.records == 0) {
    append(make_header(kind, header));
    sync_folder_of(real_path_);
  } else if (extent_.version < newest_version) {
    append(make_upgrade());
  }
}

File::~File() {
  unlock_all(file_.get());
}

void File::require_owner() const {
  require(::getpid() == owner_, "the journal {} is in use by the process that this was forked from",
          path_);
}

void File::enter(const Descriptor& file) const {
  require(is_taken(lock_presence(file.get(), shared_), path_),
          "the journal {} is in use: another run has it open for writing{}", path_,
          shared_ ? ", and is not `shared`" : "");
}

/// Whatever has the journal's name now. Unlike `stat`, opening never trusts an NFS client's cache.
Descriptor File::reopen() const {
  require_owner();
  Descriptor named(::open(real_path_.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK));
  if (named.get() < 0) fail_to("write to", path_);
  return named;
}

Turn File::begin_turn() {
  turn_ = reopen();
  Turn turn(this);
  if (shared_) wait_for_turn();
  return turn;
}

void EndTurn::operator()(File* file) const noexcept {
  if (file->shared_) unlock_all(file->turn_.get());
  file->turn_ = Descriptor();
}

void File::wait_for_turn() const {
  using namespace std::chrono_literals;
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  Clock::time_point next_look = start + 100ms;
  std::optional<int> holder;
  std::optional<int> named;
  while (!is_taken(lock_turn(turn_.get()), path_)) {
    const Clock::time_point now = Clock::now();
    if (now - start > 1s && checkpoint_) checkpoint_();
    if (now >= next_look) {
      next_look = now + long_turn;
      const std::optional<int> before = std::exchange(holder, holder_of_turn(turn_.get()));
      if (holder && holder == before && holder != named) {
        if (!waits_) fail_to("write to", path_, ETIMEDOUT);
        named = holder;
        warn_through(warn_, fmt::format("waiting for the journal {}, whose turn is with process {} "
                                        "on this or another machine; if that process is stopped, "
                                        "continue it or end it",
                                        path_, *holder));
      }
    }
    std::this_thread::sleep_for(std::clamp<Clock::duration>((now - start) / 4, 100us, 2ms));
  }
}

Turn File::take_turn(const Reader& reader) {
  Turn turn = begin_turn();
  const Stamp stamp = stamp_of(turn_);
  require_unedited(turn_, stamp);
  if (stamp == stamp_ && !extent_.torn) return turn;
  read_lines(read_from(extent_.bytes, turn_.get(), path_), path_, kind_, reader, extent_);
  stamp_ = stamp;
  mend_last_line();
  return turn;
}

Turn File::read_anew(const Reader& reader, const std::function<void()>& accept) {
  Turn turn = begin_turn();
  Descriptor successor;
  if (is_replaced_by(turn_)) {
    // The locks on the workers' trials would stay behind on the old file.
    if (shared_) fail_as_edited(path_, "was replaced by another file");
    successor = reopen();
    enter(successor);
  }
  const Stamp stamp = stamp_of(turn_);
  Extent extent;
  read_lines(read_from(0, turn_.get(), path_), path_, kind_, reader, extent);
  if (extent.records < extent_.records)
    fail_as_edited(path_, fmt::format("lost its last {} of {} records",
                                      extent_.records - extent.records, extent_.records));
  if (accept) accept();
  if (successor.get() >= 0) file_ = std::move(successor);
  extent_ = std::move(extent);
  stamp_ = stamp;
  mend_last_line();
  return turn;
}

bool File::is_replaced_by(const Descriptor& named) const {
  const struct stat ours = status_of(file_, path_);
  const struct stat theirs = status_of(named, path_);
  return ours.st_ino != theirs.st_ino || ours.st_dev != theirs.st_dev;
}

File::Stamp File::stamp_of(const Descriptor& file) const {
  const struct stat status = status_of(file, path_);
  return {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

void File::require_unedited(const Descriptor& named, const Stamp& stamp) {
  if (is_replaced_by(named)) fail_as_edited(path_, "was replaced by another file");
  if (stamp == stamp_) return;

  // Reading everything whenever another worker has appended would take quadratic time. An edit that
  // moves the end shows at once, and any other does no harm until it is found.
  allowance_ += reread_bytes_per_turn;
  if (shared_ && stamp[0] > extent_.bytes && allowance_ < extent_.bytes) {
    const Index start = extent_.bytes - std::ssize(extent_.ending);
    if (read_from(start, named.get(), path_).starts_with(extent_.ending)) return;
  }
  const std::string text = read_from(0, named.get(), path_);
  Extent found;
  found.extend(std::string_view(text).substr(0, extent_.bytes));
  if (found.bytes != extent_.bytes || found.crc != extent_.crc) fail_as_edited(path_, "was edited");
  allowance_ = 0;
}

void File::mend_last_line() {
  warn_of_tear(warn_, path_, extent_);
  if (extent_.bytes > 0 && !extent_.ending.ends_with('\n')) {
    write_durably("\n");
  } else if (extent_.torn) {
    write_durably("");
  }
}

bool File::claim(Index work) {
  return !shared_ || is_taken(lock_work(file_.get(), work), path_);
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the locks
void File::release(Index work) noexcept {
  if (shared_) unlock_work(file_.get(), work);
}

void File::append(const Json& record) {
  const std::string line = make_line(record, extent_.records);
  // An editor takes no turns, and a proposal may have taken long.
  const Descriptor named = reopen();
  const Stamp stamp = stamp_of(named);
  require_unedited(named, stamp);
  if (stamp[0] > extent_.bytes && !extent_.torn) fail_as_edited(path_, "was edited");
  write_durably(line);
  ++extent_.records;
  ++extent_.lines;
}

// Through the descriptor that has the lock, so that NFS refuses the write if the lock was lost.
void File::write_durably(std::string_view bytes) {
  const Descriptor& file = shared_ ? turn_ : file_;
  if ((extent_.torn && ::ftruncate(file.get(), extent_.bytes) != 0) ||
      !write_at(extent_.bytes, file.get(), bytes)) {
    const int error = errno;
    extent_.torn = ::ftruncate(file.get(), extent_.bytes) != 0;
    fail_to("write to", path_, error);
  }
  extent_.torn = false;
  extent_.extend(bytes);
  stamp_ = stamp_of(file);
}

}  // namespace bogeo::journal
