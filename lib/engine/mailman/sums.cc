#include "engine/mailman/sums.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/mailman/sums.cc"
#include <hwy/foreach_target.h>

#include "engine/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

constexpr size_t kPieceGroups = kMostInOneSum / kGroup;

template <class Pass>
class WordSums {
    using Sum = typename Pass::Sum;

public:
    WordSums(const MailmanPlan& plan, Pass& pass)
        : plan_(plan), pass_(pass), sections_(plan.sections.count()), rows_(plan.sections.end_row()) {}

    void posterior() {
        Sum* total = start(2);
        Sum best = pass_.zero();
        sum_in_pieces(pass_, plan_.groups(), kPieceGroups, total, 1,
                      [&](size_t first, size_t end, Sum* sum) HWY_ATTR {
                          best = pass_.likelier(best, add_words(first, end, *sum));
                      });
        pass_.write_posterior(best, *total);
    }

    void bit_llrs() {
        const MessageBins bins(*pass_.job.code);
        Sum* total = start(2 * bins.size());
        sum_in_pieces(pass_, plan_.groups(), kPieceGroups, total, bins.size(),
                      [&](size_t first, size_t end, Sum* sums) HWY_ATTR {
                          for (size_t group = first; group < end; ++group) {
                              Sum words[kGroup];
                              score(group, words);
                              bins.add<kGroup>(pass_, words, &plan_.messages[group * kGroup], sums);
                          }
                      });
        bins.write(pass_, total);
    }

    void code_llrs() {
        Sum* outside = start(2 * rows_ + kGroup * sections_);
        Sum* scratch = outside + 2 * rows_;
        sum_in_pieces(pass_, plan_.groups(), kPieceGroups, outside, rows_,
                      [&](size_t first, size_t end, Sum* sums) HWY_ATTR {
                          for (size_t group = first; group < end; ++group)
                              add_outsides(group, scratch, sums);
                      });
        pass_.outward(plan_.sections.whole_steps(), inside_, outside);
        pass_.outward(plan_.sections.half_steps(), inside_, outside);
        pass_.write_code_llrs(inside_, outside);
    }

private:
    /// Fills the tables, and returns `spare` sums after them.
    Sum* start(size_t spare) {
        Sum* rows = pass_.start(rows_ + spare);
        pass_.inward(plan_.sections.half_steps(), rows);
        pass_.inward(plan_.sections.whole_steps(), rows);
        inside_ = rows;
        return rows + rows_;
    }

    template <class Table>
    static Table& entry(Table* table, size_t index) {
        return Pass::at(table, index * (kLanes / kIndexScale));
    }

    /// Starts each word of a group at `prefix`, and padding at 0.
    HWY_INLINE void start_words(size_t group, const Sum& prefix, Sum* words) const {
        const uint32_t* messages = &plan_.messages[group * kGroup];
        for (size_t m = 0; m < kGroup; ++m) words[m] = prefix;
        if (HWY_LIKELY(messages[kGroup - 1] != kPadding)) return;
#pragma GCC unroll 8
        for (size_t m = 0; m < kGroup; ++m)
            words[m] = messages[m] == kPadding ? pass_.zero() : prefix;
    }

    /// The likelihoods of a group's words.
    HWY_INLINE void score(size_t group, Sum* words) const {
        const uint16_t* index = &plan_.indices[group * plan_.stride];
        Sum prefix = pass_.one();
        size_t s = 0;
        for (; s < plan_.shared; ++s)
            prefix = pass_.times(prefix, entry(inside_ + plan_.sections[s].row, *index++));
        start_words(group, prefix, words);
        for (; s < sections_; ++s, index += kGroup) {
            const Sum* table = inside_ + plan_.sections[s].row;
#pragma GCC unroll 8
            for (size_t m = 0; m < kGroup; ++m)
                words[m] = pass_.times(words[m], entry(table, index[m]));
        }
    }

    /// Returns the likeliest of those words.
    Sum add_words(size_t first, size_t end, Sum& total) const {
        Sum best = pass_.zero();
        Sum sum = best;
        for (size_t group = first; group < end; ++group) {
            Sum words[kGroup];
            score(group, words);
            Sum most = words[0];
            Sum all = most;
#pragma GCC unroll 8
            for (size_t m = 1; m < kGroup; ++m) {
                most = pass_.likelier(most, words[m]);
                all = pass_.plus(all, words[m]);
            }
            best = pass_.likelier(best, most);
            sum = pass_.plus(sum, all);
        }
        total = sum;
        return best;
    }

    /// Each entry that a word uses gains the product of the word's other entries. That is what
    /// comes before it times what comes after, since a division would fail on a pinned symbol.
    HWY_INLINE void add_outsides(size_t group, Sum* before, Sum* outside) const {
        const uint16_t* index = &plan_.indices[group * plan_.stride];
        const size_t shared = plan_.shared;
        Sum prefix = pass_.one();
        for (size_t s = 0; s < shared; ++s) {
            *before++ = prefix;
            prefix = pass_.times(prefix, entry(inside_ + plan_.sections[s].row, *index++));
        }
        Sum words[kGroup];
        for (Sum& word : words) word = prefix;
        for (size_t s = shared;; ++s, index += kGroup, before += kGroup) {
#pragma GCC unroll 8
            for (size_t m = 0; m < kGroup; ++m) before[m] = words[m];
            if (s + 1 == sections_) break;
            const Sum* table = inside_ + plan_.sections[s].row;
#pragma GCC unroll 8
            for (size_t m = 0; m < kGroup; ++m)
                words[m] = pass_.times(words[m], entry(table, index[m]));
        }
        start_words(group, pass_.one(), words);
        for (size_t s = sections_; s-- > shared;) {
            const size_t row = plan_.sections[s].row;
#pragma GCC unroll 8
            for (size_t m = 0; m < kGroup; ++m) {
                const size_t own = index[m];
                Sum& sum = entry(outside + row, own);
                sum = pass_.add_product(sum, before[m], words[m]);
                words[m] = pass_.times(words[m], entry(inside_ + row, own));
            }
            if (s == shared) break;
            index -= kGroup;
            before -= kGroup;
        }
        Sum after = words[0];
#pragma GCC unroll 8
        for (size_t m = 1; m < kGroup; ++m) after = pass_.plus(after, words[m]);
        for (size_t s = shared; s-- > 0;) {
            const size_t row = plan_.sections[s].row;
            Sum& sum = entry(outside + row, *--index);
            sum = pass_.add_product(sum, *--before, after);
            after = pass_.times(after, entry(inside_ + row, *index));
        }
    }

    const MailmanPlan& plan_;
    Pass& pass_;
    size_t sections_;
    size_t rows_;
    const Sum* inside_ = nullptr;
};

struct Words {
    template <class Pass>
    void sum(Pass& pass) const {
        WordSums<Pass> sums(plan, pass);
        if (pass.job.result == Result::posterior) return sums.posterior();
        if (pass.job.result == Result::bit_llrs) return sums.bit_llrs();
        sums.code_llrs();
    }

    const MailmanPlan& plan;
};

void word_sums(const MailmanPlan& plan, const CostBlock& block, const Job& job, Rows& space) {
    sum_block(Words{plan}, kMostInOneSum, block, job, space);
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(word_sums);

void sum_words(const MailmanPlan& plan, const CostBlock& block, const Job& job, Rows& space) {
    MAILMAN_DISPATCH(word_sums)(plan, block, job, space);
}

}  // namespace gr::mailman::detail
#endif
