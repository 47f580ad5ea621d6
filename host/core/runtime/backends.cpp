#include "host/core/runtime/backends.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <optional>
#include <tuple>
#include <utility>

#include "host/core/runtime/check.hpp"
#include "host/core/runtime/checked_backend.hpp"
#include "host/core/runtime/gpu_driver.hpp"
#include "host/core/runtime/trust.hpp"
#include "kernels/cpu/runtime/cores.hpp"
#include "kernels/cpu/runtime/cpu_backend.hpp"

namespace bogeo::runtime {
namespace {

constexpr int max_threads = 1024;

void fill_default(std::string& option, const char* variable, const std::string& otherwise) {
  if (!option.empty()) return;
  const char* value = std::getenv(variable);
  option = value != nullptr && *value != '\0' ? value : otherwise;
}

/// The variable stands in for the default, but not for a threshold that the program has chosen.
double threshold_from(double option) {
  const char* variable = std::getenv("BOGEO_GPU_THRESHOLD");
  const std::string_view text = variable != nullptr ? variable : "";
  if (text.empty() || option != ContextOptions().gpu_threshold) return option;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), option);
  require(error == std::errc{} && end == text.data() + text.size() && option >= 0,
          "BOGEO_GPU_THRESHOLD = '{}', but it must be a number of multiply-adds, such as 2e9",
          text);
  return option;
}

ContextOptions completed(ContextOptions options) {
  require(options.threads >= 0 && options.threads <= max_threads,
          "threads = {}, but it must be between 1 and {}", options.threads, max_threads);
  if (options.threads == 0) options.threads = cpu::default_threads();

  const std::vector<std::string> targets = cpu::target_names();
  fill_default(options.vector_target, "BOGEO_VECTOR_TARGET", targets.front());
  require(std::find(targets.begin(), targets.end(), options.vector_target) != targets.end(),
          "vector target '{}' is not available here; choose from {}", options.vector_target,
          fmt::join(targets, ", "));

  fill_default(options.device, "BOGEO_DEVICE", "auto");
  require_device_name(options.device);
  options.gpu_threshold = threshold_from(options.gpu_threshold);
  require(options.gpu_threshold >= 0, "gpu_threshold = {}, but it must be 0 or more",
          options.gpu_threshold);
  require(options.first_gpu >= 0, "first_gpu = {}, but it must be 0 or more", options.first_gpu);
  return options;
}

}  // namespace

std::optional<int> gpu_ordinal(std::string_view device) {
  constexpr std::string_view prefix = "cuda:";
  if (!device.starts_with(prefix)) return std::nullopt;
  int ordinal = 0;
  const char* last = device.data() + device.size();
  const auto [end, error] = std::from_chars(device.data() + prefix.size(), last, ordinal);
  if (error != std::errc{} || end != last || ordinal < 0) return std::nullopt;
  return ordinal;
}

void require_device_name(std::string_view device) {
  require(
      device == "auto" || device == "cpu" || device == "cuda" || gpu_ordinal(device).has_value(),
      "device = '{}', but it must be auto, cpu, cuda or cuda:N", device);
}

Backends::Backends(ContextOptions options)
    : options_(completed(std::move(options))),
      workers_(options_.threads, options_.checkpoint),
      cpu_(cpu::make_backend(options_.vector_target, workers_)),
      checks_results_(options_.device == "auto") {
  if (options_.device.starts_with("cuda")) gpu();
}

Backends::~Backends() {
  // In a forked child the GPU's resources are the parent's, and CUDA must not be called.
  if (gpu_owner_ != getpid()) std::ignore = gpu_.release();
}

void Backends::open_gpu() {
  const GpuDriver driver;
  const std::optional<int> ordinal = gpu_ordinal(options_.device);
  gpu_ = ordinal ? driver.open(*ordinal, options_) : driver.open_any(options_);
  gpu_owner_ = getpid();
  checked_gpu_ = checked_backend(*gpu_, *cpu_);
}

bool Backends::gpu_works() {
  if (!gpu_failure_.empty()) return false;
  try {
    if (!gpu_) {
      open_gpu();
    } else if (gpu_owner_ != getpid()) {
      gpu_failure_ = "this process was forked after its parent had opened the GPU";
    } else {
      gpu_->check_health();
    }
  } catch (const DeviceError& error) {
    gpu_failure_ = error.what();
  }
  return gpu_failure_.empty();
}

cuda::GpuBackend& Backends::gpu() {
  if (!gpu_works()) {
    throw DeviceError(fmt::format(
        "cannot use {}: {}", options_.device == "auto" ? "a GPU" : options_.device, gpu_failure_));
  }
  return *gpu_;
}

kernels::Backend& Backends::choose(double work, Memory memory) {
  if (options_.device == "cpu") {
    require(memory == Memory::host, "an argument is in device memory, but the device is the CPU");
    return *cpu_;
  }
  const bool free_to_choose = options_.device == "auto" && memory == Memory::host;
  if (free_to_choose && (work < options_.gpu_threshold || gpus_are_distrusted() || !gpu_works()))
    return *cpu_;
  kernels::Backend& chosen = free_to_choose ? *gpu_ : gpu();
  gpu_used_ = true;
  return checks_results_ ? *checked_gpu_ : chosen;
}

std::string Backends::device_used() const {
  return gpu_used_ ? gpu_->name() : cpu_->name();
}

std::string Backends::hardware() const {
  const std::optional<int> ordinal = gpu_ ? gpu_ordinal(gpu_->name()) : std::nullopt;
  return ordinal ? GpuDriver().describe(*ordinal).description : options_.vector_target;
}

std::string Backends::fallback_reason() const {
  if (options_.device != "auto") return "";
  if (gpus_are_distrusted()) return reason_for_distrust();
  if (!gpu_failure_.empty()) return gpu_failure_;
  if (gpu_used_) return last_fallback_;
  return fmt::format("no job was large enough for a GPU ({:g} multiply-adds)",
                     options_.gpu_threshold);
}

}  // namespace bogeo::runtime
