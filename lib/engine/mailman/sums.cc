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
        : plan_(plan),
          pass_(pass),
          sections_(plan.sections.count()),
          rows_(plan.sections.end_row()) {}

    void posterior() {
        Sum* total = start(2);
        Sum best = pass_.zero();
        sum_in_pieces(pass_, plan_.groups(), kPieceGroups, total, 1,
                      [&](size_t first, size_t end, Sum* sum)
                          HWY_ATTR { best = pass_.likelier(best, add_words(first, end, *sum)); });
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
        Sum* outside = start(2 * rows_ + sections_);
        Sum* scratch = outside + 2 * rows_;
        sum_in_pieces(pass_, plan_.groups(), kPieceGroups, outside, rows_,
                      [&](size_t first, size_t end, Sum* sums) HWY_ATTR {
                          for (size_t group = first; group < end; ++group) {
                              if constexpr (Pass::kDivides) {
                                  add_to_entries(group, sums);
                              } else {
                                  add_outsides(group, scratch, sums);
                              }
                          }
                      });
        if constexpr (Pass::kDivides) {
            for (size_t row = 0; row < rows_; ++row)
                outside[row] = pass_.over(outside[row], inside_[row]);
        }
        const Steps& steps = plan_.sections.steps();
        for (auto step = steps.rbegin(); step != steps.rend(); ++step)
            spread<1, 1>(pass_, *step, Table<const Sum>{inside_}, Table<Sum>{outside});
        pass_.write_code_llrs(inside_, outside);
        if constexpr (Pass::kDivides) {
            // What underflowed in a word was divided too, and is magnified without its own term.
            const size_t leaves = pass_.job.metric->layout.rows();
            for (size_t row = 0; row < leaves && pass_.job.result == Result::extrinsic_llrs; ++row)
                pass_.doubt(pass_.too_small(pass_.times(inside_[row], outside[row])));
        }
    }

private:
    /// Fills the tables, and returns `spare` sums after them.
    HWY_NOINLINE Sum* start(size_t spare) {
        Sum* rows = pass_.start(rows_ + spare);
        for (const Step& step : plan_.sections.steps()) {
            join<1, 1>(pass_, step, Table<Sum>{rows + step.left}, Table<Sum>{rows + step.right},
                       Table<Sum>{rows + step.out});
        }
        inside_ = rows;
        return rows + rows_;
    }

    template <class Entry>
    static Entry& entry(Entry* table, size_t index) {
        return Table<Entry>{table}[index * (kLanes / kIndexScale)];
    }

    /// The likelihoods of a group's words; 0 for padding.
    HWY_INLINE void score(size_t group, Sum* words) const {
        const uint16_t* index = &plan_.indices[group * plan_.stride];
        Sum prefix = pass_.one();
        size_t s = 0;
        for (; s < plan_.shared; ++s)
            prefix = pass_.times(prefix, entry(inside_ + plan_.sections[s].row, *index++));
        const uint32_t* messages = &plan_.messages[group * kGroup];
        const bool is_full = messages[kGroup - 1] != kPadding;
#pragma GCC unroll 8
        for (size_t m = 0; m < kGroup; ++m)
            words[m] = HWY_LIKELY(is_full) || messages[m] != kPadding ? prefix : pass_.zero();
        for (; s < sections_; ++s, index += kGroup) {
            const Sum* table = inside_ + plan_.sections[s].row;
            const FourIndices halves[] = {FourIndices(index), FourIndices(index + 4)};
#pragma GCC unroll 8
            for (size_t m = 0; m < kGroup; ++m)
                words[m] = pass_.times(words[m], entry(table, halves[m / 4][m % 4]));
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

    /// Each entry that a word uses gains the word's likelihood. Divided by the entry's own, that is
    /// its outside.
    HWY_INLINE void add_to_entries(size_t group, Sum* sums) const {
        Sum words[kGroup];
        score(group, words);
        Sum all = words[0];
#pragma GCC unroll 8
        for (size_t m = 1; m < kGroup; ++m) all = pass_.plus(all, words[m]);
        const uint16_t* index = &plan_.indices[group * plan_.stride];
        const auto add = [&](Sum* table, const Sum& value) HWY_ATTR {
            Sum& sum = entry(table, *index++);
            sum = pass_.plus(sum, value);
        };
        size_t s = 0;
        for (; s < plan_.shared; ++s) add(sums + plan_.sections[s].row, all);
        for (; s < sections_; ++s) {
            Sum* table = sums + plan_.sections[s].row;
#pragma GCC unroll 8
            for (const Sum& word : words) add(table, word);
        }
    }

    /// The same without a division, which fails on a pinned symbol: an entry gains the product of
    /// those before it in the word and those after.
    void add_outsides(size_t group, Sum* before, Sum* outside) const {
        for (size_t m = 0; m < kGroup && plan_.messages[group * kGroup + m] != kPadding; ++m) {
            const auto row_of = [&](size_t s) {
                return plan_.sections[s].row +
                       plan_.indices[plan_.index_of(group, m, s)] / kIndexScale;
            };
            before[0] = pass_.one();
            for (size_t s = 1; s < sections_; ++s)
                before[s] = pass_.times(before[s - 1], inside_[row_of(s - 1)]);
            Sum after = pass_.one();
            for (size_t s = sections_; s-- > 0;) {
                const size_t row = row_of(s);
                outside[row] = pass_.add_product(outside[row], before[s], after);
                after = pass_.times(after, inside_[row]);
            }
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

MAILMAN_EXPORT(word_sums);

void sum_words(const MailmanPlan& plan, const CostBlock& block, const Job& job, Rows& space) {
    MAILMAN_DISPATCH(word_sums)(plan, block, job, space);
}

}  // namespace gr::mailman::detail
#endif
