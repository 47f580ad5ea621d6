#include "host/core/ops/scale_ladder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <numeric>

#include "host/core/runtime/backends.hpp"

namespace bogeo::ops {
namespace {

/// A huge coordinate differs from any other by at least 2 to this power, and so does its code.
template <Real T>
constexpr int reach_exponent = highest_exponent<T> - std::numeric_limits<T>::digits;

/// The step between rungs: a distance too large for one rung does not underflow on the next.
template <Real T>
constexpr int rung_spacing = reach_exponent<T> - finest_exponent<T>;

/// Codes are consecutive numbers, from twice the least huge coordinate up.
template <Real T>
T code_number(std::size_t number) {
  using Bits = std::conditional_t<std::same_as<T, float>, std::uint32_t, std::uint64_t>;
  const auto first = std::bit_cast<Bits>(std::ldexp(T{2}, highest_exponent<T>));
  return std::bit_cast<T>(static_cast<Bits>(first + number));
}

template <Real T>
T min_huge(int exponent) {
  return std::ldexp(T{1}, highest_exponent<T> - exponent);
}

/// Replaces each huge coordinate by `code(column, value)`.
template <Real T, class Code>
void scale_or_encode(Array<T>& rows, int exponent, const Code& code) {
  const T huge = min_huge<T>(exponent);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < rows.columns(); ++j) {
      T& value = rows(i, j);
      value = std::abs(value) < huge ? std::ldexp(value, exponent) : code(j, value);
    }
  }
}

/// Of the rung that just holds `largest`.
template <Real T>
int top_exponent(T largest) {
  return largest > 0 ? highest_exponent<T> - 1 - std::ilogb(largest) : 0;
}

/// Of the coarsest rung that resolves `least`, among those spaced from `anchor`.
template <Real T>
int bottom_exponent(int anchor, T least) {
  const double missing = finest_exponent<T> - std::ilogb(least) - anchor;
  return anchor + rung_spacing<T> * static_cast<int>(std::ceil(missing / rung_spacing<T>));
}

}  // namespace

template <Real T>
Array<T> Rung<T>::prepare_points(Array<T> points) {
  scale_or_encode(points, scale_.exponent, [&](Index column, T value) {
    std::unordered_map<T, T>& codes = codes_[column];
    constexpr std::size_t max_codes = 1 << 26;  // more would overflow in float
    if (std::same_as<T, float> && codes.size() == max_codes)
      throw NumericalError("the coordinates span too many magnitudes for float32; use float64");
    return codes.try_emplace(value, code_number<T>(codes.size())).first->second;
  });
  return points;
}

template <Real T>
Array<T> Rung<T>::prepare_queries(Array<T> queries) const {
  scale_or_encode(queries, scale_.exponent, [&](Index column, T value) {
    const auto found = codes_[column].find(value);
    return found != codes_[column].end() ? found->second : -code_number<T>(0);
  });
  return queries;
}

template <Real T>
bool Rung<T>::may_reach(std::span<const T> query) const {
  const T huge = min_huge<T>(scale_.exponent);
  for (std::size_t j = 0; j < query.size(); ++j) {
    if (std::abs(query[j]) >= huge && !codes_[j].contains(query[j])) return false;
  }
  return true;
}

template <Real T>
T Rung<T>::reach(int power) const {
  return std::ldexp(T{1}, power * (reach_exponent<T> - scale_.exponent));
}

template <Real T>
bool Rung<T>::is_top(T largest) const {
  return scale_.exponent <= top_exponent(largest);
}

template <Real T>
const typename ScaleLadder<T>::Step& ScaleLadder<T>::step(const Context& context,
                                                          const StoredPoints<T>& points, T least,
                                                          int number) {
  const std::lock_guard lock(mutex_);
  if (!anchor_) anchor_ = top_exponent(points.magnitudes().largest);
  const Scale<T> scale{points.scale().metric,
                       bottom_exponent(*anchor_, least) - number * rung_spacing<T>};
  const Index columns = points.columns();
  Step& found = steps_.try_emplace(scale.exponent, Step{{scale, columns}, {scale.metric, columns}})
                    .first->second;
  if (found.points.rows() < points.rows()) {
    found.points.append(context, "NeighborIndex",
                        found.rung.prepare_points(points.original(found.points.rows())));
  }
  return found;
}

template <Real T>
WideSearch<T>::WideSearch(const Context& context, runtime::Job& own_job, ScaleLadder<T>& ladder,
                          const StoredPoints<T>& points, MatrixView<const T> queries)
    : job(own_job),
      context_(context),
      ladder_(ladder),
      points_(points),
      queries_(own_job.fetch(queries)),
      magnitudes_(points.magnitudes().with(magnitudes_of(queries_.view()))) {}

template <Real T>
template <class Visit>
void WideSearch<T>::climb(const Visit& visit) const {
  for (int number = 0;; ++number) {
    const auto& step = ladder_.step(context_, points_, magnitudes_.least, number);
    const bool top = step.rung.is_top(magnitudes_.largest);
    if (visit(step, top ? std::nullopt : std::optional(step.rung.reach())) || top) return;
  }
}

// Only the CPU searches trees.
template <Real T>
template <class Body>
void WideSearch<T>::search_on(const typename ScaleLadder<T>::Step& step, Array<T> queries,
                              const Body& body) const {
  const std::span<const Segment<T>> segments = step.points.segments();
  const bool plain = std::ranges::none_of(segments, [](auto each) { return each.tree != nullptr; });
  const double work = static_cast<double>(queries.rows()) * step.points.work_per_query();
  runtime::Job own(plain ? runtime::Backends::of(context_).choose(work, Memory::host)
                         : backend_holding(context_, Memory::host));
  const Array<T> prepared = step.rung.prepare_queries(std::move(queries));
  body(Search<T>{own, step.rung.scale(), prepared, segments});
}

// A coarser rung may reorder the neighbours that a finer one has found, but it lists them first.
template <Real T>
void WideSearch<T>::knn(MatrixView<T> distances, MatrixView<Index> indices) const {
  const Index k = distances.columns;
  Neighbors<T> all = uninitialized_neighbors<T>(queries_.rows(), k);
  std::vector<Index> settled(queries_.rows());
  std::vector<Index> open(queries_.rows());
  std::iota(open.begin(), open.end(), 0);
  climb([&](const auto& step, std::optional<T> reach) {
    std::vector<Index> asked = open;
    std::erase_if(asked, [&](Index query) { return !step.rung.may_reach(queries_.row(query)); });
    auto queries = Array<T>::uninitialized(std::ssize(asked), queries_.columns());
    for (Index i = 0; i < queries.rows(); ++i)
      std::ranges::copy(queries_.row(asked[i]), queries.row(i).begin());
    Neighbors<T> found = uninitialized_neighbors<T>(queries.rows(), k);
    search_on(step, std::move(queries), [&](const Search<T>& search) {
      search.knn(found.distances.mutable_view(), found.indices.mutable_view());
    });
    for (Index i = 0; i < std::ssize(asked); ++i) {
      for (Index& j = settled[asked[i]]; j < k && (!reach || found.distances(i, j) < *reach); ++j) {
        all.distances(asked[i], j) = found.distances(i, j);
        all.indices(asked[i], j) = found.indices(i, j);
      }
    }
    std::erase_if(open, [&](Index query) { return settled[query] == k; });
    return open.empty();
  });
  job.copy(all.distances.view(), distances);
  job.copy(all.indices.view(), indices);
}

template <Real T>
void WideSearch<T>::ball_counts(const std::vector<double>& radii, MatrixView<Index> counts) const {
  Array<Index> all(counts.rows, counts.columns);
  std::vector<Index> open(radii.size());
  std::iota(open.begin(), open.end(), 0);
  climb([&](const auto& step, std::optional<T> reach) {
    const auto in_reach = [&](Index r) { return !reach || static_cast<T>(radii[r]) < *reach; };
    std::vector<Index> answered;
    std::ranges::copy_if(open, std::back_inserter(answered), in_reach);
    std::erase_if(open, in_reach);
    if (answered.empty()) return open.empty();
    std::vector<double> own(answered.size());
    std::ranges::transform(answered, own.begin(), [&](Index r) { return radii[r]; });
    Array<Index> found(counts.rows, std::ssize(own));
    search_on(step, queries_,
              [&](const Search<T>& search) { search.ball_counts(own, found.mutable_view()); });
    for (Index i = 0; i < found.rows(); ++i) {
      for (Index r = 0; r < found.columns(); ++r) all(i, answered[r]) = found(i, r);
    }
    return open.empty();
  });
  job.copy(all.view(), counts);
}

// Each rung finds the matches of the one below again, and takes over their distances.
template <Real T>
Matches<T> WideSearch<T>::within(double radius) const {
  Matches<T> finer{std::vector<Index>(queries_.rows() + 1), {}, {}};
  if (points_.rows() == 0) return finer;
  climb([&](const auto& step, std::optional<T> reach) {
    const bool last = !reach || static_cast<T>(radius) < *reach;
    Matches<T> found;
    search_on(step, queries_, [&](const Search<T>& search) {
      found = search.within(last ? radius : std::nextafter(*reach, T{0}));
    });
    for (Index i = 0; i < queries_.rows(); ++i) {
      Index known = finer.offsets[i];
      for (Index at = found.offsets[i]; at < found.offsets[i + 1]; ++at) {
        if (known < finer.offsets[i + 1] && finer.indices[known] == found.indices[at])
          found.distances[at] = finer.distances[known++];
      }
    }
    finer = std::move(found);
    return last;
  });
  return finer;
}

template <Real T>
std::vector<Rung<T>> rungs_between(const Array<T>& x, const Array<T>& y, Metric metric) {
  const Magnitudes<T> magnitudes = magnitudes_of(x.view()).with(magnitudes_of(y.view()));
  const int top = top_exponent(magnitudes.largest);
  std::vector<Rung<T>> rungs;
  for (int exponent = bottom_exponent(top, magnitudes.least); exponent >= top;
       exponent -= rung_spacing<T>)
    rungs.emplace_back(Scale<T>{metric, exponent}, x.columns());
  return rungs;
}

template class Rung<float>;
template class Rung<double>;
template class ScaleLadder<float>;
template class ScaleLadder<double>;
template class WideSearch<float>;
template class WideSearch<double>;
template std::vector<Rung<float>> rungs_between(const Array<float>&, const Array<float>&, Metric);
template std::vector<Rung<double>> rungs_between(const Array<double>&, const Array<double>&,
                                                 Metric);

}  // namespace bogeo::ops
