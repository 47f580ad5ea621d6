// `ProcessKernels::small_processes` for one process in each lane. Each backend includes this after
// lane_cholesky-inl.hpp, and defines BOGEO_LANE_STEP for a function that need not be inlined.
//
// s is the size of a process, z a coordinate, and t its derivative by the logarithm of its period.

class SmallProcess {
  using L = Lanes<double>;
  using Value = L::Value;
  using Numbers = LaneArray<double>;

 public:
  /// Where each array starts, in numbers for each lane.
  struct Layout {
    /// Rows of the covariance are made so many entries at a time.
    static constexpr Index step = 4;

    constexpr Layout(const SmallProcesses& of, ProcessTask task)
        : stride(round_up(of.size(), step)),
          padded(round_up(of.size() + 1, lane_block)),
          triangle(padded * (padded + 1) / 2 + step) {
      const bool derives = task.kind != ProcessTask::prediction;
      const auto take = [&](Index count) { return (total += count) - count; };
      parameters = take(of.terms.rows + 2);
      coordinates = take((of.width() + of.periods) * stride);
      vectors = take(7 * padded);
      lower = take(triangle);
      terms = derives || of.terms.rows > 1 ? take(of.terms.rows * triangle) : lower;
      slopes = take(derives ? of.terms.rows * triangle : 0);
      spare = take(derives && of.terms.rows > 1 ? triangle : 0);
      inverse = take(task.kind == ProcessTask::likelihood ? triangle : 0);
      changes = take(derives ? of.derivatives() * stride : 0);
    }

    Index stride;    ///< Between two coordinates of the members.
    Index padded;    ///< The factor's rows: the members', then L⁻¹ y, then up to a whole block.
    Index triangle;  ///< The room for one.
    Index total = 0;
    Index parameters = 0, coordinates = 0, vectors = 0, lower = 0, terms = 0, slopes = 0;
    Index spare = 0, inverse = 0, changes = 0;
  };

  /// The lanes get the processes from `first` on. Spare lanes repeat the last one.
  BOGEO_LANE_INLINE SmallProcess(const SmallProcesses& of, ProcessTask task, Layout layout,
                                 double* scratch, Index first, Out<double> out)
      : of_(of), task_(task), at_(layout), all_{scratch}, first_(first), out_(out) {}

  BOGEO_LANE_INLINE void run() const {
    for (Index lane = 0; lane < L::count; ++lane) gather(lane);
    for (Index term = 0; term < of_.terms.rows; ++term) evaluate(term);
    if (at_.terms != at_.lower) add_up_products(absent, lower());
    const Value prior = lower().row(last())[last()];
    factor();
    if (task_.kind == ProcessTask::prediction) return predict(prior);
    if (task_.kind == ProcessTask::conditional) return score_last();
    score_all();
  }

 private:
  enum Vector : Index { value, share, noise, reciprocal, probe, weight, column };

  [[nodiscard]] BOGEO_LANE_INLINE Index size() const { return of_.size(); }
  [[nodiscard]] BOGEO_LANE_INLINE Index last() const { return of_.size() - 1; }
  [[nodiscard]] BOGEO_LANE_INLINE Index entries() const { return size() * (size() + 1) / 2; }
  [[nodiscard]] BOGEO_LANE_INLINE Numbers lower() const { return all_ + at_.lower; }
  [[nodiscard]] BOGEO_LANE_INLINE Numbers whitened() const { return lower().row(size()); }

  [[nodiscard]] BOGEO_LANE_INLINE Numbers vector(Vector which) const {
    return all_ + (at_.vectors + which * at_.padded);
  }

  /// The tangents t come after the last z.
  [[nodiscard]] BOGEO_LANE_INLINE Numbers coordinate(Index k) const {
    return all_ + (at_.coordinates + k * at_.stride);
  }

  /// ∂K times the probe.
  [[nodiscard]] BOGEO_LANE_INLINE Numbers change(Index derivative) const {
    return all_ + (at_.changes + derivative * at_.stride);
  }

  [[nodiscard]] BOGEO_LANE_INLINE Embedding embedding(Index k) const {
    return static_cast<Embedding>(of_.coordinates(k, 1));
  }

  [[nodiscard]] BOGEO_LANE_INLINE const double* row_of(Index member) const {
    return member < of_.rows.rows ? &of_.rows(member, 0)
                                  : &of_.more_rows(member - of_.rows.rows, 0);
  }

  // An absent member lies at the last one and has infinite noise, which takes away all its weight.
  // Coordinates are measured from the last member, which keeps their digits far from the origin.
  BOGEO_LANE_STEP void gather(Index lane) const {
    const Index process = first_ + lane < out_.rows ? first_ + lane : out_.rows - 1;
    const Index* members = &of_.members(process, 0);
    const double* lengths = &of_.parameters(of_.parameters.rows > 1 ? process : 0, 0);
    const double* variances = lengths + of_.width();
    const double* constants = variances + of_.terms.rows + 1;
    for (Index t = 0; t <= of_.terms.rows; ++t) all_.lane(at_.parameters + t, lane) = variances[t];

    const double* centre = row_of(members[last()]);
    const auto row_at = [=, this](Index i) {
      return i < size() && members[i] != absent ? row_of(members[i]) : centre;
    };
    for (Index i = 0; i < size(); ++i) {
      const double* fields = row_at(i) + of_.rows.columns - row_fields;
      const double fitted = fields[row_noise_share] * variances[of_.terms.rows];
      vector(value).lane(i, lane) = fields[row_value] - constants[of_.width()];
      vector(share).lane(i, lane) = fitted;
      vector(noise).lane(i, lane) =
          members[i] == absent ? infinity<double> : fitted + fields[row_known_noise];
    }
    for (Index k = 0, tangent = of_.width(); k < of_.width(); ++k) {
      const Index j = of_.coordinates(k, 0);
      const Embedding kind = embedding(k);
      const double factor = 1 / lengths[k];
      const double origin = kind == Embedding::linear ? constants[k] : centre[j];
      const Numbers z = coordinate(k);
      if (kind < Embedding::cosine) {
        for (Index i = 0; i < at_.stride; ++i) z.lane(i, lane) = (row_at(i)[j] - origin) * factor;
        continue;
      }
      const Numbers t = coordinate(tangent++);
      for (Index i = 0; i < at_.stride; ++i) {
        const double half_turns = 2 * (row_at(i)[j] - origin) / constants[k];
        double sine = 0;
        double cosine = 0;
        L::turn(half_turns, sine, cosine);
        z.lane(i, lane) = factor * (kind == Embedding::cosine ? cosine : sine);
        t.lane(i, lane) =
            factor * std::numbers::pi * half_turns * (kind == Embedding::cosine ? sine : -cosine);
      }
    }
  }

  /// Squared distances or dot products. A row's last step runs into the next row, which mends that.
  template <bool products>
  BOGEO_LANE_STEP void measure(Index first, Index count, Numbers out) const {
    const Index stride = at_.stride;
    const Numbers z = coordinate(first);
    for (Index i = 0, rows = size(); i < rows; ++i) {
      for (Index j = 0; j <= i; j += Layout::step) {
        Value sums[Layout::step];
        BOGEO_UNROLL
        for (Value& sum : sums) sum = L::all(0);
        for (Index k = 0; k < count * stride; k += stride) {
          const Value own = z[k + i];
          BOGEO_UNROLL
          for (Index c = 0; c < Layout::step; ++c) {
            const Value other = products ? z[k + j + c] : z[k + j + c] - own;
            sums[c] = L::add_product(products ? own : other, other, sums[c]);
          }
        }
        BOGEO_UNROLL
        for (Index c = 0; c < Layout::step; ++c) out.row(i).set(j + c, sums[c]);
      }
    }
  }

  /// Writes a term's values and, if they are needed, their slopes by what was measured.
  BOGEO_LANE_STEP void evaluate(Index term) const {
    const Numbers values = all_ + (at_.terms + term * at_.triangle);
    const Numbers slopes = all_ + (at_.slopes + term * at_.triangle);
    const Index first = of_.terms(term, 1);
    const bool linear = embedding(first) == Embedding::linear;
    linear ? measure<true>(first, of_.terms(term, 2), values)
           : measure<false>(first, of_.terms(term, 2), values);

    const auto function = static_cast<RadialFunction>(of_.terms(term, 0));
    const bool derives = task_.kind != ProcessTask::prediction;
    const Value variance = all_[at_.parameters + term];
    const Value one = L::all(1);
    for (Index e = 0, count = entries(); e < count; ++e) {
      const Value squared = values[e];
      Value shape = squared;
      Value slope = one;
      if (function == RadialFunction::matern52) {
        const Value r = L::root(L::all(5) * squared);
        const Value fall = L::decay_by(r);
        shape = L::add_product(L::all(5.0 / 3), squared, r + one) * fall;
        slope = L::all(-5.0 / 6) * (r + one) * fall;
      } else if (function == RadialFunction::matern32) {
        const Value r = L::root(L::all(3) * squared);
        const Value fall = L::decay_by(r);
        shape = (r + one) * fall;
        slope = L::all(-1.5) * fall;
      } else if (function == RadialFunction::matern12) {
        const Value r = L::root(squared);
        shape = L::decay_by(r);
        slope = L::all(-0.5) * shape / (r + L::all(1e-100));  // at 0 it is multiplied by 0
      } else if (function == RadialFunction::rbf) {
        shape = L::decay_by(L::all(0.5) * squared);
        slope = L::all(-0.5) * shape;
      } else if (function == RadialFunction::rational_quadratic) {
        shape = one / L::add_product(L::all(0.5), squared, one);
        slope = L::all(-0.5) * shape * shape;
      }
      values.set(e, variance * shape);
      if (derives) slopes.set(e, slope);
    }
  }

  /// The whole covariance, or else what the term `without` is multiplied by in it.
  BOGEO_LANE_STEP void add_up_products(Index without, Numbers out) const {
    const Index count = entries();
    const Index triangle = at_.triangle;
    const Numbers terms = all_ + at_.terms;
    const Index left_out = without == absent ? 0 : Index{1} << without;
    for (Index e = 0; e < count; ++e) out.set(e, L::all(0));
    for (Index p = 0; p < of_.products.rows; ++p) {
      const Index factors = of_.products(p, 0) ^ left_out;
      if ((factors & left_out) != 0) continue;
      for (Index e = 0; e < count; ++e) {
        Value product = L::all(1);
        for (Index t = 0; factors >> t != 0; ++t) {
          if ((factors >> t & 1) != 0) product = product * terms[t * triangle + e];
        }
        out.set(e, out[e] + product);
      }
    }
  }

  // The values are one more row, so the factorization leaves L⁻¹ y there.
  BOGEO_LANE_STEP void factor() const {
    const Numbers triangle = lower();
    const Numbers reciprocals = vector(reciprocal);
    const Index padded = at_.padded;
    for (Index i = 0; i < size(); ++i) {
      const Value prior = triangle.row(i)[i];
      const Value floor = L::all(of_.nugget) * L::greater(prior, all_[at_.parameters]);
      triangle.row(i).set(i, prior + L::greater(vector(noise)[i], floor));
    }
    for (Index i = size(); i < padded; ++i) {
      for (Index j = 0; j < i; ++j)
        triangle.row(i).set(j, i == size() ? vector(value)[j] : L::all(0));
      triangle.row(i).set(i, L::all(infinity<double>));
    }
    for (Index left = 0; left < size(); left += lane_block)
      factor_block_column(triangle, reciprocals, padded, left);
  }

  static BOGEO_LANE_INLINE Value dot(Numbers a, Numbers b, Index count) {
    Value even = L::all(0);
    Value odd = count % 2 == 0 ? even : a[count - 1] * b[count - 1];
    for (Index i = 0; i + 1 < count; i += 2) {
      even = L::add_product(a[i], b[i], even);
      odd = L::add_product(a[i + 1], b[i + 1], odd);
    }
    return even + odd;
  }

  /// x = L⁻ᵀ b for the first `count` members, and 0 for the rest.
  BOGEO_LANE_STEP void solve_backward(Numbers b, Index count, Numbers x) const {
    for (Index i = 0; i < size(); ++i) x.set(i, i < count ? b[i] : L::all(0));
    for (Index i = count - 1; i >= 0; --i) {
      const Value known = x[i] * vector(reciprocal)[i];
      const Numbers row = lower().row(i);
      x.set(i, known);
      for (Index j = 0; j < i; ++j) x.set(j, L::subtract_product(row[j], known, x[j]));
    }
  }

  BOGEO_LANE_STEP void write(Index place, Value result) const {
    const Numbers cell = all_ + (at_.parameters + of_.terms.rows + 1);
    cell.set(0, result);
    for (Index lane = 0; lane < L::count && first_ + lane < out_.rows; ++lane)
      out_(first_ + lane, place) = cell.lane(0, lane);
  }

  BOGEO_LANE_STEP void predict(Value prior) const {
    const Numbers own = lower().row(last());
    const Index observed = task_.observed;
    const Value variance = prior - dot(own, own, observed);
    write(0, dot(own, whitened(), observed));
    write(1, variance);
    write(2, variance - dot(own + observed, own + observed, last() - observed));
    for (Index place = 3; place < out_.columns; place += last()) {
      solve_backward(place == 3 ? own : whitened(), last(), vector(weight));
      for (Index i = 0; i < last(); ++i) write(place + i, vector(weight)[i]);
    }
  }

  /// out = G v for the members from `first` on, where `entry(i, j, place)` gives the symmetric G.
  /// If `traced`, returns the sum of G ∘ K⁻¹.
  template <bool traced, class Entry>
  BOGEO_LANE_INLINE Value multiply(Index first, Entry entry, Numbers v, Numbers out) const {
    const Numbers inverse = all_ + at_.inverse;
    Value trace = L::all(0);
    for (Index i = first, rows = size(); i < rows; ++i) {
      const Index start = i * (i + 1) / 2;
      const Value own = v[i];
      const Value diagonal = entry(i, i, start + i);
      Value sums[2] = {diagonal * own, L::all(0)};
      Value traces[2] = {L::all(0), L::all(0)};
      const auto add = [&](Index j, Value& sum, Value& part) BOGEO_LANE_LAMBDA {
        const Value g = entry(i, j, start + j);
        sum = L::add_product(g, v[j], sum);
        out.set(j, L::add_product(g, own, out[j]));
        if (traced) part = L::add_product(g, inverse[start + j], part);
      };
      Index j = first;
      for (; j + 1 < i; j += 2) {
        add(j, sums[0], traces[0]);
        add(j + 1, sums[1], traces[1]);
      }
      if (j < i) add(j, sums[0], traces[0]);
      out.set(i, sums[0] + sums[1]);
      if (traced)
        trace = trace + L::all(2) * (traces[0] + traces[1]) + diagonal * inverse[start + i];
    }
    return trace;
  }

  /// Writes each ∂K times the probe. If `traced`, also writes out the derivatives of ½ ln det K.
  template <bool traced>
  BOGEO_LANE_STEP void differentiate() const {
    const auto apply = [this](Index derivative, Value factor, auto entry) BOGEO_LANE_LAMBDA {
      const Numbers out = change(derivative);
      const Value trace = multiply<traced>(0, entry, vector(probe), out);
      for (Index i = 0; i < size(); ++i) out.set(i, factor * out[i]);
      if (traced) write(2 + of_.derivatives() + derivative, L::all(0.5) * factor * trace);
    };
    const Index of_noise = of_.width() + of_.terms.rows;
    for (Index term = 0, period = 0; term < of_.terms.rows; ++term) {
      Numbers values = all_ + (at_.terms + term * at_.triangle);
      const Numbers slopes = all_ + (at_.slopes + term * at_.triangle);
      if (of_.terms.rows > 1) {  // the product rule
        const Numbers others = all_ + at_.spare;
        add_up_products(term, others);
        for (Index e = 0; e < entries(); ++e) {
          slopes.set(e, slopes[e] * others[e]);
          others.set(e, values[e] * others[e]);
        }
        values = others;
      }
      apply(of_.width() + term, L::all(1),
            [=](Index, Index, Index e) BOGEO_LANE_LAMBDA { return values[e]; });

      const Value variance = all_[at_.parameters + term];
      for (Index k = of_.terms(term, 1); k < of_.terms(term, 1) + of_.terms(term, 2); ++k) {
        const Numbers z = coordinate(k);
        if (embedding(k) == Embedding::linear) {
          apply(k, L::all(-2) * variance, [=](Index i, Index j, Index e) BOGEO_LANE_LAMBDA {
            return slopes[e] * z[i] * z[j];
          });
          continue;
        }
        apply(k, L::all(-2) * variance, [=](Index i, Index j, Index e) BOGEO_LANE_LAMBDA {
          return slopes[e] * (z[i] - z[j]) * (z[i] - z[j]);
        });
        if (embedding(k) == Embedding::radial) continue;
        const Numbers t = coordinate(of_.width() + period++);
        apply(of_noise + period, L::all(2) * variance,
              [=](Index i, Index j, Index e)
                  BOGEO_LANE_LAMBDA { return slopes[e] * (z[i] - z[j]) * (t[i] - t[j]); });
      }
    }
    Value trace = L::all(0);
    for (Index i = 0; i < size(); ++i) {
      change(of_noise).set(i, vector(share)[i] * vector(probe)[i]);
      if (traced) trace = L::add_product(vector(share)[i], (all_ + at_.inverse).row(i)[i], trace);
    }
    if (traced) write(2 + of_.derivatives() + of_noise, L::all(0.5) * trace);
  }

  // With u the last row of L⁻¹, ∂ ln s² = uᵀ ∂K u, and ∂ mean / s = uᵀ ∂K (K⁻¹ y of the others).
  BOGEO_LANE_STEP void score_last() const {
    const Numbers u = vector(probe);
    for (Index i = 0; i < size(); ++i) u.set(i, L::all(i == last() ? 1 : 0));
    solve_backward(u, size(), u);
    solve_backward(whitened(), last(), vector(weight));
    differentiate<false>();
    write(0, whitened()[last()]);
    write(1, lower().row(last())[last()]);
    for (Index p = 0; p < of_.derivatives(); ++p) {
      write(2 + p, dot(change(p), u, size()));
      write(2 + of_.derivatives() + p, dot(change(p), vector(weight), size()));
    }
  }

  // Column by column from the last (Takahashi, Fagan and Chin 1973).
  BOGEO_LANE_STEP void invert() const {
    const Numbers inverse = all_ + at_.inverse;
    const Numbers below = vector(column);
    const Numbers product = vector(weight);
    for (Index j = last(); j >= 0; --j) {
      const Value scale = vector(reciprocal)[j];
      for (Index i = j + 1; i < size(); ++i) below.set(i, L::all(-1) * scale * lower().row(i)[j]);
      multiply<false>(
          j + 1, [=](Index, Index, Index e) BOGEO_LANE_LAMBDA { return inverse[e]; }, below,
          product);
      for (Index i = j + 1; i < size(); ++i) inverse.row(i).set(j, product[i]);
      inverse.row(j).set(j, scale * scale + dot(below + (j + 1), product + (j + 1), last() - j));
    }
  }

  BOGEO_LANE_STEP void score_all() const {
    const Index count = of_.derivatives();
    solve_backward(whitened(), size(), vector(probe));
    invert();
    differentiate<true>();
    write(0, L::all(0.5) * dot(whitened(), whitened(), size()));
    for (Index lane = 0; lane < L::count && first_ + lane < out_.rows; ++lane) {
      double sum = 0;
      for (Index i = 0; i < size(); ++i) sum += std::log(lower().row(i).lane(i, lane));
      out_(first_ + lane, 1) = sum;
    }
    for (Index i = 0; i < size(); ++i) {
      for (Index p = 0; p < count; ++p) {
        const Numbers x = change(p);
        x.set(i, (x[i] - dot(lower().row(i), x, i)) * vector(reciprocal)[i]);
      }
    }
    for (Index p = 0; p < count; ++p) {
      write(2 + p, L::all(-0.5) * dot(change(p), whitened(), size()));
      for (Index q = 0; q <= p; ++q) {
        const Value information = L::all(0.5) * dot(change(p), change(q), size());
        write(2 + (2 + p) * count + q, information);
        write(2 + (2 + q) * count + p, information);
      }
    }
  }

  const SmallProcesses& of_;
  ProcessTask task_;
  Layout at_;
  Numbers all_;
  Index first_;
  Out<double> out_;
};
