#include "host/tools/study/schedule.hpp"

#include <map>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/optimize/optimizer/job_loop.hpp"

namespace bogeo::studies {
namespace {

// A follower's message starts with one of these. Each `wants_run` is answered with a run's key, or
// with nothing once there are no more.
constexpr char wants_run = 'w';
constexpr char has_result = 'r';
constexpr char has_failure = 'f';
constexpr char is_leaving = 'l';

/// MPI can only wait by spinning, so messages are looked for this often.
constexpr std::chrono::milliseconds message_period{2};
constexpr std::chrono::milliseconds checkpoint_period{50};

std::map<std::string, Run> by_key(const std::vector<Run>& runs) {
  std::map<std::string, Run> result;
  for (const Run& run : runs) result.emplace(run.key(), run);
  return result;
}

std::string message_of(const Completion& completion) {
  return fmt::format("{}{}\n{}", completion.failed ? has_failure : has_result, completion.key,
                     completion.text);
}

Completion parse_completion(const std::string& message) {
  const std::size_t end = message.find('\n');
  return {message.substr(1, end - 1), message[0] == has_failure, message.substr(end + 1)};
}

}  // namespace

void lead(const std::vector<Run>& runs, WorkerPool& workers, Communicator* ranks,
          const std::function<void(const Run&, const Completion&)>& on_completion,
          const std::function<void()>& checkpoint) {
  const std::map<std::string, Run> known = by_key(runs);
  Index next = 0;
  int followers = ranks != nullptr ? ranks->place().count - 1 : 0;
  std::vector<Completion> completions;
  const auto keep = [&] {
    for (const Completion& completion : std::exchange(completions, {}))
      on_completion(known.at(completion.key), completion);
    checkpoint();
  };
  const auto collect = [&] {
    keep();  // only now, so that the workers have their next runs while the files are written
    completions = workers.collect(followers > 0 ? message_period : checkpoint_period);
    const Index own = std::ssize(completions);
    while (const auto message = followers > 0 ? ranks->receive() : std::nullopt) {
      if (message->text[0] == wants_run) {
        ranks->send(message->sender, next < std::ssize(runs) ? runs[next++].key() : "");
      } else if (message->text[0] == is_leaving) {
        --followers;
      } else {
        completions.push_back(parse_completion(message->text));
      }
    }
    return own;
  };
  optimizer::run_jobs({.claim =
                           [&](Index) {
                             return next < std::ssize(runs) ? std::vector{next++}
                                                            : std::vector<Index>();
                           },
                       .start = [&](Index place) { workers.start(runs[place]); },
                       .collect = collect,
                       .workers = [&] { return workers.size(); },
                       .asynchronous = true});
  while (followers > 0) collect();
  keep();
}

void follow(const std::vector<Run>& runs, WorkerPool& workers, Communicator& ranks,
            const std::function<void()>& checkpoint) {
  const std::map<std::string, Run> known = by_key(runs);
  bool asking = false;
  bool more = true;
  while (more || workers.busy() > 0) {
    if (more && !asking && workers.busy() < workers.size()) {
      ranks.send(0, {&wants_run, 1});
      asking = true;
    }
    for (const Completion& completion : workers.collect(message_period))
      ranks.send(0, message_of(completion));
    if (const auto answer = ranks.receive()) {
      asking = false;
      more = !answer->text.empty();
      require(!more || known.contains(answer->text),
              "rank {} has read another study file, or other data, than rank 0",
              ranks.place().rank);
      if (more) workers.start(known.at(answer->text));
    }
    checkpoint();
  }
  ranks.send(0, {&is_leaving, 1});
}

}  // namespace bogeo::studies
