#include "host/tools/analysis/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/tools/files/text.hpp"

namespace bogeo::analysis {
namespace {

/// Files go by their own names, with as many of their directories as it takes to tell them apart.
std::string short_name(const std::string& source, const std::set<std::string>& sources) {
  const auto tail = [](std::string_view path, int parts) {
    std::size_t start = path.size();
    for (; parts > 0 && start != std::string_view::npos && start > 0; --parts)
      start = path.rfind('/', start - 1);
    return std::string(parts > 0 ? path : path.substr(start + 1));
  };
  int parts = 1;
  const auto clashes = [&](const std::string& other) {
    return other != source && tail(other, parts) == tail(source, parts);
  };
  while (std::any_of(sources.begin(), sources.end(), clashes)) ++parts;
  return tail(source, parts);
}

/// "tpe" for "tpe-seed3.csv" or "tpe_3"; empty if the name ends in no number.
std::string without_seed(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  if (dot != std::string_view::npos &&
      name.find_first_of("0123456789", dot) == std::string_view::npos)
    name = name.substr(0, dot);
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  if (digits == name.size()) return {};
  const auto trim = [&] { name = name.substr(0, name.find_last_not_of("-_ =#") + 1); };
  name = name.substr(0, digits);
  const bool separate = io::matches(name, "*-|*_|* ");
  trim();
  const bool said = io::matches(io::lowercase(name), "*seed|*-run|*_run|*-rep|*_rep");
  if (said) name.remove_suffix(name.ends_with('d') ? 4 : 3);
  trim();
  return std::string(said || separate ? name : "");
}

/// Files or studies called "ei-1", "ei-2", "random-1" and "random-2" are two methods.
void find_methods_in_names(std::span<const io::Trace> traces, std::vector<RunName>& names) {
  std::map<std::string, Index> sizes;
  for (std::size_t i = 0; i < traces.size(); ++i) {
    if (!traces[i].method) ++sizes[without_seed(names[i].run)];
  }
  std::erase_if(sizes, [](const auto& entry) { return entry.first.empty() || entry.second < 2; });
  for (std::size_t i = 0; i < traces.size() && sizes.size() > 1; ++i) {
    const std::string stem = without_seed(names[i].run);
    if (!traces[i].method && sizes.contains(stem)) names[i].method = stem;
  }
}

}  // namespace

std::vector<RunName> name_runs(std::span<const io::Trace> traces) {
  std::set<std::string> sources, labels;
  for (const io::Trace& trace : traces) {
    sources.insert(trace.source);
    labels.insert(trace.label);
  }
  const bool one_source = sources.size() == 1 && labels.size() == 1;
  std::vector<RunName> names;
  std::map<std::string, Index> uses;
  for (const io::Trace& trace : traces) {
    const std::string whole = trace.label.empty() ? short_name(trace.source, sources) : trace.label;
    const auto within = [&](const std::string& part) {
      return part.empty() ? whole : one_source ? part : fmt::format("{}: {}", whole, part);
    };
    std::string name = within(trace.part);
    if (const Index use = ++uses[name]; use > 1) name += fmt::format(" ({})", use);
    names.push_back({name, trace.method ? within(*trace.method) : name});
  }
  find_methods_in_names(traces, names);
  return names;
}

}  // namespace bogeo::analysis
