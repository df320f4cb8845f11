#include "engine/trellis/trace.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/trellis/trace.cc"
#include <hwy/foreach_target.h>

#include "engine/trellis/ranking-inl.h"
#include "engine/wiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

template <class T>
struct Tracer {
    using Line = typename Trace<T>::Line;
    using Choices = typename Trace<T>::Choices;
    static constexpr size_t kFrames = Trace<T>::kFrames;
    static constexpr auto kTag = Ranking<T>::kTag;
    static constexpr size_t kWidth = hn::MaxLanes(kTag);

    static HWY_INLINE void put_choice(const Ranking<T>& ranking, size_t fan, uint16_t* out) {
        const hn::Rebind<uint16_t, decltype(kTag)> narrow;
        if constexpr (sizeof(T) == sizeof(uint16_t)) {
            hn::Store(ranking.choice(fan), narrow, out);
        } else {
            hn::Store(hn::DemoteTo(narrow, hn::BitCast(kInt, ranking.choice(fan))), narrow, out);
        }
    }

    /// A step that notes each entry's choice, and with Gaps its lead. Fan is the step's, or 0.
    template <size_t Fan, size_t Count, bool Gaps>
    HWY_NOINLINE void choose(const Step& step, size_t lane) const {
        using Vector = typename Ranking<T>::Vector;
        const size_t fan = Fan != 0 ? Fan : step.fan;
        const Table<const Vector, kRowBytes> all{
            reinterpret_cast<const Vector*>(rows->lane + lane)};
        const auto left = all.from(step.left);
        const auto right = all.from(step.right);
        const auto sum = [&](Pair pair, size_t v) HWY_ATTR {
            return Costs<T>::times((&left[pair.left_offset()])[v],
                                   (&right[pair.right_offset()])[v]);
        };
        Line* out = rows + step.out;
        Choices* choices = &trace.choices[step.first_choice];
        Line* gaps = Gaps ? &trace.gaps[step.first_choice] : nullptr;
        const Pair* pairs = step.pairs;
        for (size_t e = 0, entries = step.entries; e < entries; ++e, pairs += fan) {
            Ranking<T> rankings[Count];
#pragma GCC unroll 2
            for (size_t v = 0; v < Count; ++v) rankings[v].start(sum(pairs[0], v));
#pragma GCC unroll 4
            for (size_t j = 1; j < fan; ++j) {
#pragma GCC unroll 2
                for (size_t v = 0; v < Count; ++v) rankings[v].add(sum(pairs[j], v));
            }
#pragma GCC unroll 2
            for (size_t v = 0; v < Count; ++v) {
                const size_t at = lane + v * kWidth;
                hn::Store(rankings[v].best, kTag, out[e].lane + at);
                put_choice(rankings[v], fan, choices[e].lane + at);
                if constexpr (Gaps) hn::Store(rankings[v].lead(), kTag, gaps[e].lane + at);
            }
        }
    }

    template <bool Gaps>
    void run_steps() const {
        for (const Step& step : tree.decision_steps()) {
            if (step.first_choice == Step::kNoChoices) {
                keep_cheapest(step, rows, lanes);
            } else {
                across_row<T>(lanes, [&](auto count, size_t lane) HWY_ATTR {
                    if (step.fan == 2) return this->template choose<2, count, Gaps>(step, lane);
                    this->template choose<0, count, Gaps>(step, lane);
                });
            }
            poll_after(step);
        }
    }

    /// Each frame's choice at a fork. It lowers the leads to that fork's gaps.
    HWY_INLINE void read_choices(const Node& fork, const uint32_t* entries, bool leads,
                                 Choices& chosen) const {
        const size_t fan = fork.wiring.fan;
        const size_t count = lanes;
        Line gaps{};
        if (fork.lazy) {
            Line* sums = at_least(trace.sums, fan);
            add_pairs(
                tree, fork, rows, count, [&](size_t lane) { return entries[lane]; }, sums);
            for (size_t lane = 0; lane < count; lane += kWidth) {
                const Ranking<T> ranking = rank(sums, fan, lane);
                put_choice(ranking, fan, chosen.lane + lane);
                hn::Store(ranking.lead(), kTag, gaps.lane + lane);
            }
        } else if (fork.wiring.entries == 1) {
            chosen = trace.choices[fork.first_choice];
            if (leads) gaps = trace.gaps[fork.first_choice];
        } else {
            const Choices* choices = &trace.choices[fork.first_choice];
            const Line* all = leads ? &trace.gaps[fork.first_choice] : nullptr;
            for (size_t lane = 0; lane < count; ++lane) {
                const size_t entry = entries[lane];
                chosen.lane[lane] = choices[entry].lane[lane];
                if (leads) gaps.lane[lane] = all[entry].lane[lane];
            }
        }
        for (size_t lane = 0; lane < count; lane += kWidth) {
            T* lead = trace.lead.lane + lane;
            hn::Store(cheaper(hn::Load(kTag, lead), hn::Load(kTag, gaps.lane + lane)), kTag, lead);
        }
    }

    void follow(bool leads) const {
        const size_t count = lanes;
        uint32_t* entries = at_least(trace.entries, tree.nodes.size() * kFrames);
        for (size_t lane = 0; lane < kFrames; lane += kWidth)
            hn::Store(hn::Set(kTag, Ranking<T>::kWorst), kTag, trace.lead.lane + lane);
        std::array<uint64_t, kFrames>
            messages;  // NOLINT(*-member-init): a copy that nothing aliases
        messages.fill(tree.first_message);
        for (const size_t index : tree.forks) {
            const Node& fork = tree.nodes[index];
            const size_t fan = fork.wiring.fan;
            const uint32_t* own = entries + index * kFrames;
            Choices chosen{};
            if (fan > 1) read_choices(fork, own, leads, chosen);
            const uint64_t* changes = fork.message_changes.data();
            for (size_t lane = 0; tree.packed && fan > 1 && lane < count; ++lane)
                messages[lane] ^= changes[chosen.lane[lane]];
            const Pair* pairs = fork.wiring.pairs.data();
            const auto pass_on = [&](size_t child, auto side) {
                if (tree.packed && tree.nodes[child].table) return;
                uint32_t* next = entries + child * kFrames;
                for (size_t lane = 0; lane < count; ++lane)
                    next[lane] = side(pairs[own[lane] * fan + chosen.lane[lane]]);
            };
            pass_on(fork.left, [](const Pair& pair) { return pair.left(); });
            pass_on(fork.right, [](const Pair& pair) { return pair.right(); });
        }
        trace.messages = messages;
    }

    template <bool Leads>
    void run() const {
        at_least(trace.choices, tree.choice_rows);
        if (Leads) at_least(trace.gaps, tree.choice_rows);
        run_steps<Leads>();
        follow(Leads);
    }

    const Tree& tree;
    Line* rows;
    size_t lanes;
    Trace<T>& trace;
};

void trace_floats(const Tree& tree, Row* rows, size_t lanes, bool leads, Trace<float>& trace) {
    const Tracer<float> tracer{tree, rows, lanes, trace};
    return leads ? tracer.run<true>() : tracer.run<false>();
}

void trace_shorts(const Tree& tree, Bounds* rows, size_t lanes, Trace<uint16_t>& trace) {
    Tracer<uint16_t>{tree, rows, lanes, trace}.run<true>();
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mailman::detail {

MAILMAN_EXPORT(trace_floats);
MAILMAN_EXPORT(trace_shorts);

void find_paths(const Tree& tree, Row* rows, size_t lanes, bool leads, Trace<float>& trace) {
    MAILMAN_DISPATCH(trace_floats)(tree, rows, lanes, leads, trace);
}

void find_paths(const Tree& tree, Bounds* rows, size_t lanes, Trace<uint16_t>& trace) {
    MAILMAN_DISPATCH(trace_shorts)(tree, rows, lanes, trace);
}

}  // namespace gr::mailman::detail
#endif
