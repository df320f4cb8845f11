// Runs a step on one vector of frames, in any algebra. Highway includes this once for each
// instruction set.
#if defined(MAILMAN_WIRING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MAILMAN_WIRING_INL
#undef MAILMAN_WIRING_INL
#else
#define MAILMAN_WIRING_INL
#endif

#include "engine/wiring.h"
#include "support/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mailman::detail::HWY_NAMESPACE {

/// Rows that lie Bytes apart, by their offsets.
template <class Entry, size_t Bytes = sizeof(Entry)>
struct Table {
    Entry& operator[](size_t offset) const {
        using Byte = std::conditional_t<std::is_const_v<Entry>, const char, char>;
        const size_t bytes = Bytes < kLanes ? offset * Bytes / kLanes : offset * (Bytes / kLanes);
        return *reinterpret_cast<Entry*>(reinterpret_cast<Byte*>(first) + bytes);
    }
    Table from(size_t row) const { return {&(*this)[row * kLanes]}; }

    Entry* first;
};

/// Calls visit(wings, fan) with constants for the step's shape. A fan of 0 is known at run time.
template <class Visit>
HWY_INLINE void with_shape(const Step& step, const Visit& visit) {
    const std::integral_constant<size_t, 0> any;
    const std::integral_constant<size_t, 1> one;
    const std::integral_constant<size_t, 2> two;
    const std::integral_constant<size_t, 4> four;
    const size_t wings = step.wiring->wings;
    if (wings == 4) return visit(four, any);
    if (wings == 2) return step.fan == 2 ? visit(two, two) : visit(two, any);
    if (step.fan == 1) return visit(one, one);
    return step.fan == 2 ? visit(one, two) : visit(one, any);
}

/// Each entry of `out` becomes the sum of its pairs' products. Wings is the step's, or 1. It takes
/// Count vectors of each row side by side.
template <size_t Wings, size_t Fan, size_t Count = 1, class Algebra, class In, class Out>
HWY_INLINE void join(const Algebra& algebra, const Step& step, In left, In right, Out out) {
    using Sum = typename Algebra::Sum;
    const size_t fan = Fan != 0 ? Fan : step.fan;
    const Pair* pairs = Wings == 1 ? step.pairs : step.wiring->butterfly_pairs.data();
    const uint32_t* offsets = step.wiring->butterfly_offsets.data();
    Sum sums[Wings * Count];
    const auto add_set = [&](bool first) HWY_ATTR __attribute__((always_inline)) {
#pragma GCC unroll 2
        for (size_t v = 0; v < Count; ++v) {
            Sum rights[Wings];
#pragma GCC unroll 4
            for (size_t j = 0; j < Wings; ++j) rights[j] = (&right[pairs[j].right_offset()])[v];
#pragma GCC unroll 4
            for (size_t j = 0; j < Wings; ++j) {
                const Sum own = (&left[pairs[j].left_offset()])[v];
#pragma GCC unroll 4
                for (size_t i = 0; i < Wings; ++i) {
                    Sum& sum = sums[v * Wings + i];
                    sum = first && j == 0 ? algebra.times(own, rights[i])
                                          : algebra.add_product(sum, own, rights[j ^ i]);
                }
            }
        }
        pairs += Wings;
    };
    const size_t entries = step.entries;
#pragma GCC unroll 2
    for (size_t e = 0; e < entries; e += Wings) {
        const Pair* end = pairs + fan;
        add_set(true);
        while (Fan != Wings && pairs < end) add_set(false);
#pragma GCC unroll 8
        for (size_t i = 0; i < Wings; ++i) {
            Sum* row = &out[Wings == 1 ? e * kLanes : offsets[e + i]];
            for (size_t v = 0; v < Count; ++v) row[v] = sums[v * Wings + i];
        }
    }
}

/// The algebra of the cheapest pattern. Integers saturate.
template <class T>
struct Costs {
    using Sum = hn::Vec<hn::ScalableTag<T>>;
    static HWY_INLINE Sum times(Sum a, Sum b) {
        if constexpr (std::is_integral_v<T>) {
            return hn::SaturatedAdd(a, b);
        } else {
            return a + b;
        }
    }
    static HWY_INLINE Sum add_product(Sum least, Sum a, Sum b) {
        return cheaper(least, times(a, b));
    }
};

/// Calls visit(count, lane) for the first `lanes` lanes of a row, `count` vectors at a time. Two
/// side by side share each look-up.
template <class T, class Visit>
HWY_INLINE void across_row(size_t lanes, const Visit& visit) {
    constexpr size_t kWidth = hn::MaxLanes(hn::ScalableTag<T>());
    size_t lane = 0;
    if constexpr (kWidth * sizeof(T) < kRowBytes && kWidth > 1) {
        for (; lane + kWidth < lanes; lane += 2 * kWidth)
            visit(std::integral_constant<size_t, 2>(), lane);
    }
    for (; lane < lanes; lane += kWidth) visit(std::integral_constant<size_t, 1>(), lane);
}

/// Runs a step on rows of costs, in at least the first `lanes` lanes.
template <class T, size_t Width>
HWY_NOINLINE void keep_cheapest(const Step& step, Lanes<T, Width>* rows, size_t lanes) {
    using Sum = typename Costs<T>::Sum;
    across_row<T>(lanes, [&](auto count, size_t lane) HWY_ATTR {
        const Table<Sum, kRowBytes> all{reinterpret_cast<Sum*>(rows->lane + lane)};
        with_shape(step, [&](auto wings, auto fan) HWY_ATTR {
            join<wings, fan, decltype(count)::value>(Costs<T>(), step, all.from(step.left),
                                                     all.from(step.right), all.from(step.out));
        });
    });
}

/// The transpose of join(): it adds the step's outside to those of its two halves.
template <size_t Wings, size_t Fan, class Algebra, class In, class Out>
HWY_INLINE void spread(const Algebra& algebra, const Step& step, In inside, Out outside) {
    using Sum = typename Algebra::Sum;
    const size_t fan = Fan != 0 ? Fan : step.fan;
    const Pair* all_pairs = Wings == 1 ? step.pairs : step.wiring->butterfly_pairs.data();
    const uint32_t* offsets = step.wiring->butterfly_offsets.data();
    const In left = inside.from(step.left);
    const In right = inside.from(step.right);
    const Out left_out = outside.from(step.left);
    const Out right_out = outside.from(step.right);
    const Out own = outside.from(step.out);
    // Backwards, since the entries of a fused step build on each other.
    for (size_t e = step.entries; e > 0;) {
        e -= Wings;
        const Pair* pairs = all_pairs + e / Wings * fan;
        Sum rest[Wings];
#pragma GCC unroll 8
        for (size_t i = 0; i < Wings; ++i) rest[i] = own[Wings == 1 ? e * kLanes : offsets[e + i]];
        for (size_t first = 0; first < fan; first += Wings, pairs += Wings) {
            size_t offset[2][Wings];
            Sum halves[2][Wings];
#pragma GCC unroll 8
            for (size_t j = 0; j < Wings; ++j) {
                halves[0][j] = left[offset[0][j] = pairs[j].left_offset()];
                halves[1][j] = right[offset[1][j] = pairs[j].right_offset()];
            }
#pragma GCC unroll 8
            for (size_t turn = 0; turn < 2 * Wings; ++turn) {
                const size_t side = turn / Wings;
                const size_t j = turn % Wings;
                Sum& total = (side == 0 ? left_out : right_out)[offset[side][j]];
                Sum sum = total;
#pragma GCC unroll 8
                for (size_t i = 0; i < Wings; ++i)
                    sum = algebra.add_product(sum, rest[i], halves[side ^ 1][j ^ i]);
                total = sum;
            }
        }
    }
}

}  // namespace gr::mailman::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
