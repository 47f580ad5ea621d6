// Kraskov's estimator of mutual information, for each column against one target.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_INFORMATION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_INFORMATION_INL
#undef BOGEO_INFORMATION_INL
#else
#define BOGEO_INFORMATION_INL
#endif

#include "kernels/cpu/algebra/normal-inl.hpp"
#include "kernels/cpu/dependence/columns-inl.hpp"
#include "kernels/cpu/dependence/windows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

class InformationScan {
 public:
  InformationScan(Workers& workers, const Samples& samples, Out<double> out)
      : workers_(workers), samples_(samples), rows_(samples.rows), out_(out), harmonic_(rows_ + 1) {
    for (Index k = 1; k <= rows_; ++k) harmonic_[k] = harmonic_[k - 1] + 1 / static_cast<double>(k);
    for (Index c = 0; c < out.rows; ++c) out(c, 0) = 0;
  }

  void against(const Samples& target) {
    Columns columns(workers_.pool(), target.columns, rows_);
    columns.read(target, 0, target.columns);
    std::vector<const double*> varying;
    for (Index c = 0; c < target.columns; ++c) {
      if (standardize(columns[c], noise(c + 1))) varying.push_back(columns[c].data());
    }
    if (varying.size() == 1) against_scalar(varying.front());
    if (varying.size() > 1) against_vector(varying);
  }

 private:
  static constexpr Index n = lanes<double>;

  /// Each row's `tie_breaker`.
  [[nodiscard]] std::vector<double> noise(Index variable) const {
    std::vector<double> values(rows_);
    workers_.run_ranges(rows_, 200.0 * rows_, [&](Index first, Index count) HWY_ATTR {
      constexpr Index run = 64;
      double quartets[4 * run];
      for (Index start = first; start < first + count; start += run) {
        const Index size = std::min(run, first + count - start);
        normal_run({.seed = tie_seed}, variable, 4 * start, 4 * size, quartets);
        for (Index i = 0; i < size; ++i) values[start + i] = tie_size * quartets[4 * i];
      }
    });
    return values;
  }

  /// False for a constant.
  bool standardize(std::span<double> values, const std::vector<double>& noise) const {
    if (centre_and_scale(values).constant) return false;
    const double factor =
        1 / std::sqrt(dot(values.data(), values.data(), rows_) / static_cast<double>(rows_));
    for (Index i = 0; i < rows_; ++i) values[i] = values[i] * factor + noise[i];
    return true;
  }

  /// `harmonics` adds up H(count) = ψ(count + 1) + γ over both variables and all rows; γ cancels.
  void write(Index column, double harmonics) const {
    const double estimate = harmonic_[rows_ - 1] + harmonic_[information_neighbors - 1] -
                            harmonics / static_cast<double>(rows_);
    out_(column, 0) = std::max(0.0, estimate);
  }

  /// Fills the radii of both axes. `by_y` has the target along it and the column across it.
  void find_radii(Axis& by_y, Axis& by_x, ColumnSorter& sorter) const {
    std::fill_n(by_y.radii(), rows_, Axis::unknown);
    const bool complete = by_y.find_radii();
    sort_column(sorter, by_y.across(), rows_);
    const Index* origins = sorter.origins();
    std::copy_n(sorter.sorted(), rows_, by_x.along());
    for (Index i = 0; i < rows_; ++i) by_x.radii()[i] = by_y.radii()[origins[i]];
    if (!complete) {
      for (Index i = 0; i < rows_; ++i) by_x.across()[i] = by_y.along()[origins[i]];
      if (2 * std::count(by_x.radii(), by_x.radii() + rows_, Axis::unknown) > rows_ / n)
        by_x.find_radii();
      for (Index i = 0; i < rows_; ++i) {
        if (i % 4096 == 4095) workers_.checkpoint();
        double& radius = by_x.radii()[i];
        if (radius == Axis::unknown) radius = Axis::find_radius(by_x, i, by_y, origins[i]);
        by_y.radii()[origins[i]] = radius;
      }
    }
  }

  void against_scalar(const double* target) {
    ColumnSorter ranked(workers_.pool(), rows_);
    sort_column(ranked, target, rows_);
    SearchTree y_tree(workers_.pool(), rows_);
    y_tree.build(ranked.sorted());
    const std::vector<double> own_noise = noise(0);
    std::vector<double> ranked_noise(rows_);
    for (Index i = 0; i < rows_; ++i) ranked_noise[i] = own_noise[ranked.origins()[i]];

    const double work = 20 * std::pow(rows_, 1.5) * static_cast<double>(samples_.columns);
    for_column_ranges(workers_, samples_.columns, work, [&](Index first, Index count) HWY_ATTR {
      ColumnSorter sorter(workers_.pool(), rows_);
      SearchTree x_tree(workers_.pool(), rows_);
      Axis by_y(rows_);
      Axis by_x(rows_);
      std::copy_n(ranked.sorted(), rows_, by_y.along());
      for_each_column(workers_, samples_, first, count, ranked.origins(),
                      [&](Index column, std::span<double> values) HWY_ATTR {
                        workers_.checkpoint();
                        if (!standardize(values, ranked_noise)) return;
                        std::copy(values.begin(), values.end(), by_y.across());
                        find_radii(by_y, by_x, sorter);
                        x_tree.build(by_x.along());
                        write(column, y_tree.weigh_counts(by_y.radii(), harmonic_.data()) +
                                          x_tree.weigh_counts(by_x.radii(), harmonic_.data()));
                      });
    });
  }

  /// Adds row i's share for one column per lane. `gaps` are the target's, infinite at i itself.
  void add_harmonics(const double* panel, Index i, const std::vector<double>& gaps,
                     double* harmonics) const {
    const auto own = load(panel + i * n);
    ThreeLeast least = nothing_offered();
    for (Index j = 0; j < rows_; ++j)
      least.offer(hn::Max(hn::Abs(load(panel + j * n) - own), splat(gaps[j])));
    const auto one = splat(1.0);
    auto within_x = hn::Neg(one);  // the row itself
    auto within_y = splat(0.0);
    for (Index j = 0; j < rows_; ++j) {
      within_x += hn::IfThenElseZero(hn::Abs(load(panel + j * n) - own) < least.third, one);
      within_y += hn::IfThenElseZero(splat(gaps[j]) < least.third, one);
    }
    double counts[2 * n];
    store(hn::Max(within_x, splat(0.0)), counts);
    store(within_y, counts + n);
    for (Index c = 0; c < 2 * n; ++c) harmonics[c % n] += harmonic_[static_cast<Index>(counts[c])];
  }

  void against_vector(const std::vector<const double*>& target) {
    const std::vector<double> own_noise = noise(0);
    const double work = 10 * static_cast<double>(rows_ * samples_.columns) * rows_;
    for_column_groups(workers_, samples_.columns, n, work, [&](Index first, Index count) HWY_ATTR {
      std::vector<double> panels(round_up(count, n) * rows_);
      std::vector<bool> varies(count);
      for_each_column(workers_, samples_, first, count, nullptr,
                      [&](Index column, std::span<double> values) {
                        const Index c = column - first;
                        varies[c] = standardize(values, own_noise);
                        for (Index i = 0; i < rows_; ++i)
                          panels[(c - c % n) * rows_ + i * n + c % n] = values[i];
                      });

      std::vector<double> harmonics(round_up(count, n));
      std::vector<double> gaps;
      for (Index i = 0; i < rows_; ++i) {
        workers_.checkpoint();
        gaps.assign(rows_, 0.0);
        for (const double* y : target) {
          for (Index j = 0; j < rows_; ++j) gaps[j] = std::max(gaps[j], std::abs(y[j] - y[i]));
        }
        gaps[i] = infinity<double>;
        for (Index c = 0; c < count; c += n)
          add_harmonics(&panels[c * rows_], i, gaps, &harmonics[c]);
      }
      for (Index c = 0; c < count; ++c) {
        if (varies[c]) write(first + c, harmonics[c]);
      }
    });
  }

  Workers& workers_;
  const Samples& samples_;
  Index rows_;
  Out<double> out_;
  std::vector<double> harmonic_;  // 1 + 1/2 + ... + 1/k
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
