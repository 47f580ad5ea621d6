#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

#include "bogeo/view.hpp"
#include "host/core/runtime/json.hpp"
#include "host/run/journal/descriptor.hpp"

// A journal is JSON Lines: a header that names its kind, then records. This layer adds the format's
// version, checksums, locking and syncing, and knows nothing of what the records mean.
namespace bogeo::journal {

/// Receives the header and then each record. What it throws as InvalidArgument, or as an error of
/// the JSON library, comes out as InvalidArgument with the path and the line in front.
using Reader = std::function<void(const Json&)>;

/// Receives warnings. Empty: they go to standard error.
using Warn = std::function<void(const std::string&)>;

void warn_through(const Warn& warn, const std::string& message);

/// Whether a file that starts with these bytes is a journal, of any kind.
BOGEO_INTERNAL bool looks_like_journal(std::string_view start);

/// Reads a journal without locking or changing it, so its run may be going on.
void read(const std::string& path, std::string_view kind, const Reader& reader, const Warn& warn);

/// How much of a journal's text is sound, and what to recognize that text by.
struct Extent {
  Index bytes = 0;
  Index lines = 0;
  Index records = 0;  ///< The header included.
  int version = 1;
  bool torn = false;      ///< A last line follows that was cut short.
  std::uint32_t crc = 0;  ///< Of all the bytes.
  std::string ending{};   ///< The last few of them.

  void extend(std::string_view text);
};

/// Something other than a worker has rewritten or replaced the file since it was read.
class Edited : public std::system_error {
 public:
  using std::system_error::system_error;
};

class File;

/// While it lives, no other worker reads or writes.
struct EndTurn {
  void operator()(File* file) const noexcept;
};
using Turn = std::unique_ptr<File, EndTurn>;

struct FileOptions {
  bool shared = false;
  std::function<void()> checkpoint{};  ///< Called while other workers keep it waiting.
  std::function<void()> accept{};      ///< May refuse the journal once all of it has been read.
};

/// A journal that this process alone may append to until the object is destroyed, or else one that
/// several workers append to in turn.
class File {
 public:
  /// Passes an existing journal to `reader`, and only then drops a torn last line, with a warning.
  /// A missing or empty file is started with the fields of `header`, and `reader` is not called.
  /// A journal of an older version is upgraded, by one more line.
  /// Throws InvalidArgument, with the file unchanged, if it is damaged, of another kind or a newer
  /// version, or in use; std::system_error if it cannot be read or written.
  File(std::string path, std::string_view kind, const Json& header, const Reader& reader, Warn warn,
       const FileOptions& options = {});
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Waits for the turn, and passes on what others have appended since the last. Throws Edited.
  [[nodiscard]] Turn take_turn(const Reader& reader);

  /// The same after an edit, with all the records. Nothing changes unless `accept` returns.
  [[nodiscard]] Turn read_anew(const Reader& reader, const std::function<void()>& accept);

  /// From now on, a worker that keeps the turn for long is an error and is not waited for.
  void stop_waiting() { waits_ = false; }

  /// False if a living worker has that piece of work.
  bool claim(Index work);
  void release(Index work) noexcept;

  /// `record`, an object with at least one field, is on the disk when this returns. If it throws
  /// std::system_error, as on a full disk, the journal is as it was and the call can be repeated.
  void append(const Json& record);

 private:
  friend EndTurn;

  /// The size and the time of the last change. While they stay the same, so does the text.
  using Stamp = std::array<Index, 3>;

  void require_owner() const;
  void enter(const Descriptor& file) const;
  [[nodiscard]] Descriptor reopen() const;
  [[nodiscard]] Turn begin_turn();
  void wait_for_turn() const;
  [[nodiscard]] bool is_replaced_by(const Descriptor& named) const;
  [[nodiscard]] Stamp stamp_of(const Descriptor& file) const;
  void require_unedited(const Descriptor& named, const Stamp& stamp);
  void mend_last_line();
  void write_durably(std::string_view bytes);

  std::string path_;
  std::string real_path_;  // absolute, and past any symbolic links
  std::string kind_;
  Warn warn_;
  std::function<void()> checkpoint_;
  bool shared_;
  bool waits_ = true;
  int owner_;        // the process; a forked child has no locks and must not write
  Descriptor file_;  // has the locks of presence and of work
  Descriptor turn_;  // only during a turn
  Extent extent_;
  Stamp stamp_{};
  Index allowance_ = 0;  // how many bytes may be read again in search of an edit
};

}  // namespace bogeo::journal
