#include "host/core/ops/tied_information.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>

#include "host/core/ops/row_hash.hpp"
#include "kernels/common/dependence_formulas.hpp"
#include "kernels/cpu/dependence/column_sorter.hpp"

// Kraskov's estimator is the mean over the rows of ψ(k) + ψ(M) - ψ(n_x) - ψ(n_y), where k, n_x and
// n_y count the rows that are nearer than the k-th neighbour: in both variables, in x and in y.
// Each count includes the row itself.
//
// Where that neighbour is a duplicate, the counts are of the duplicates (Gao, Kannan, Oh and
// Viswanath, "Estimating mutual information for discrete-continuous mixtures", 2017). Where it
// merely ties with other rows for its distance, the term is its mean over the ways to break the
// tie.
namespace bogeo::ops {
namespace {

using kernels::information_neighbors;

/// Steps such as 0.1 are equal only up to rounding.
constexpr double tie_tolerance = 1e-9;

double digamma_of(double x) {
  double below = 0;
  for (; x < 16; ++x) below += 1 / x;
  const double s = 1 / (x * x);
  return std::log(x) - 0.5 / x - s * (1.0 / 12 - s * (1.0 / 120 - s / 252)) - below;
}

/// Whether some row has as many duplicates as the estimator takes neighbours. Most columns have
/// none, and hashing tells that far sooner than sorting.
bool has_heavy_tie(const Array<double>& variable) {
  const int bits = std::bit_width(static_cast<std::uint64_t>(2 * variable.rows()));
  std::vector<Index> firsts(std::size_t{1} << bits, -1);
  std::vector<std::uint8_t> duplicates(variable.rows());
  for (Index i = 0; i < variable.rows(); ++i) {
    std::uint64_t hash = 0;
    for (const double value : variable.row(i)) hash = hashed_with(hash, value);
    std::size_t slot = hash >> (64 - bits);
    while (firsts[slot] >= 0 && !std::ranges::equal(variable.row(firsts[slot]), variable.row(i)))
      slot = (slot + 1) & (firsts.size() - 1);
    if (firsts[slot] < 0) {
      firsts[slot] = i;
    } else if (++duplicates[firsts[slot]] == information_neighbors) {
      return true;
    }
  }
  return false;
}

std::vector<Index> lexicographic_order(cpu::Workers& workers, const Array<double>& variable) {
  std::vector<Index> order(variable.rows());
  const auto [least, greatest] = std::ranges::minmax(variable);
  if (variable.columns() == 1 && greatest - least > 1e-280 && greatest - least < 1e300) {
    cpu::ColumnSorter sorter(workers.pool(), variable.rows());
    sorter.sort(variable.data(), variable.rows(), least, greatest);
    std::copy_n(sorter.origins(), order.size(), order.begin());
    return order;
  }
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](Index a, Index b) {
    return std::ranges::lexicographical_compare(variable.row(a), variable.row(b));
  });
  return order;
}

/// The rows that have one level of each variable.
struct Cell {
  std::array<Index, 2> levels;
  Index rows;
};

/// In the order of `first`, and then of `second`.
std::vector<Cell> cells_of(const Levels& first, const Levels& second) {
  std::vector<Index> keys(first.of_rows().size());
  for (std::size_t i = 0; i < keys.size(); ++i)
    keys[i] = first.of_rows()[i] * second.size() + second.of_rows()[i];
  std::ranges::sort(keys);
  std::vector<Cell> cells;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i] != keys[i - 1])
      cells.push_back({{keys[i] / second.size(), keys[i] % second.size()}, 0});
    ++cells.back().rows;
  }
  return cells;
}

/// The cells around one, in the order of one variable.
class CellWindow {
 public:
  CellWindow(std::array<const Levels*, 2> variables, int axis, std::span<const Cell> cells,
             Index centre)
      : variables_(variables), axis_(axis), cells_(cells), centre_(centre) {
    nearest_.fill(HUGE_VAL);
    offer(0, cells[centre].rows - 1);
  }

  /// Adds a cell on each side. True if none beyond can be as near as the k-th neighbour.
  bool widen() {
    ++reach_;
    double gap = HUGE_VAL;
    for (const Index place : {centre_ - reach_, centre_ + reach_}) {
      if (place < 0 || place >= std::ssize(cells_)) continue;
      offer(std::max(distance(0, cells_[place]), distance(1, cells_[place])), cells_[place].rows);
      gap = std::min(gap, variables_[axis_]->leading_distance(cells_[centre_].levels[axis_],
                                                              cells_[place].levels[axis_]));
    }
    return gap >= radius() * (1 + tie_tolerance);
  }

  /// The mean of ψ(n_x) + ψ(n_y) - ψ(k), once the window is complete.
  [[nodiscard]] double digammas() const {
    const double inner = radius() * (1 - tie_tolerance);
    const double outer = radius() * (1 + tie_tolerance);
    double inside = 0;
    double tied = 0;
    std::array<double, 2> tied_by{};
    const Index end = std::min(centre_ + reach_ + 1, std::ssize(cells_));
    for (Index place = std::max<Index>(centre_ - reach_, 0); place < end; ++place) {
      const std::array gaps{distance(0, cells_[place]), distance(1, cells_[place])};
      if (std::max(gaps[0], gaps[1]) >= outer) continue;
      const auto rows = static_cast<double>(cells_[place].rows);
      (std::max(gaps[0], gaps[1]) < inner ? inside : tied) += rows;
      for (const int v : {0, 1}) tied_by[v] += gaps[v] >= inner ? rows : 0;
    }

    // In a random order of the tied rows, `passed` of them come before the k-th neighbour. So does
    // a beta-binomial number of the others that are as far away in one variable alone.
    const double passed = information_neighbors - inside;
    const double chance = (passed + 1) / (tied + 1);
    double total = -digamma_of(information_neighbors);
    for (const int v : {0, 1}) {
      const Index level = cells_[centre_].levels[v];
      const auto nearer = static_cast<double>(variables_[v]->rows_within(level, inner));
      const double others = variables_[v]->rows_within(level, outer) - nearer - tied_by[v];
      const double mean = nearer + passed * tied_by[v] / tied + others * chance;
      const double variance = others * chance * (1 - chance) * (tied + 1 + others) / (tied + 2);
      total += digamma_of(mean) - variance / (2 * mean * mean);
    }
    return total;
  }

 private:
  [[nodiscard]] double radius() const { return nearest_.back(); }

  [[nodiscard]] double distance(int variable, const Cell& cell) const {
    return variables_[variable]->distance(cells_[centre_].levels[variable], cell.levels[variable]);
  }

  void offer(double gap, Index rows) {
    for (; rows > 0 && gap < radius(); --rows) {
      nearest_.back() = gap;
      std::ranges::sort(nearest_);
    }
  }

  std::array<const Levels*, 2> variables_;
  int axis_;
  std::span<const Cell> cells_;
  Index centre_;
  Index reach_ = 0;
  std::array<double, information_neighbors> nearest_{};
};

}  // namespace

std::optional<Levels> Levels::if_tied(cpu::Workers& workers, const Array<double>& variable) {
  if (!has_heavy_tie(variable)) return std::nullopt;
  return Levels(variable, lexicographic_order(workers, variable));
}

// Long double has room for the square of any double.
Levels::Levels(const Array<double>& variable, const std::vector<Index>& order)
    : of_rows_(order.size()) {
  const Index rows = variable.rows();
  for (Index i = 0; i < rows; ++i) {
    if (i == 0 || !std::ranges::equal(variable.row(order[i]), variable.row(order[i - 1])))
      starts_.push_back(i);
    of_rows_[order[i]] = std::ssize(starts_) - 1;
  }
  values_ = Array<double>(std::ssize(starts_), variable.columns());
  starts_.push_back(rows);

  for (Index j = 0; j < variable.columns(); ++j) {
    const long double origin = variable(order[rows / 2], j);
    const auto value = [&](Index level) { return variable(order[starts_[level]], j) - origin; };
    long double mean = 0;
    for (Index level = 0; level < size(); ++level) mean += rows_at(level) * value(level) / rows;
    long double variance = 0;
    for (Index level = 0; level < size(); ++level)
      variance += rows_at(level) * (value(level) - mean) * (value(level) - mean) / rows;
    for (Index level = 0; level < size() && variance > 0; ++level)
      values_(level, j) = static_cast<double>(value(level) / std::sqrt(variance));
  }
}

// Rounding may merge two levels, but they stay distinct.
double Levels::distance(Index a, Index b) const {
  double largest = a == b ? 0 : std::numeric_limits<double>::min();
  for (Index j = 0; j < values_.columns(); ++j)
    largest = std::max(largest, std::abs(values_(a, j) - values_(b, j)));
  return largest;
}

double Levels::leading_distance(Index a, Index b) const {
  return std::abs(values_(a, 0) - values_(b, 0));
}

Index Levels::rows_within(Index level, double radius) const {
  const auto first_near = [&](Index from, Index to, bool wanted) {
    while (from < to) {
      const Index middle = from + (to - from) / 2;
      const bool near = (values_.columns() == 1 ? distance(level, middle)
                                                : leading_distance(level, middle)) < radius;
      near == wanted ? to = middle : from = middle + 1;
    }
    return from;
  };
  const Index first = first_near(0, level, true);
  const Index end = first_near(level, size(), false);
  if (values_.columns() == 1) return starts_[end] - starts_[first];
  Index rows = 0;
  for (Index other = first; other < end; ++other)
    rows += distance(level, other) < radius ? rows_at(other) : 0;
  return rows;
}

// Few levels in one variable make the windows along it long, but seldom those along both.
double tied_information(cpu::Workers& workers, const Levels& x, const Levels& y) {
  if (x.size() == 1 || y.size() == 1) return 0;
  const std::vector<Cell> by_x = cells_of(x, y);
  const auto y_first = [](const Cell& cell) { return std::pair(cell.levels[1], cell.levels[0]); };
  std::vector<Cell> by_y = by_x;
  std::ranges::sort(by_y, {}, y_first);

  double total = 0;
  for (Index c = 0; c < std::ssize(by_x); ++c) {
    if (c % 256 == 255) workers.checkpoint();
    const Cell& cell = by_x[c];
    if (cell.rows > information_neighbors) {
      total += cell.rows * (digamma_of(x.rows_at(cell.levels[0])) +
                            digamma_of(y.rows_at(cell.levels[1])) - digamma_of(cell.rows));
      continue;
    }
    const Index place = std::ranges::lower_bound(by_y, y_first(cell), {}, y_first) - by_y.begin();
    std::array windows{CellWindow({&x, &y}, 0, by_x, c), CellWindow({&x, &y}, 1, by_y, place)};
    int turn = 0;
    while (!windows[turn].widen()) turn = 1 - turn;
    total += cell.rows * windows[turn].digammas();
  }
  const auto rows = static_cast<double>(x.of_rows().size());
  return std::max(0.0, digamma_of(rows) - total / rows);
}

}  // namespace bogeo::ops
