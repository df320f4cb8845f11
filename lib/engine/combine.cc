#include "engine/combine.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/combine.cc"
#include <hwy/foreach_target.h>

#include "engine/wiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Fan is the step's fan, or 0 to read it at run time.
template <size_t Fan, bool Gaps>
HWY_INLINE void choose(const Step& step, Row* rows, size_t lane, Choices* choices, Row* gaps) {
    const hn::Rebind<uint16_t, decltype(kInt)> narrow;
    const size_t fan = Fan != 0 ? Fan : step.fan;
    const float* left = rows[step.left].lane + lane;
    const float* right = rows[step.right].lane + lane;
    const auto sum = [&](Pair pair) HWY_ATTR {
        return hn::Load(kFloat, left + pair.left_offset()) +
               hn::Load(kFloat, right + pair.right_offset());
    };
    Row* out = rows + step.out;
    const size_t first = step.first_choice;
    const Pair* pairs = step.pairs;
    for (size_t e = 0, entries = step.entries; e < entries; ++e, pairs += fan) {
        Floats best = sum(pairs[0]);
        Floats second = splat(kInfinity);
        Ints choice = hn::Zero(kInt);
        Ints index = choice;
#pragma GCC unroll 8
        for (size_t j = 1; j < fan; ++j) {
            const Floats cost = sum(pairs[j]);
            index += hn::Set(kInt, 1);
            choice = hn::Max(choice, hn::IfThenElseZero(hn::RebindMask(kInt, cost < best), index));
            if constexpr (Gaps) second = hn::Min(second, hn::Max(best, cost));
            best = hn::Min(best, cost);
        }
        store(best, out[e], lane);
        hn::Store(
            hn::TruncateTo(narrow, hn::BitCast(hn::RebindToUnsigned<decltype(kInt)>(), choice)),
            narrow, choices[first + e].lane + lane);
        if constexpr (Gaps) store(gap(best, second), gaps[first + e], lane);
    }
}

template <bool Gaps>
HWY_NOINLINE void choose_any(const Step& step, Row* rows, size_t lane, Choices* choices,
                             Row* gaps) {
    if (step.fan == 2) return choose<2, Gaps>(step, rows, lane, choices, gaps);
    if (step.fan == 4) return choose<4, Gaps>(step, rows, lane, choices, gaps);
    if (step.fan == 8) return choose<8, Gaps>(step, rows, lane, choices, gaps);
    choose<0, Gaps>(step, rows, lane, choices, gaps);
}

void combine_rows(const Steps& steps, Row* rows, size_t lanes, Choices* choices, Row* gaps) {
    for (const Step& step : steps) {
        const bool chooses = choices != nullptr && step.first_choice != Step::kNoChoices;
        if (!chooses) keep_cheapest(step, rows, lanes);
        for (size_t lane = 0; chooses && lane < lanes; lane += kStep) {
            (gaps == nullptr ? choose_any<false> : choose_any<true>)(step, rows, lane, choices,
                                                                     gaps);
        }
        poll_after(step);
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

HWY_EXPORT(combine_rows);

void combine(const Steps& steps, Row* rows, size_t lanes, Choices* choices, Row* gaps) {
    MAILMAN_DISPATCH(combine_rows)(steps, rows, lanes, choices, gaps);
}

}  // namespace gr::mailman::detail
#endif
