#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>

#include "bogeo/errors.hpp"
#include "host/cli/command.hpp"
#include "host/core/runtime/check.hpp"

namespace bogeo::cli {
namespace {

constexpr int failure = 1;
constexpr int bad_usage = 2;

/// Stricter than CLI11, which reads 010 as octal and clamps numbers that overflow.
template <class Number, class Field>
auto number_reader(Field* field) {
  return [field](const std::string& flag, const std::string& text) {
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const char* kind = std::is_floating_point_v<Number> ? "a number"
                       : std::is_signed_v<Number>       ? "a whole number"
                                                        : "a whole number that is not negative";
    require(error == std::errc{} && end == text.data() + text.size(), "{} takes {}, not '{}'", flag,
            kind, text);
    *field = value;
  };
}

CLI::Option* add_flag(CLI::App& app, const Flag& flag) {
  const Target& target = flag.target;
  if (target.on != nullptr) return app.add_flag(flag.name, *target.on, flag.help);
  if (target.list != nullptr) {
    // CLI11 would split an argument in square brackets at its commas if it could take several.
    return app.add_option(flag.name, *target.list, flag.help)
        ->allow_extra_args(!flag.name.starts_with('-'));
  }
  const auto read = [name = flag.name, store = target.read](const std::string& text) {
    store(name, text);
  };
  return app.add_option_function<std::string>(flag.name, read, flag.help)
      ->type_name(target.type_name);
}

struct CommonText {
  std::string device;
  std::optional<Index> threads;
  std::string format = "table";

  std::vector<Flag> flags() {
    return {{"--device", "auto (the default), cpu, cuda or cuda:N", &device},
            {"--threads", "CPU threads (default: one per core)", &threads},
            {"--format", "table (the default), csv or json", &format}};
  }

  [[nodiscard]] CommonFlags parsed() const {
    require(format == "table" || format == "csv" || format == "json",
            "--format takes table, csv or json, not '{}'", format);
    require(!threads || (*threads >= 1 && std::in_range<int>(*threads)),
            "--threads takes a positive number, not {}", threads.value_or(0));
    return {{.device = device, .threads = static_cast<int>(threads.value_or(0))},
            format == "table" ? Format::table
            : format == "csv" ? Format::csv
                              : Format::json};
  }
};

/// Takes away what follows `run ... --`, in which CLI11 would split "[a,b]" into two words.
std::vector<std::string> cut_off_program(int& argc, char** argv) {
  char** const end = argv + argc;
  char** const dashes = std::find(argv, end, std::string_view("--"));
  if (dashes == end || argv[1] != std::string_view("run")) return {};
  argc = static_cast<int>(dashes - argv);
  return {dashes + 1, end};
}

int dispatch(int argc, char** argv) {
  const std::vector<Command> commands{run_command(),      suggest_command(), analyze_command(),
                                      estimate_command(), study_command(),   devices_command(),
                                      selftest_command()};

  CLI::App app("Bayesian optimization that can see its own geometry.", "bogeo");
  app.set_version_flag("--version", "bogeo " BOGEO_VERSION);
  app.require_subcommand(0, 1);
  CommonText common;
  for (const Command& command : commands) {
    CLI::App& parser = *app.add_subcommand(command.name, command.help);
    for (const auto& flags : {command.flags, common.flags()}) {
      for (const Flag& flag : flags) add_flag(parser, flag)->required(flag.required);
    }
  }

  const std::vector<std::string> verbatim = cut_off_program(argc, argv);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_usage;
  }
  for (const Command& command : commands) {
    if (!app.got_subcommand(command.name)) continue;
    for (const Flag& flag : command.flags) {
      if (flag.name == "command")
        flag.target.list->insert(flag.target.list->end(), verbatim.begin(), verbatim.end());
    }
    return command.run(common.parsed());
  }
  std::fputs(app.help().c_str(), stderr);
  return bad_usage;
}

int complain(const char* message, int status) {
  std::fprintf(stderr, "bogeo: %s\n", message);
  return status;
}

}  // namespace

Target::Target(std::string* value) : Target([value](const std::string& text) { *value = text; }) {}
Target::Target(Index* value) : read(number_reader<Index>(value)), type_name("N") {}
Target::Target(std::uint64_t* value) : read(number_reader<std::uint64_t>(value)), type_name("N") {}
Target::Target(double* value) : read(number_reader<double>(value)), type_name("X") {}
Target::Target(std::optional<Index>* value) : read(number_reader<Index>(value)), type_name("N") {}
Target::Target(std::optional<double>* value) : read(number_reader<double>(value)), type_name("X") {}

int report_failure() {
  try {
    throw;
  } catch (const InvalidArgument& error) {
    return complain(error.what(), bad_usage);
  } catch (const std::bad_alloc&) {
    return complain("out of memory", failure);
  } catch (const std::exception& error) {
    return complain(error.what(), failure);
  }
}

}  // namespace bogeo::cli

int main(int argc, char** argv) {
  using namespace bogeo::cli;
  try {
    const int status = dispatch(argc, argv);
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
    return complain(fmt::format("cannot write the output: {}", std::strerror(errno)).c_str(),
                    failure);
  } catch (...) {
    return report_failure();
  }
}
