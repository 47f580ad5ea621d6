#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bogeo/context.hpp"
#include "bogeo/view.hpp"

namespace bogeo::cli {

enum class Format { table, csv, json };

/// The flags that every command takes.
struct CommonFlags {
  ContextOptions context;
  Format format = Format::table;
};

/// Where a flag's value goes. A bool is a switch. A list takes one value each time its flag is
/// given, or, as a positional argument, all that remain.
struct Target {
  Target(bool* value) : on(value) {}
  Target(std::vector<std::string>* values) : list(values) {}
  Target(std::string* value);
  Target(Index* value);
  Target(std::uint64_t* value);
  Target(double* value);
  Target(std::optional<Index>* value);
  Target(std::optional<double>* value);
  template <std::invocable<const std::string&> Function>
  Target(Function reader)
      : read([reader = std::move(reader)](const std::string&, const std::string& text) {
          reader(text);
        }) {}

  bool* on = nullptr;
  std::vector<std::string>* list = nullptr;
  std::function<void(const std::string& flag, const std::string& text)> read{};
  const char* type_name = "TEXT";
};

/// Commands describe their flags as data, so that only main.cpp pays for compiling the parser.
struct Flag {
  using Reader = std::function<void(const std::string&)>;

  /// "--budget", or a bare word for a positional argument.
  std::string name;
  std::string help;
  Target target;
  bool required = false;
};

struct Command {
  std::string name;
  std::string help;
  /// Their targets must live as long as `run`, for instance in a shared_ptr that it captures.
  std::vector<Flag> flags;
  /// Returns the exit status. InvalidArgument ends the program with 2, other exceptions with 1.
  std::function<int(const CommonFlags&)> run;
};

/// In a catch block: prints the error, and returns the exit status for it.
int report_failure();

Command run_command();
Command suggest_command();
Command analyze_command();
Command estimate_command();
Command study_command();
Command devices_command();
Command selftest_command();

}  // namespace bogeo::cli
