// What the exhaustive engines share for posteriors and LLRs: the sum-product algorithm, in any of
// the algebras. Highway includes this once for each instruction set.
//
// An entry's **inside** is the likelihood of the patterns that it stands for. Its **outside** is
// that of all the ways to complete them to a word.
#if defined(MAILMAN_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_SUMS_INL
#undef MAILMAN_SUMS_INL
#else
#define MAILMAN_SUMS_INL
#endif

#include "engine/algebras-inl.h"
#include "engine/combine.h"
#include "engine/engine.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Added one by one to a float, up to this many terms cannot round away 2^-12 of it.
constexpr size_t kMostInOneSum = 4096;

/// One vector of a job's frames, in one algebra.
template <class Algebra>
class Pass : public Algebra {
public:
    using Sum = typename Algebra::Sum;
    using Algebra::add_product, Algebra::likelier, Algebra::plus, Algebra::times, Algebra::zero;

    /// It writes the results of the `wanted` frames, which count from `lane`.
    Pass(const CostBlock& block, const Job& job, size_t lane, uint32_t wanted, double least,
         Rows& space)
        : Algebra(block.scale, lane, least),
          job(job),
          block_(block),
          layout_(job.metric->layout),
          space_(space),
          width_(job.width()),
          values_(job.values + lane * width_),
          wanted_(wanted) {}

    /// A workspace of `count` sums. It starts with the likelihood of each row of the cost block.
    HWY_NOINLINE Sum* start(size_t count) {
        // Sized for the widest algebra, so that no frame can make it grow.
        at_least(space_, divide_up(count * sizeof(Masses::Sum), kRowBytes));
        auto* rows = reinterpret_cast<Sum*>(space_.data());
        const size_t end = layout_.rows();
        for (size_t row = 0, columns = layout_.columns; row < end; row += columns)
            this->weigh(&block_.rows[row], columns, rows + row);
        rows[end] = this->one();
        return rows;
    }

    void clear(Sum* rows, size_t count) const {
        for (size_t i = 0; i < count; ++i) rows[i] = zero();
    }

    /// The sum-product form of combine(). With Best, an entry keeps only its likeliest pattern.
    template <bool Best = false>
    HWY_NOINLINE void inward(const Steps& steps, Sum* rows) const {
        for (const Step& step : steps) {
            const Sum* left = rows + step.left;
            const Sum* right = rows + step.right;
            if (step.fan == 1) {
                join<1, false>(step, left, right, rows + step.out);
            } else if (step.fan == 2) {
                join<2, Best>(step, left, right, rows + step.out);
            } else if (step.fan == 4) {
                join<4, Best>(step, left, right, rows + step.out);
            } else {
                join<0, Best>(step, left, right, rows + step.out);
            }
            poll_after(step);
        }
    }

    /// Fan is the step's fan, or 0 to read it at run time. With Add, `out` keeps what it had.
    template <size_t Fan, bool Best, bool Add = false>
    void join(const Step& step, const Sum* left, const Sum* right, Sum* out) const {
        const size_t fan = Fan != 0 ? Fan : step.fan;
        const Pair* pairs = step.pairs;
        for (const Sum* end = out + step.entries; out < end; ++out, pairs += fan) {
            Sum sum = times(left_of(left, pairs[0]), right_of(right, pairs[0]));
            for (size_t j = 1; j < fan; ++j) {
                const Sum a = left_of(left, pairs[j]);
                const Sum b = right_of(right, pairs[j]);
                sum = Best ? likelier(sum, times(a, b)) : add_product(sum, a, b);
            }
            *out = Add ? plus(*out, sum) : sum;
        }
    }

    /// The transpose of inward(): it adds each step's outside to those of its two halves.
    HWY_NOINLINE void outward(const Steps& steps, const Sum* inside, Sum* outside) const {
        for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
            if (step->fan == 1) {
                spread<1>(*step, inside, outside);
            } else if (step->fan == 2) {
                spread<2>(*step, inside, outside);
            } else if (step->fan == 4) {
                spread<4>(*step, inside, outside);
            } else {
                spread<0>(*step, inside, outside);
            }
            poll_after(*step);
        }
    }

    void write_posterior(const Sum& best, const Sum& all) {
        doubts_ |= this->share(best, all, result_.lane);
        write(0);
    }

    HWY_NOINLINE void write_llr(size_t index, const Sum& one, const Sum& zero) {
        doubts_ |= this->log_ratio(one, zero, result_.lane);
        write(index);
    }

    /// From the rows of the cost block. An extrinsic LLR leaves out the term that carries the bit.
    HWY_NOINLINE void write_code_llrs(const Sum* inside, const Sum* outside) {
        const bool extrinsic = job.result == Result::extrinsic_llrs;
        const size_t columns = layout_.columns;
        const size_t bits = layout_.per_sample * lowest_bit(layout_.q);
        for (size_t index = 0; index < width_; inside += columns, outside += columns) {
            const auto mass = [&](size_t column) HWY_ATTR {
                return extrinsic ? outside[column] : times(inside[column], outside[column]);
            };
            // The term's own symbols are the top digits of its column.
            for (size_t bit = columns / 2; bit >= columns >> bits; bit /= 2) {
                Sum with = mass(bit);
                Sum without = mass(0);
                for (size_t column = 1; column < columns; ++column) {
                    if ((column & bit) != 0) continue;
                    with = plus(with, mass(column | bit));
                    without = plus(without, mass(column));
                }
                write_llr(index++, with, without);
            }
        }
    }

    /// Row offset / kLanes. Stored offsets have that form, which an address can scale for free.
    template <class Entry>
    static Entry& at(Entry* rows, size_t offset) {
        using Byte = std::conditional_t<std::is_const_v<Entry>, const char, char>;
        return *reinterpret_cast<Entry*>(reinterpret_cast<Byte*>(rows) +
                                        offset * sizeof(Sum) / kLanes);
    }

    uint32_t doubts() const { return doubts_ & wanted_; }

    const Job& job;

private:
    template <class Entry>
    static Entry& left_of(Entry* rows, Pair pair) {
        return at(rows, pair.left_offset());
    }
    template <class Entry>
    static Entry& right_of(Entry* rows, Pair pair) {
        return at(rows, pair.right_offset());
    }

    template <size_t Fan>
    void spread(const Step& step, const Sum* inside, Sum* outside) const {
        const size_t fan = Fan != 0 ? Fan : step.fan;
        const Sum* left = inside + step.left;
        const Sum* right = inside + step.right;
        Sum* left_out = outside + step.left;
        Sum* right_out = outside + step.right;
        const Pair* pairs = step.pairs;
        for (const Sum *own = outside + step.out, *end = own + step.entries; own < end; ++own) {
            const Sum rest = *own;
            for (size_t j = 0; j < fan; ++j) {
                const Pair pair = *pairs++;
                Sum& first = left_of(left_out, pair);
                first = add_product(first, rest, right_of(right, pair));
                Sum& second = right_of(right_out, pair);
                second = add_product(second, rest, left_of(left, pair));
            }
        }
    }

    void write(size_t index) {
        float* value = values_ + index;
        const size_t width = width_;
        if (wanted_ == (1U << Algebra::kWidth) - 1) {
            for (size_t i = 0; i < Algebra::kWidth; ++i) value[i * width] = result_.lane[i];
            return;
        }
        for (uint32_t left = wanted_; left != 0; left &= left - 1)
            value[lowest_bit(left) * width] = result_.lane[lowest_bit(left)];
    }

    Row result_{};
    const CostBlock& block_;
    const Layout& layout_;
    Rows& space_;
    size_t width_;
    float* values_;
    uint32_t wanted_;
    uint32_t doubts_ = 0;
};

/// For an engine that visits every word. A word goes into one bin for each few bits of its message,
/// and single bits are read off at the end.
struct MessageBins {
    static constexpr size_t kBits = 6;
    static constexpr size_t kBins = 1 << kBits;

    explicit MessageBins(const Code& code) : bits(message_bits(code)) {}

    size_t size() const { return divide_up(bits, kBits) * kBins; }

    template <size_t Count, class Pass, class Sum>
    void add(const Pass& pass, const Sum* words, const uint32_t* messages, Sum* bins) const {
        for (size_t shift = 0; shift < bits; shift += kBits, bins += kBins) {
#pragma GCC unroll 8
            for (size_t i = 0; i < Count; ++i) {
                Sum& bin = bins[messages[i] >> shift & (kBins - 1)];
                bin = pass.plus(bin, words[i]);
            }
        }
    }

    /// Reads the top bit of each set of bins, and folds it away.
    template <class Pass, class Sum>
    HWY_NOINLINE void write(Pass& pass, Sum* all_bins) const {
        for (size_t bit = bits; bit-- > 0;) {
            Sum* bins = all_bins + bit / kBits * kBins;
            const size_t half = size_t{1} << bit % kBits;
            Sum one = pass.zero();
            Sum zero = one;
            for (size_t i = 0; i < half; ++i) {
                zero = pass.plus(zero, bins[i]);
                one = pass.plus(one, bins[half + i]);
                bins[i] = pass.plus(bins[i], bins[half + i]);
            }
            pass.write_llr(bits - 1 - bit, one, zero);
        }
    }

    size_t bits;
};

/// Calls add(first, end, sums) on pieces of `count` items, and totals their `size` sums in `total`,
/// which has room for twice that. Added straight to a large total, items would round away.
template <class Pass, class Sum, class Add>
void sum_in_pieces(const Pass& pass, size_t count, size_t piece, Sum* total, size_t size,
                   const Add& add) {
    for (size_t first = 0; first < count; first += piece) {
        Sum* sums = first == 0 ? total : total + size;
        pass.clear(sums, size);
        add(first, std::min(count, first + piece), sums);
        if (first == 0) continue;
        for (size_t i = 0; i < size; ++i) total[i] = pass.plus(total[i], sums[i]);
        poll_interrupt();
    }
}

/// Returns those of the `wanted` frames that are left in doubt.
template <class Algebra, class Graph>
HWY_NOINLINE uint32_t sum_in(const Graph& graph, const CostBlock& block, const Job& job,
                             uint32_t wanted, double least, Rows& space) {
    uint32_t doubts = 0;
    for (size_t lane = 0; wanted >> lane != 0; lane += Algebra::kWidth) {
        const uint32_t some = wanted >> lane & ((1U << Algebra::kWidth) - 1);
        if (some == 0) continue;
        Pass<Algebra> pass(block, job, lane, some, least, space);
        graph.sum(pass);
        doubts |= pass.doubts() << lane;
    }
    return doubts;
}

/// Gives each frame of a block the quickest algebra that is right for it, whatever its neighbours.
/// graph.sum(pass) writes the results, and adds up at most `longest` terms in a row.
template <class Graph>
void sum_block(const Graph& graph, size_t longest, const CostBlock& block, const Job& job,
               Rows& space) {
    // With a higher floor, or more terms, too few frames would pass for an attempt to pay.
    constexpr double kHighestFloor = 1e-20;
    constexpr size_t kMostFloatTerms = 256;
    const size_t terms = job.metric->layout.terms;
    uint32_t left = (1U << job.frames) - 1;
    if (const double least = Plain<float>::least(job.code->size(), terms);
        least < kHighestFloor && terms <= kMostFloatTerms && longest <= kMostInOneSum) {
        left = sum_in<Plain<float>>(graph, block, job, left, least, space);
    }
#if HWY_HAVE_FLOAT64
    // On pure erasures a sum of 0 is no underflow, and more range cannot help.
    if (const double least = Plain<double>::least(job.code->size(), terms);
        least < kHighestFloor && !job.metric->certain) {
        left = sum_in<Plain<double>>(graph, block, job, left, least, space);
    }
#endif
    sum_in<Masses>(graph, block, job, left, 0, space);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
