#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "host/models/search/domain.hpp"
#include "kernels/cpu/runtime/host_memory.hpp"
#include "kernels/cpu/runtime/serial_blas.hpp"

extern "C" void setulb_(const int* n, const int* m, double* x, const double* lower,
                        const double* upper, const int* bound_kinds, double* f, double* g,
                        const double* factr, const double* pgtol, double* wa, int* iwa, char* task,
                        const int* iprint, char* csave, int* lsave, int* isave, double* dsave,
                        std::size_t task_length, std::size_t csave_length);

namespace bogeo::search {
namespace {

/// The coordinates that can move.
struct FreeBox {
  explicit FreeBox(const Domain& domain) {
    for (Index j = 0; j < std::ssize(domain); ++j) {
      if (domain[j].levels > 0 || domain[j].low >= domain[j].high) continue;
      columns.push_back(j);
      low.push_back(domain[j].low);
      high.push_back(domain[j].high);
    }
    bound_kinds.assign(columns.size(), 2);  // bounded on both sides
  }

  std::vector<Index> columns;
  std::vector<double> low;
  std::vector<double> high;
  std::vector<int> bound_kinds;
};

/// One run of L-BFGS-B, which keeps all of its state in the arrays that it is handed.
class Descent {
 public:
  Descent(const Domain& domain, const FreeBox& box, const LbfgsOptions& options,
          MatrixView<const double> start)
      : box_(box),
        options_(options),
        size_(static_cast<int>(box.columns.size())),
        gradient_(size_),
        reals_((2 * memory + 5) * size_ + (11 * memory + 8) * memory),
        integers_(3 * size_) {
    for (Index j = 0; j < start.columns; ++j) point_.push_back(domain[j].snap(start(0, j)));
    best_ = {point_, worst_value};
    for (const Index j : box.columns) position_.push_back(point_[j]);
    task_.fill(' ');
    std::string_view("START").copy(task_.data(), task_.size());
    if (size_ > 0) advance();
  }

  /// Where the objective is wanted next.
  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  [[nodiscard]] const Minimum& best() const { return best_; }

  /// Takes the objective at `point`, and returns whether the run goes on.
  bool tell(double value, std::span<const double> gradient) {
    const bool first = !std::isfinite(best_.value);
    if (value < best_.value) best_ = {point_, value};
    bool finite = std::isfinite(value);
    double norm = 0;
    for (int i = 0; i < size_; ++i) {
      gradient_[i] = gradient[box_.columns[i]];
      norm = std::hypot(norm, gradient_[i] / (box_.high[i] - box_.low[i]));
      finite = finite && std::isfinite(gradient_[i]);
    }
    if (size_ == 0 || value == -worst_value || (first && !finite)) return false;

    if (first) scale_ = norm > first_step ? first_step / norm : 1;
    if (!finite) {
      // A high plateau makes the line search step back.
      value = best_.value + 1 + std::abs(best_.value);
      std::fill(gradient_.begin(), gradient_.end(), 0.0);
    }
    value_ = scale_ * value;
    for (double& slope : gradient_) slope *= scale_;
    return advance();
  }

 private:
  static constexpr int memory = 8;

  /// The first trial step is the gradient itself. Scaling the objective keeps it to this share of
  /// the box, so that a start explores its own basin and does not leap to a corner.
  static constexpr double first_step = 0.1;

  [[nodiscard]] bool task_is(std::string_view prefix) const {
    return std::string_view(task_.data(), task_.size()).starts_with(prefix);
  }

  /// Runs until the next evaluation is wanted, or returns false at the end.
  bool advance() {
    constexpr int silent = -1;
    constexpr double own_value_test = 0;
    const double gradient_tolerance = scale_ * options_.gradient_tolerance;
    const cpu::SerialBlas serial;  // OpenBLAS would wake its threads even for these tiny solves
    for (;;) {
      setulb_(&size_, &memory, position_.data(), box_.low.data(), box_.high.data(),
              box_.bound_kinds.data(), &value_, gradient_.data(), &own_value_test,
              &gradient_tolerance, reals_.data(), integers_.data(), task_.data(), &silent,
              saved_text_.data(), saved_flags_.data(), saved_integers_.data(), saved_reals_.data(),
              task_.size(), saved_text_.size());
      if (!task_is("NEW_X")) break;
      const double gain = (saved_reals_[1] - value_) / scale_;  // from the previous iterate
      if (gain <= options_.value_tolerance * std::max(1.0, std::abs(best_.value))) return false;
    }
    for (int i = 0; i < size_; ++i) {
      if (std::isnan(position_[i])) return false;
      point_[box_.columns[i]] = std::clamp(position_[i], box_.low[i], box_.high[i]);
    }
    return task_is("FG");
  }

  const FreeBox& box_;
  const LbfgsOptions& options_;
  std::vector<double> point_;
  Minimum best_;
  double scale_ = 1;

  int size_;
  std::vector<double> position_;
  double value_ = 0;
  std::vector<double> gradient_;
  std::vector<double> reals_;
  std::vector<int> integers_;
  std::array<char, 60> task_{};
  std::array<char, 60> saved_text_{};
  std::array<int, 4> saved_flags_{};
  std::array<int, 44> saved_integers_{};
  std::array<double, 29> saved_reals_{};
};

}  // namespace

std::vector<Minimum> lbfgs(const Domain& domain, const SmoothObjective& objective,
                           MatrixView<const double> starts, const LbfgsOptions& options) {
  cpu::require_address_space(cpu::blas_buffer_bytes, "BLAS");  // L-BFGS-B calls LAPACK
  const FreeBox box(domain);
  std::vector<Descent> descents;
  std::vector<Descent*> running;
  descents.reserve(starts.rows);
  for (Index i = 0; i < starts.rows; ++i)
    running.push_back(&descents.emplace_back(domain, box, options, starts.slice_rows(i, 1)));

  Array<double> points(starts.rows, starts.columns);
  Array<double> gradients(starts.rows, starts.columns);
  std::vector<double> values(starts.rows);
  for (Index round = 0; round < options.max_evaluations && !running.empty(); ++round) {
    const Index count = std::ssize(running);
    for (Index i = 0; i < count; ++i)
      std::copy(running[i]->point().begin(), running[i]->point().end(), points.row(i).begin());
    objective(points.view().slice_rows(0, count), std::span(values).first(count),
              gradients.mutable_view().slice_rows(0, count));
    for (Index i = 0; i < count; ++i) {
      if (!running[i]->tell(values[i], gradients.row(i))) running[i] = nullptr;
    }
    std::erase(running, nullptr);
  }

  std::vector<Minimum> minima;
  minima.reserve(descents.size());
  for (const Descent& descent : descents) minima.push_back(descent.best());
  return minima;
}

}  // namespace bogeo::search
