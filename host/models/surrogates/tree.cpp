#include "host/models/surrogates/tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace bogeo::model {

TreeData::TreeData(MatrixView<const double> points, std::span<const double> all_values)
    : columns(points.transposed()), sorted(points.columns, points.rows), values(all_values) {
  for (Index j = 0; j < points.columns; ++j) {
    const std::span<std::int32_t> order = sorted.row(j);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return columns(j, a) < columns(j, b); });
  }
}

/// Keeps each node's rows together in every column's order, so that nothing is sorted again.
class Tree::Grower {
 public:
  Grower(const TreeData& data, std::span<const std::int32_t> counts, const ForestOptions& options,
         runtime::Random random)
      : data_(data),
        counts_(counts),
        leaf_size_(static_cast<double>(options.leaf_size)),
        tries_(std::max<Index>(
            1, static_cast<Index>(options.column_share * static_cast<double>(data.sorted.rows()) +
                                  1e-9))),
        random_(random),
        orders_(data.sorted.rows(),
                std::ssize(counts) - std::count(counts.begin(), counts.end(), 0)),
        column_order_(data.sorted.rows()),
        moved_(orders_.columns()) {
    std::iota(column_order_.begin(), column_order_.end(), 0);
    for (Index j = 0; j < orders_.rows(); ++j) {
      std::copy_if(data.sorted.row(j).begin(), data.sorted.row(j).end(), orders_.row(j).begin(),
                   [&](Index row) { return counts[row] > 0; });
    }
  }

  void grow(Tree& tree) {
    std::vector<Range> ranges{{0, orders_.columns()}};
    for (std::int32_t node = 0; node < std::ssize(ranges); ++node) {
      const Range range = ranges[node];
      const Totals totals = totals_of(range);
      const Split split = totals.count > leaf_size_ ? best_split(range, totals) : Split{};
      tree.means_.push_back(totals.mean);
      if (split.gain == 0) {
        tree.nodes_.push_back({HUGE_VAL, 0, node});
        continue;
      }
      tree.nodes_.push_back(
          {split.threshold, split.column, static_cast<std::int32_t>(ranges.size())});
      partition(range, split);
      ranges.insert(ranges.end(), {{range.begin, split.middle}, {split.middle, range.end}});
    }
  }

 private:
  struct Range {
    Index begin;
    Index end;
  };

  struct Totals {
    double count = 0;
    double mean = 0;
  };

  struct Split {
    double gain = 0;
    std::int32_t column = 0;
    double threshold = 0;
    Index middle = 0;
  };

  /// Sums about one of the values, so that equal values have exactly their own mean.
  [[nodiscard]] Totals totals_of(Range range) const {
    const double origin = data_.values[orders_(0, range.begin)];
    double count = 0;
    double sum = 0;
    for (Index i = range.begin; i < range.end; ++i) {
      const Index row = orders_(0, i);
      count += counts_[row];
      sum += counts_[row] * (data_.values[row] - origin);
    }
    return {count, origin + sum / count};
  }

  /// Columns that are constant here do not count as tries; one-hot columns often are.
  Split best_split(Range range, Totals totals) {
    Split best;
    const Index columns = orders_.rows();
    for (Index k = 0, tried = 0; k < columns && tried < tries_; ++k) {
      std::swap(column_order_[k], column_order_[k + random_.below(columns - k)]);
      const std::int32_t j = column_order_[k];
      if (data_.columns(j, orders_(j, range.begin)) == data_.columns(j, orders_(j, range.end - 1)))
        continue;
      ++tried;
      scan(j, range, totals, best);
    }
    return best;
  }

  void scan(std::int32_t column, Range range, Totals totals, Split& best) const {
    double count = 0;
    double excess = 0;
    for (Index i = range.begin; i + 1 < range.end; ++i) {
      const Index row = orders_(column, i);
      count += counts_[row];
      excess += counts_[row] * (data_.values[row] - totals.mean);
      const double below = data_.columns(column, row);
      const double above = data_.columns(column, orders_(column, i + 1));
      const double gain = excess * excess / (count * (totals.count - count));
      if (gain <= best.gain || below == above) continue;
      const double halfway = below / 2 + above / 2;
      best = {gain, column, halfway < above ? halfway : below, i + 1};
    }
  }

  void partition(Range range, const Split& split) {
    for (Index j = 0; j < orders_.rows(); ++j) {
      Index left = range.begin;
      Index right = 0;
      for (Index i = range.begin; i < range.end; ++i) {
        const std::int32_t row = orders_(j, i);
        const bool above = data_.columns(split.column, row) > split.threshold;
        orders_(j, left) = moved_[right] = row;
        left += above ? 0 : 1;
        right += above ? 1 : 0;
      }
      std::copy_n(moved_.begin(), right, &orders_(j, left));
    }
  }

  const TreeData& data_;
  std::span<const std::int32_t> counts_;
  double leaf_size_;
  Index tries_;
  runtime::Random random_;
  Array<std::int32_t> orders_;
  std::vector<std::int32_t> column_order_;
  std::vector<std::int32_t> moved_;
};

Tree::Tree(const TreeData& data, std::span<const std::int32_t> counts, const ForestOptions& options,
           runtime::Random random) {
  Grower(data, counts, options, random).grow(*this);
}

// Several points walk together, so that their loads overlap.
void Tree::predict(MatrixView<const double> points, MatrixView<double> out) const {
  constexpr Index group = 8;
  for (Index first = 0; first < points.rows; first += group) {
    const Index count = std::min(group, points.rows - first);
    std::array<std::int32_t, group> places{};
    for (std::int32_t moved = 1; moved != 0;) {
      moved = 0;
      for (Index i = 0; i < count; ++i) {
        const Node& node = nodes_[places[i]];
        moved |= node.left ^ places[i];
        places[i] = node.left + (points(first + i, node.column) > node.threshold ? 1 : 0);
      }
    }
    for (Index i = 0; i < count; ++i) out(first + i, 0) = means_[places[i]];
  }
}

}  // namespace bogeo::model
