#include "host/tools/study/folder.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include <set>

#include "host/core/runtime/check.hpp"
#include "host/run/journal/locks.hpp"
#include "host/tools/files/files.hpp"
#include "host/tools/files/json.hpp"
#include "host/tools/files/text.hpp"

namespace bogeo::studies {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view marker_file = "study.json";
constexpr std::string_view marker_format = "bogeo-study";

bool is_output(const fs::path& name) {
  for (const std::string_view output : {"runs", "runs.csv", "steps.csv", "summary.csv", "tests.csv",
                                        "correlations.csv", "normalized.csv", "report.html"}) {
    if (name == output) return true;
  }
  return false;
}

void require_known_format(const std::string& path) {
  Json marker = Json::parse(io::read_text(path), nullptr, false);
  require(marker.is_object() && marker["format"] == marker_format &&
              marker["version"].is_number_integer(),
          "{} is not that of a bogeo study; choose another folder", io::printable(path));
  const auto version = marker["version"].get<Index>();
  require(version >= 1 && version <= format_version,
          "{} is of format version {}, but this bogeo reads up to version {}", io::printable(path),
          version, format_version);
}

}  // namespace

// The lock is on a file, since NFS and Lustre keep a lock on a directory to the one machine.
Folder::Folder(fs::path path) : path_(std::move(path)) {
  const std::string name = io::printable(path_.string());
  std::error_code error;
  fs::create_directories(path_, error);
  require(!error, "cannot make the folder {}: {}", name, error.message());

  const std::string marker = path_of(marker_file);
  require_own_outputs(fs::exists(marker));
  io::require_writable(marker);
  marker_ = journal::Descriptor(::open(marker.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (marker_.get() < 0)
    throw std::system_error(errno, std::generic_category(), "cannot write to " + name);
  const journal::Lock lock = journal::lock_presence(marker_.get(), false);
  require(lock != journal::Lock::busy, "another study is writing to {}", name);
  if (fs::is_empty(marker)) write_marker();
  require_known_format(marker);
  fs::create_directory(path_ / "runs");
  // Where the file system has no locks, two writers only repeat each other's work, but a draft
  // may then belong to one that still runs.
  if (lock == journal::Lock::taken) remove_drafts();
}

Folder::~Folder() {
  journal::unlock_all(marker_.get());
}

void Folder::require_own_outputs(bool is_marked) const {
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const fs::path& file = entry.path();
    if (!is_output(file.filename())) continue;
    require(is_marked, "a study would replace {}; choose another folder",
            io::printable(file.string()));
    if (file.extension() == ".csv") io::require_replaceable(file, io::Output::study_table);
    if (file.extension() == ".html") io::require_replaceable(file, io::Output::report);
  }
}

// In place, because a new file would not have the lock. It is one small write.
void Folder::write_marker() const {
  const std::string text =
      fmt::format("{{\"format\":\"{}\",\"version\":{}}}\n", marker_format, format_version);
  if (::pwrite(marker_.get(), text.data(), text.size(), 0) != std::ssize(text) ||
      ::fsync(marker_.get()) != 0) {
    throw std::system_error(errno, std::generic_category(),
                            "cannot write " + io::printable(path_of(marker_file)));
  }
}

void Folder::remove_drafts() const {
  for (const fs::path& folder : {path_, path_ / "runs"}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      const fs::path target = entry.path().stem().stem();
      if (entry.path().extension() == io::Replacement::draft_suffix &&
          (folder != path_ || is_output(target) || target == marker_file))
        fs::remove(entry);
    }
  }
}

void Folder::adopt_earlier_runs(const Study& study) const {
  for (const Cell& cell : study.cells()) {
    Cell unversioned = cell;
    unversioned.definition =
        cell.settings.without_versions().definition(study.problem(cell).former_checksum());
    if (unversioned.definition == cell.definition) continue;
    const std::string adopter = checksum_of(cell.definition) + "\n";
    const std::string note = path_of("runs/" + checksum_of(unversioned.definition) + ".adopted");
    if (fs::exists(note) && io::read_bytes(note) != adopter) continue;
    for (Index seed = 0; seed < cell.seeds; ++seed) {
      const Run stored{&unversioned, seed};
      const Run run{&cell, seed};
      if (!fs::exists(path_ / file_of(stored)) || fs::exists(path_ / file_of(run))) continue;
      Record record = load(stored);
      study.problem(cell).migrate(record.points);
      if (!fs::exists(note)) io::write_file(note, adopter);
      save(run, record_text(run, record));
    }
  }
}

std::vector<std::string> Folder::warnings(const Study& study) const {
  std::set<std::string> releases;
  for (const Run& run : study.runs())
    releases.insert(fs::exists(path_ / file_of(run)) ? load(run).release : BOGEO_VERSION);
  std::vector<std::string> all = study.warnings();
  if (releases.size() > 1) {
    all.push_back(fmt::format(
        "the runs in {} mix the releases {} of bogeo, in which a strategy may propose otherwise; "
        "to compare the runs of one release, use a new folder",
        io::printable(path_.string()),
        io::printable(io::join(std::vector(releases.begin(), releases.end()), " and "))));
  }
  return all;
}

std::vector<Run> Folder::missing(const Study& study) const {
  std::vector<Run> runs = study.runs();
  std::erase_if(runs, [&](const Run& run) { return fs::exists(path_ / file_of(run)); });
  return runs;
}

Record Folder::load(const Run& run) const {
  const std::string path = path_of(file_of(run));
  try {
    return parse_record(run, io::read_text(path));
  } catch (const InvalidArgument& error) {
    reject("{}: {}; remove it, and that run will be repeated", io::printable(path), error.what());
  }
}

void Folder::save(const Run& run, std::string_view text) const {
  io::write_file(path_of(file_of(run)), text);
}

}  // namespace bogeo::studies
