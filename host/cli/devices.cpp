#include "bogeo/devices.hpp"

#include <fmt/core.h>

#include "host/cli/command.hpp"
#include "host/cli/output.hpp"

namespace bogeo::cli {
namespace {

int list_devices(const CommonFlags& common) {
  const Context checked(common.context);  // a --device that cannot be had is an error here too
  Summary summary;
  io::Rows rows{{"name", "description", "memory_bytes", "usable", "reason"}};
  for (const DeviceInfo& device : devices()) {
    std::string text = device.description;
    if (device.memory_bytes > 0) text += fmt::format(", {:.1f} GB", device.memory_bytes / 1e9);
    if (!device.usable) text += (text.empty() ? "not usable: " : "; not usable: ") + device.reason;
    summary.emplace_back(device.name, text);
    rows.cells.push_back({device.name, device.description, device.memory_bytes,
                          device.usable ? "true" : "false", device.reason});
  }
  Json objects = io::json_of(rows);
  for (Json& object : objects) object["usable"] = object["usable"] == "true";
  if (common.format == Format::table) print_summary(summary);
  if (common.format == Format::csv) print_csv(rows);
  if (common.format == Format::json) print_json(objects);
  return 0;
}

}  // namespace

Command devices_command() {
  return {
      "devices", "List the CPU and the GPUs, and say why a GPU cannot be used", {}, list_devices};
}

}  // namespace bogeo::cli
