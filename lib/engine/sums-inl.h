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
#include "engine/engine.h"
#include "engine/wiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Added one by one to a float, up to this many terms cannot round away 2^-12 of it.
constexpr size_t kMostInOneSum = 4096;

/// One vector of a job's frames, in one algebra.
template <class Algebra>
class Pass : public Algebra {
public:
    using Sum = typename Algebra::Sum;
    using Algebra::add_product, Algebra::kWidth, Algebra::plus, Algebra::times, Algebra::zero;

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
        at_least(space_, divide_up((3 * width_ + count) * sizeof(Masses::Sum), kRowBytes));
        sides_ = reinterpret_cast<Sum*>(space_.data());
        Sum* rows = sides_ + 3 * width_;
        const size_t end = layout_.rows();
        for (size_t row = 0, columns = layout_.columns; row < end; row += columns)
            this->weigh(&block_.rows[row], columns, rows + row);
        rows[end] = this->one();
        return rows;
    }

    void clear(Sum* rows, size_t count) const {
        for (size_t i = 0; i < count; ++i) rows[i] = zero();
    }

    void write_posterior(const Sum& best, const Sum& all) {
        sides_[0] = best;
        sides_[1] = all;
    }

    void write_llr(size_t index, const Sum& one, const Sum& zero) {
        sides_[2 * index] = one;
        sides_[2 * index + 1] = zero;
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
                if (columns == 2 && !extrinsic) {
                    without = this->unless_ruled_out(block_.rows[2 * index], without);
                    with = this->unless_ruled_out(block_.rows[2 * index + 1], with);
                }
                write_llr(index++, with, without);
            }
        }
    }

    void doubt(uint32_t frames) { doubts_ |= frames; }

    /// Turns the sums into results, all together so that their long chains overlap. Returns the
    /// frames that are left in doubt.
    uint32_t finish() {
        const size_t width = width_;
        auto* results = reinterpret_cast<float*>(sides_ + 2 * width);
        uint32_t doubts = doubts_;
        if (job.result == Result::posterior) doubts |= this->share(sides_[0], sides_[1], results);
        for (size_t i = 0; i < width && job.result != Result::posterior; ++i)
            doubts |= this->log_ratio(sides_[2 * i], sides_[2 * i + 1], results + i * kWidth);
        for (uint32_t left = wanted_; left != 0; left &= left - 1) {
            const size_t lane = lowest_bit(left);
            for (size_t i = 0; i < width; ++i)
                values_[lane * width + i] = results[i * kWidth + lane];
        }
        return doubts & wanted_;
    }

    const Job& job;

private:
    const CostBlock& block_;
    const Layout& layout_;
    Rows& space_;
    size_t width_;
    float* values_;
    uint32_t wanted_;
    uint32_t doubts_ = 0;
    Sum* sides_ = nullptr;  // the two sums of each result, and then the results
};

/// For an engine that visits every word. A word goes into one bin for each few bits of its message,
/// and single bits are read off at the end.
struct MessageBins {
    static constexpr size_t kBits = 6;
    static constexpr size_t kBins = 1 << kBits;

    /// Additions to one bin wait for each other, and in a linear code neighbours share theirs. So
    /// they take turns among copies, once there are enough words to repay adding those up.
    static constexpr size_t kCopies = 4;
    static constexpr double kLeastWordsForCopies = 2048;

    explicit MessageBins(const Code& code)
        : bits(message_bits(code)),
          set(divide_up(bits, kBits) * kBins),
          copy(code.is_linear() && code.size() >= kLeastWordsForCopies ? set : 0) {}

    size_t size() const { return set + (kCopies - 1) * copy; }

    template <size_t Count, class Pass, class Sum>
    HWY_INLINE void add(const Pass& pass, const Sum* words, const uint32_t* messages,
                        Sum* bins) const {
        for (size_t shift = 0, end = bits, step = copy; shift < end;
             shift += kBits, bins += kBins) {
#pragma GCC unroll 8
            for (size_t i = 0; i < Count; ++i) {
                Sum& bin = (bins + i % kCopies * step)[messages[i] >> shift & (kBins - 1)];
                bin = pass.plus(bin, words[i]);
            }
        }
    }

    /// Reads the top bit of each set of bins, and folds it away.
    template <class Pass, class Sum>
    HWY_NOINLINE void write(Pass& pass, Sum* all_bins) const {
        for (size_t first = set; first < size(); first += set) {
            for (size_t i = 0; i < set; ++i)
                all_bins[i] = pass.plus(all_bins[i], all_bins[first + i]);
        }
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
    size_t set;   ///< bins for all bits
    size_t copy;  ///< from one copy to the next; 0 with only one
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
        doubts |= pass.finish() << lane;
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
    // Without vectors, Highway turns an infinite double into the largest float.
#if HWY_HAVE_FLOAT64 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
    if (const double least = Plain<double>::least(job.code->size(), terms); least < kHighestFloor) {
        left = sum_in<Plain<double>>(graph, block, job, left, least, space);
    }
#endif
    sum_in<Masses>(graph, block, job, left, 0, space);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
