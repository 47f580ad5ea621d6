// The screen: cheap bounds on the measures of pairs, for kernels that only compare them.
//
// Products of centred rows in float are two to four times faster than differences, and decide
// almost every comparison. A collector gets them as scores, with a margin that covers all rounding,
// and computes the exact distance only for the few pairs that remain undecided.

#include <algorithm>
#include <atomic>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "kernels/cpu/runtime/groups.hpp"

#if defined(BOGEO_SCREEN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BOGEO_SCREEN_INL
#undef BOGEO_SCREEN_INL
#else
#define BOGEO_SCREEN_INL
#endif

#include "kernels/cpu/distances/rare_hits-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bogeo::cpu::HWY_NAMESPACE {

/// The limit as a finite score, so that the infinite padding lies beyond it.
template <class Score, class T>
Score as_score(T limit) {
  return static_cast<Score>(std::min<T>(limit, std::numeric_limits<Score>::max() / 2));
}

/// One row of x against some rows of y. The exact measure of pair j lies between
/// `lower(scores[j])` and `upper(scores[j])`; a spread of 0 means that it is known.
template <class Score>
struct ScoredRow {
  Index row;     ///< Within the task's rows.
  Index column;  ///< The row of y that scores[0] belongs to.
  const Score* scores;
  Index count;  ///< A whole number of tiles; the padding scores infinity.
  Score offset;
  Score spread;
  Score growth;

  [[nodiscard]] Score lower(Score score) const { return score + offset; }
  [[nodiscard]] Score upper(Score score) const { return (lower(score) + spread) * growth; }

  /// No pair that scores above this is within the limit.
  template <class T>
  [[nodiscard]] Score possible(T limit) const {
    return as_score<Score>(limit) - offset;
  }

  /// Every pair that scores at most this is within the limit.
  template <class T>
  [[nodiscard]] Score certain(T limit) const {
    return as_score<Score>(limit) / growth - spread - offset;
  }
};

/// Exponential backoff: after each block on which the screen decides too few pairs, it is skipped
/// for four times as many blocks. Tasks may share one schedule.
class ScreenSchedule {
 public:
  explicit ScreenSchedule(bool allowed = true) : resting_(allowed ? 0 : unlimited) {}

  bool screens_next_block() { return resting_-- <= 0; }

  void failed() {
    resting_ = next_rest_.load();
    next_rest_ = std::min<Index>(4 * next_rest_, 1 << 20);
  }

 private:
  std::atomic<Index> resting_;  // blocks
  std::atomic<Index> next_rest_ = 4;
};

/// Scores one task's rows against blocks of y, by the screen while that is faster and else by
/// differences. Only sums of squares can be screened.
template <class T>
class Scorer {
 public:
  Scorer(Workers& workers, In<T> x, In<T> y, Metric metric)
      : workers_(workers), x_(x), y_(y), metric_(metric), depth_(x.columns / parts_of(metric)) {}

  /// Calls `collect(ScoredRow)` so that each row meets the `columns` in ascending order. It returns
  /// how many pairs it had to recheck by `measure_in_tile_order`.
  ///
  /// Where few pairs matter, pass each row's limit, as a score, which `collect` may lower. Tiles
  /// with no pair within the limits may then be passed over.
  template <class Collect>
  void run(Range columns, ScreenSchedule& schedule, const Collect& collect,
           std::span<const float> limits = {}) {
    block_ = std::min(Tiles<float>::block_columns(depth_), columns.count);
    const bool may_screen = (metric_ == Metric::euclidean || metric_ == Metric::cosine) &&
                            x_.columns > 3 && x_.rows >= 2 * tile_rows && columns.count >= 64;
    for (Index first = columns.first; first < columns.end(); first += block_) {
      workers_.checkpoint();
      const Range block{first, std::min(block_, columns.end() - first)};
      rechecks_ = 0;
      if (!may_screen || !schedule.screens_next_block() || !screen(block, collect, limits)) {
        differences(block, collect);
      } else if (rechecks_ > x_.rows * block.count / pairs_per_recheck) {
        schedule.failed();
      }
    }
  }

  /// A recheck costs about as much as this many pairs in a tile.
  static constexpr Index pairs_per_recheck = 6 * std::max<Index>(lanes<float>, 8);

 private:
  /// Larger norms could overflow in float; smaller differences could be lost to underflow.
  static constexpr float max_norm = 1e36F;
  static constexpr float underflow_margin = 1e-30F;

  template <class Score>
  struct Workspace {
    Workspace(MemoryPool& pool, Index rows, Index columns, Index depth)
        : tiles(pool, rows, columns, depth),
          x_norms(pool, round_up(rows, tile_rows)),
          start(pool, round_up(columns, tile_columns<Score>)) {}

    /// Returns the padded count.
    Index pad(Index count) {
      const Index padded = round_up(count, tile_columns<Score>);
      std::fill(&start[count], start.data() + padded, infinity<Score>);
      return padded;
    }

    Tiles<Score> tiles;
    Scratch<Score> x_norms;
    Scratch<Score> start;
  };

  template <class Collect>
  void differences(Range block, const Collect& collect) {
    const Index part_size = std::min(block_, Tiles<T>::block_columns(x_.columns));
    if (!exact_) {
      exact_.emplace(workers_.pool(), x_.rows, part_size, x_.columns);
      exact_->tiles.x.pack(x_);
    }
    for (Index first = block.first; first < block.end(); first += part_size) {
      const Index count = std::min(part_size, block.end() - first);
      exact_->tiles.y.pack(y_.slice_rows(first, count));
      std::fill_n(exact_->start.data(), count, T{0});
      const Index padded = exact_->pad(count);
      exact_->tiles.sweep_measures(
          metric_, {.start = exact_->start.data()}, [&](const Strip<T>& strip) HWY_ATTR {
            for (Index r = 0; r < strip.rows; ++r)
              collect(ScoredRow<T>{strip.row + r, first, strip[r], padded, 0, 0, 1});
          });
    }
  }

  void prepare_screen() {
    centre_ = central_point(x_.slice_columns(0, depth_));
    screen_.emplace(workers_.pool(), x_.rows, block_, depth_);
    screen_->tiles.x.pack(x_.slice_columns(0, depth_), centre_.data(), T{-2});
    screen_->tiles.x.squared_norms(screen_->x_norms.data());
    for (Index i = 0; i < x_.rows; ++i) screen_->x_norms[i] /= 4;
    largest_x_norm_ = extremes(screen_->x_norms.data(), x_.rows).greatest;
  }

  /// Scores (1 - margin) |y|² - 2 x·y. Returns false, having done nothing, if float cannot hold
  /// them.
  template <class Collect>
  bool screen(Range block, const Collect& collect, std::span<const float> limits) {
    if (!screen_) prepare_screen();
    float* start = screen_->start.data();
    screen_->tiles.y.pack(y_.slice_rows(block.first, block.count).slice_columns(0, depth_),
                          centre_.data());
    screen_->tiles.y.squared_norms(start);
    const float largest_y_norm = extremes(start, block.count).greatest;
    if (!(largest_x_norm_ + largest_y_norm < max_norm)) return false;

    // As a share of |x|² + |y|²: the products and the exact sum can each be off by twice their
    // roundings, the norms by theirs, and the constant covers centring and the comparisons.
    Index roundings = 4 * tile_roundings(depth_) + Panels<float, 1>::norm_roundings(depth_) + 32;
    float min_margin = underflow_margin;
    if (metric_ == Metric::cosine) {
      // The screen sees only the rounded unit vectors. That moves a measure s by up to 4 u √s + 4
      // u², where 4 u √s is at most 64 u' s + u² / (16 u') for float's roundoff u'.
      roundings += 2 * 64 + 8;
      min_margin +=
          static_cast<float>(unit_roundoff<T> * unit_roundoff<T> / (8 * unit_roundoff<float>));
    }
    float margin = static_cast<float>(roundings) * unit_roundoff<float>;

    const bool rare =
        !limits.empty() && extremes(limits.data(), x_.rows).greatest < as_score<float>(infinity<T>);
    const ShortRounding rounding(depth_, largest_x_norm_, largest_y_norm);
    const bool in_shorts =
        has_short_products && rare && rounding.pays(extremes(limits.data(), x_.rows).least);
    if (in_shorts) {
      margin += rounding.margin();
      min_margin += rounding.min_margin();
    }
    for (Index j = 0; j < block.count; ++j) start[j] *= 1 - margin;
    const Index padded = screen_->pad(block.count);

    // The bounds are twice that margin apart. For a measure s, |y|² is at most 1.5 |x|² + 3 s, so
    // an outlier in y widens only the bounds of its own pairs.
    const auto scored = [&](Index row, Index column, const float* scores, Index count) HWY_ATTR {
      const float x_norm = screen_->x_norms[row];
      return ScoredRow<float>{row,
                              block.first + column,
                              scores,
                              count,
                              (1 - margin) * x_norm - min_margin,
                              5 * margin * x_norm + 3 * min_margin,
                              1 + 8 * margin};
    };
    if (!rare) {
      screen_->tiles.template sweep<Step::product>(
          {.start = start}, [&](const Strip<float>& strip) HWY_ATTR {
            for (Index r = 0; r < strip.rows; ++r)
              rechecks_ += collect(scored(strip.row + r, 0, strip[r], padded));
          });
      return true;
    }

    thresholds_.resize(round_up(x_.rows, tile_rows), -infinity<float>);
    for (Index i = 0; i < x_.rows; ++i)
      thresholds_[i] = scored(i, 0, nullptr, 0).possible(limits[i]);
    const auto found = [&](Index row, Index column, const float* scores) HWY_ATTR {
      const ScoredRow<float> part = scored(row, column, scores, tile_columns<float>);
      rechecks_ += collect(part);
      thresholds_[row] = part.possible(limits[row]);
    };
    if (!in_shorts) {
      sweep_below(screen_->tiles, start, thresholds_.data(), found);
    } else if constexpr (has_short_products) {
      if (!shorts_) shorts_.emplace(workers_.pool(), screen_->tiles.x, block_, rounding);
      shorts_->sweep_below(screen_->tiles.y, rounding, start, thresholds_.data(), found);
    }
    return true;
  }

  Workers& workers_;
  In<T> x_;
  In<T> y_;
  Metric metric_;
  Index depth_;  // of the screen
  Index block_ = 0;
  Index rechecks_ = 0;
  std::vector<T> centre_;
  std::vector<float> thresholds_;  // for each row, the greatest score that can be within its limit
  float largest_x_norm_ = 0;
  std::optional<Workspace<float>> screen_;
  std::optional<ShortProducts<>> shorts_;
  std::optional<Workspace<T>> exact_;
};

}  // namespace bogeo::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
