#include "engine/hadamard/sums.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/hadamard/sums.cc"
#include <hwy/foreach_target.h>

#include "engine/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// A stage of the transform has 2n entries, and in the last one word (u, c) is entry 2u + c.
struct CosetSums {
    template <class Pass>
    void sum(Pass& pass) const {
        using Sum = typename Pass::Sum;
        const Result result = pass.job.result;
        const bool of_code = gives_code_llrs(result);
        const MessageBins bins(*pass.job.code);
        const size_t size = of_code ? entries : result == Result::bit_llrs ? bins.size() : 1;
        // Only the way back needs each stage kept.
        const size_t stages = of_code ? lowest_bit(entries) : 1;
        Sum* leaves = pass.start(entries + 1 + 2 * size + stages * entries);
        Sum* total = leaves + entries + 1;
        Sum* words = total + 2 * size;
        Sum best = pass.zero();
        const size_t piece = divide_up(kMostInOneSum, entries);
        const auto add = [&](size_t first, size_t end, Sum* sums) HWY_ATTR {
            for (size_t coset = first; coset < end; ++coset) {
                cosets.step(coset, signs);
                transform<Pass, Sum>(pass, leaves, words, of_code ? entries : 0);
                if (of_code) {
                    add_outsides(pass, words, sums);
                } else if (result == Result::bit_llrs) {
                    cosets.write_messages(coset, messages);
                    for (size_t i = 0; i < entries; i += 4)
                        bins.add<4>(pass, words + i, messages + i, sums);
                } else {
                    best = pass.likelier(best, add_words(pass, words, *sums));
                }
            }
        };
        sum_in_pieces(pass, cosets.count(), piece, total, size, add);
        if (of_code) return pass.write_code_llrs(leaves, total);
        if (result == Result::bit_llrs) return bins.write(pass, total);
        pass.write_posterior(best, *total);
    }

    /// The row of the cost block that entry 2i + c of the first stage has.
    size_t row_of(size_t entry) const {
        return 2 * cosets.positions[entry / 2] + ((signs[entry / 2] >> 31) ^ (entry & 1));
    }

    /// Each stage lands `stride` sums after the one before.
    template <class Pass, class Sum>
    void transform(const Pass& pass, const Sum* leaves, Sum* in, size_t stride) const {
        for (size_t i = 0; i < entries; i += 2) {
            const size_t row = row_of(i);
            in[i] = leaves[row];
            in[i + 1] = leaves[row ^ 1];
        }
        for (size_t half = 2; half < entries; half *= 2, in += stride) {
            Sum* out = in + stride;
            for (size_t block = 0; block < entries; block += 2 * half) {
                for (size_t i = block; i < block + half; i += 2) {
                    const Sum a[] = {in[i], in[i + 1]};
                    const Sum b[] = {in[i + half], in[i + half + 1]};
                    out[i] = pass.times(a[0], b[0]);
                    out[i + 1] = pass.times(a[1], b[1]);
                    out[i + half] = pass.times(a[0], b[1]);
                    out[i + half + 1] = pass.times(a[1], b[0]);
                }
            }
        }
    }

    /// Returns the likeliest word.
    template <class Pass, class Sum>
    Sum add_words(const Pass& pass, const Sum* words, Sum& total) const {
        Sum best = pass.zero();
        Sum all = best;
        for (const Sum* word = words; word < words + entries; word += 4) {
            best = pass.likelier(best, pass.likelier(pass.likelier(word[0], word[1]),
                                                     pass.likelier(word[2], word[3])));
            all =
                pass.plus(all, pass.plus(pass.plus(word[0], word[1]), pass.plus(word[2], word[3])));
        }
        total = pass.plus(total, all);
        return best;
    }

    /// Runs the transform backwards, with the outsides in the place of its last stage.
    template <class Pass, class Sum>
    void add_outsides(const Pass& pass, Sum* stages, Sum* outside) const {
        Sum* rest = stages + (lowest_bit(entries) - 1) * entries;
        for (size_t i = 0; i < entries; ++i) rest[i] = pass.one();
        const Sum* in = rest;
        for (size_t half = entries / 2; half >= 2; half /= 2) {
            in -= entries;
            for (size_t block = 0; block < entries; block += 2 * half) {
                for (size_t i = block; i < block + half; i += 2) {
                    const Sum a[] = {in[i], in[i + 1]};
                    const Sum b[] = {in[i + half], in[i + half + 1]};
                    const Sum same[] = {rest[i], rest[i + 1]};
                    const Sum crossed[] = {rest[i + half], rest[i + half + 1]};
                    for (size_t c = 0; c < 2; ++c) {
                        rest[i + c] =
                            pass.add_product(pass.times(same[c], b[c]), crossed[c], b[c ^ 1]);
                        rest[i + half + c] =
                            pass.add_product(pass.times(same[c], a[c]), crossed[c ^ 1], a[c ^ 1]);
                    }
                }
            }
        }
        for (size_t i = 0; i < entries; ++i) {
            Sum& sum = outside[row_of(i)];
            sum = pass.plus(sum, rest[i]);
        }
    }

    const Cosets& cosets;
    size_t entries;
    uint32_t* signs;
    uint32_t* messages;
};

// NOLINTNEXTLINE(readability-non-const-parameter): CosetSums writes through it
void coset_sums(const Cosets& cosets, const CostBlock& block, const Job& job, uint32_t* scratch,
                Rows& space) {
    const size_t n = cosets.positions.size();
    sum_block(CosetSums{cosets, 2 * n, scratch, scratch + n}, kMostInOneSum, block, job, space);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(coset_sums);

void sum_cosets(const Cosets& cosets, const CostBlock& block, const Job& job, uint32_t* scratch,
                Rows& space) {
    MAILMAN_DISPATCH(coset_sums)(cosets, block, job, scratch, space);
}

}  // namespace gr::mailman::detail
#endif
